/**
 * A span's series keys on disk: compressed blocks in the order of their ids, from which the index is rebuilt.
 * @module
 */

import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import type { Change, Store } from '../disk/store.js';
import type { ByteTable } from '../model/byte-table.js';
import { ByteReader, ByteWriter } from '../model/bytes.js';
import { hashKey } from '../model/series-key.js';
import { SeriesIndex } from './series-index.js';

const SERIES = 'series';
const BLOCK_BYTES = 1024 * 1024;
const COMPRESSION = { params: { [constants.BROTLI_PARAM_QUALITY]: 4 } };

/** The blocks that hold the keys from `firstId` on. */
export function* seriesBlocks(keys: ByteTable, firstId: number): Iterable<Change> {
  const block = new ByteWriter();
  for (let id = firstId; id < keys.size; block.length = 0) {
    const key = [SERIES, id];
    for (; id < keys.size && block.length < BLOCK_BYTES; id++) {
      block.unsigned(keys.end(id) - keys.start(id));
      block.copy(keys.content.view, keys.start(id), keys.end(id));
    }
    yield { key, value: brotliCompressSync(block.written(), COMPRESSION) };
  }
}

export function loadSeriesIndex(store: Store, seriesCount: number): SeriesIndex {
  const index = new SeriesIndex();
  while (index.size < seriesCount) {
    const reader = new ByteReader(brotliDecompressSync(store.expect([SERIES, index.size])));
    while (reader.at < reader.bytes.length) {
      const length = reader.unsigned();
      const end = reader.at + length;
      index.add(reader.view, reader.at, end, hashKey(reader.view, reader.at, end));
      reader.at = end;
    }
  }
  return index;
}
