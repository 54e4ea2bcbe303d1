/**
 * Finds the series of an index that match a selector. It starts from the matcher with the fewest series, and tests
 * the others on those, each value at most once.
 * @module
 */

import { METRIC_NAME } from '../model/labels.js';
import { compileMatcher, literalValues, type Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import type { IndexedLabel, SeriesIndex } from './series-index.js';

interface Filter {
  readonly matcher: Matcher;
  readonly test: (value: string) => boolean;
}

/** The filter from whose series a search starts, and the codes of the values that it accepts. */
interface Driver {
  readonly filter: Filter;
  readonly label: IndexedLabel;
  readonly codes: Int32Array;
}

const NOTHING = new Int32Array(0);

function countFrom(first: number, length: number): Int32Array {
  const numbers = new Int32Array(length);
  for (let i = 0; i < length; i++) numbers[i] = first + i;
  return numbers;
}

/** Among the filters that require their label, the one with the fewest series. Their labels are all in the index. */
async function narrowest(index: SeriesIndex, required: readonly Filter[], pacer: Pacer): Promise<Driver | undefined> {
  const candidates = required
    .map((filter) => ({ filter, literals: literalValues(filter.matcher) }))
    .sort((a, b) => Number(!a.literals) - Number(!b.literals));
  let best: Driver | undefined;
  let fewest = Infinity;
  for (const { filter, literals } of candidates) {
    const label = index.label(filter.matcher.name)!;
    // Testing a pattern on every value would cost more than testing it on the series that there are.
    if (!literals && label.codes.size > fewest) continue;
    const codes = literals
      ? Int32Array.from([...literals].flatMap((value) => label.codes.get(value) ?? []))
      : await pacer.filter(countFrom(1, label.codes.size), (code) => filter.test(label.values[code]!));
    const count = index.countSeriesWith(label, codes);
    if (count < fewest) [best, fewest] = [{ filter, label, codes }, count];
  }
  return best;
}

const [UNSEEN, REJECTED, ACCEPTED] = [0, 1, 2];

/** Marks each of `codes` as rejected for now, and returns the distinct ones. */
function markDistinct(codes: Int32Array, verdicts: Uint8Array): Int32Array {
  const distinct = new Int32Array(Math.min(codes.length, verdicts.length));
  let count = 0;
  for (let i = 0; i < codes.length; i++) {
    if (verdicts[codes[i]!] !== UNSEEN) continue;
    verdicts[codes[i]!] = REJECTED;
    distinct[count++] = codes[i]!;
  }
  return distinct.subarray(0, count);
}

function keepAccepted(ids: Int32Array, codes: Int32Array, verdicts: Uint8Array): Int32Array {
  let kept = 0;
  for (let i = 0; i < ids.length; i++) if (verdicts[codes[i]!] === ACCEPTED) ids[kept++] = ids[i]!;
  return ids.subarray(0, kept);
}

async function narrow(index: SeriesIndex, ids: Int32Array, filter: Filter, pacer: Pacer): Promise<Int32Array> {
  const { name } = filter.matcher;
  const values = index.label(name)?.values ?? [''];
  const [codes, verdicts] = [index.codesOf(ids, name), new Uint8Array(values.length)];
  for (const code of await pacer.filter(markDistinct(codes, verdicts), (each) => filter.test(values[each]!))) {
    verdicts[code] = ACCEPTED;
  }
  return keepAccepted(ids, codes, verdicts);
}

/** The ids of the matching series, in no particular order. */
export async function search(index: SeriesIndex, matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array> {
  const filters = matchers.map((matcher) => ({ matcher, test: compileMatcher(matcher) }));
  const required = filters.filter(({ test }) => !test(''));
  if (required.some(({ matcher }) => !index.label(matcher.name))) return NOTHING;
  const driver = await narrowest(index, required, pacer);
  let ids = driver ? index.seriesWith(driver.label, driver.codes) : allSeries(index);
  for (const filter of filters) if (filter !== driver?.filter) ids = await narrow(index, ids, filter, pacer);
  return ids;
}

/** Sorts series into the order in which a span's chunks lie on disk: by metric, and then by id. */
export function sortAsStored(index: SeriesIndex, ids: Int32Array): Int32Array {
  const { size } = index;
  const metrics = index.codesOf(ids, METRIC_NAME);
  const places = new Float64Array(ids.length);
  let isSorted = true;
  for (let i = 0; i < ids.length; i++) {
    places[i] = metrics[i]! * size + ids[i]!;
    isSorted &&= i === 0 || places[i - 1]! < places[i]!;
  }
  if (isSorted) return ids;
  places.sort();
  for (let i = 0; i < ids.length; i++) ids[i] = places[i]! - Math.floor(places[i]! / size) * size;
  return ids;
}

export const allSeries = (index: SeriesIndex): Int32Array => countFrom(0, index.size);
