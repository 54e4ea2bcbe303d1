/**
 * Remembers which series each selector matched, for as long as an index gains none. Rules and dashboards repeat theirs.
 * @module
 */

import type { Matcher } from '../model/matcher.js';
import type { SeriesIndex } from './series-index.js';

/** An index's cache is emptied once it has this many bytes for each series, on top of the minimum. */
const BYTES_PER_SERIES = 16;
const MIN_BYTES = 64 * 1024;
const BYTES_PER_ENTRY = 256;

interface Searches {
  readonly indexSize: number;
  readonly found: Map<string, Int32Array>;
  bytes: number;
}

const searchesByIndex = new WeakMap<SeriesIndex, Searches>();

function searchesOf(index: SeriesIndex): Searches {
  let searches = searchesByIndex.get(index);
  if (searches?.indexSize !== index.size)
    searchesByIndex.set(index, (searches = { indexSize: index.size, found: new Map(), bytes: 0 }));
  return searches;
}

/** No one may change the result. */
export async function cachedSearch(
  index: SeriesIndex,
  matchers: readonly Matcher[],
  search: () => Promise<Int32Array>,
): Promise<Int32Array> {
  // If the index grows during the search, these are no longer its own, and what is added to them is never seen.
  const searches = searchesOf(index);
  const key = JSON.stringify(matchers);
  const known = searches.found.get(key);
  if (known) return known;

  const ids = await search();
  const bytes = BYTES_PER_ENTRY + 2 * key.length + ids.byteLength;
  const maxBytes = MIN_BYTES + BYTES_PER_SERIES * index.size;
  if (bytes > maxBytes) return ids;
  if ((searches.bytes += bytes) > maxBytes) {
    searches.found.clear();
    searches.bytes = bytes;
  }
  // The ids may be a small part of their buffer.
  searches.found.set(key, ids.slice());
  return ids;
}
