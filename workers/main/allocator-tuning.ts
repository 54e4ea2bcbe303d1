/**
 * Makes glibc's allocator give freed memory back. Node has no call for that, so it goes through a foreign function interface.
 * @module
 */

/** From `malloc.h`. */
const [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD] = [-1, -3];
/**
 * A block this large gets a mapping of its own, and this much at an arena's end is given back. Left to itself, glibc raises
 * both bounds with the largest block ever freed, and buffers then leave ever more holes in each thread's arena.
 */
const THRESHOLD_BYTES = 128 * 1024;

const isTunedByUser = ({ env } = process): boolean =>
  env.MALLOC_MMAP_THRESHOLD_ !== undefined || (env.GLIBC_TUNABLES ?? '').includes('glibc.malloc.mmap_threshold');

let outcome: Promise<string> | undefined;

async function setThresholds(): Promise<string> {
  if (isTunedByUser()) return 'left as the environment has it';
  try {
    const mallopt = (await import('koffi')).default.load('libc.so.6').func('int mallopt(int parameter, int value)');
    for (const parameter of [M_TRIM_THRESHOLD, M_MMAP_THRESHOLD]) mallopt(parameter, THRESHOLD_BYTES);
    return 'tuned';
  } catch (error) {
    return `left as it is: ${String(error)}`;
  }
}

/**
 * Acts once, and is best called before any thread starts, since holes that are made earlier stay. Resolves to what was done,
 * and never rejects: the daemon works without it, as under another C library.
 */
export const tuneAllocator = (): Promise<string> => (outcome ??= setThresholds());
