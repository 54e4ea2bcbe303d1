/**
 * Makes glibc's allocator give freed memory back. Node has no call for that, so it goes through a foreign function interface.
 * @module
 */

import { SECOND_MS } from '../../src/model/duration.js';
import type { Log } from '../../src/model/log.js';

/** From `malloc.h`. */
const M_MMAP_THRESHOLD = -3;
/**
 * A block this large gets a mapping of its own, which goes when it is freed. Left to itself, glibc raises the bound to the
 * largest block ever freed, and buffers of all sizes then leave ever more holes in each thread's arena.
 */
const OWN_MAPPING_BYTES = 128 * 1024;
/** Smaller blocks leave holes too, and glibc gives those back only when it is asked to. */
const TRIMMING_EVERY_MS = 10 * SECOND_MS;

const isTunedByUser = ({ env } = process): boolean =>
  env.MALLOC_MMAP_THRESHOLD_ !== undefined || (env.GLIBC_TUNABLES ?? '').includes('glibc.malloc.mmap_threshold');

/** Never rejects: the daemon works without it, as under another C library. */
export async function tuneAllocator(log: Log): Promise<void> {
  if (isTunedByUser()) return;
  try {
    const libc = (await import('koffi')).default.load('libc.so.6');
    libc.func('int mallopt(int parameter, int value)')(M_MMAP_THRESHOLD, OWN_MAPPING_BYTES);
    const trim = libc.func('int malloc_trim(size_t pad)');
    // On one of libuv's threads, since it walks every free block. A stalled disk can hold those, so calls must not pile up.
    const trimLater = (): void => void setTimeout(() => void trim.async(0, trimLater), TRIMMING_EVERY_MS).unref();
    trimLater();
    log.debug({ bytes: OWN_MAPPING_BYTES }, 'set the threshold of the memory allocator');
  } catch (err) {
    log.debug({ err }, 'left the memory allocator as it is');
  }
}
