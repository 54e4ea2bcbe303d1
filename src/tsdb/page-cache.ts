/**
 * The pages that were read last, in a fixed set of buffers: a miss costs a copy and a checksum, but no allocation.
 * @module
 */

import { ByteReader } from '../model/bytes.js';
import { MINUTE_MS } from '../model/duration.js';
import { PageReader } from './codec/columns.js';

/** With its checksum and LMDB's header, a full page takes exactly eight of LMDB's own. */
export const PAGE_BYTES = 32 * 1024 - 32;
const MAX_PAGES = 256;
/** A buffer takes memory from its first use on. So a page this old gives up its own before an unused one is taken. */
const KEPT_MS = MINUTE_MS;

/** One owner's cached pages, by number. The cache clears an entry when it takes the buffer back. */
export type PageTable = (ByteReader | undefined)[];

interface Entry {
  readonly table: PageTable;
  readonly page: number;
  readonly buffer: PageReader;
  readonly putMs: number;
}

export class PageCache {
  /** Oldest first. */
  readonly #entries: Entry[] = [];
  #buffers: PageReader[] | undefined;

  /** Copies `content` into the cache and enters it in `table`. It may be evicted by any later `put`. */
  put(table: PageTable, page: number, content: Uint8Array): ByteReader {
    const putMs = performance.now();
    const buffer = this.#takeBuffer(putMs);
    // Only a page with a single huge chunk is larger than usual.
    const reader = content.length > PAGE_BYTES ? new ByteReader(new Uint8Array(content.length)) : buffer;
    reader.bytes.set(content);
    this.#entries.push({ table, page, buffer, putMs });
    return (table[page] = reader);
  }

  #takeBuffer(nowMs: number): PageReader {
    this.#buffers ??= PageReader.many(MAX_PAGES, PAGE_BYTES);
    const [oldest, unused] = [this.#entries[0], this.#buffers[this.#entries.length]];
    if (unused && (!oldest || nowMs - oldest.putMs < KEPT_MS)) return unused;
    const { table, page, buffer } = this.#entries.shift()!;
    table[page] = undefined;
    return buffer;
  }
}
