/**
 * The pages that were read last, in a fixed ring of buffers: a miss costs a copy and a checksum, but no allocation.
 * @module
 */

import { ByteReader } from '../model/bytes.js';
import { PageReader } from './codec/columns.js';

/** With its checksum and LMDB's header, a full page takes exactly eight of LMDB's own. */
export const PAGE_BYTES = 32 * 1024 - 32;
const RING_LENGTH = 256;

/** One owner's cached pages, by number. The cache clears an entry when it takes the buffer back. */
export type PageTable = (ByteReader | undefined)[];

export class PageCache {
  readonly #owners: { table: PageTable; page: number }[] = [];
  #readers: PageReader[] | undefined;
  #next = 0;

  /** Copies `content` into the cache and enters it in `table`. It may be evicted by any later `put`. */
  put(table: PageTable, page: number, content: Uint8Array): ByteReader {
    const evicted = this.#owners[this.#next];
    if (evicted) evicted.table[evicted.page] = undefined;
    this.#readers ??= PageReader.many(RING_LENGTH, PAGE_BYTES);
    // Only a page with a single huge chunk is larger than usual.
    const reader =
      content.length > PAGE_BYTES ? new ByteReader(new Uint8Array(content.length)) : this.#readers[this.#next]!;
    reader.bytes.set(content);
    this.#owners[this.#next] = { table, page };
    this.#next = (this.#next + 1) % RING_LENGTH;
    return (table[page] = reader);
  }
}
