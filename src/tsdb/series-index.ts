/**
 * Gives each series a dense id and finds series by their labels.
 * Every distinct name and value pair is stored once, with a list of its series threaded through typed arrays.
 * @module
 */

import { ByteTable } from '../model/byte-table.js';
import { withRoom } from '../model/bytes.js';
import { hashBytes } from '../model/hash.js';
import { type Labels, METRIC_NAME } from '../model/labels.js';
import { compileMatcher, literalValues, type Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import { decodeKey, labelFieldEnd } from '../model/series-key.js';

const END = -1;

/** One label name, and the pair id of each of its values. */
interface LabelName {
  readonly name: string;
  readonly pairs: Map<string, number>;
  seriesCount: number;
}

/** A matcher tied to an index. It tests each value at most once, and only when a series with that value comes up. */
interface Filter {
  readonly label: LabelName | undefined;
  readonly matcher: Matcher;
  readonly acceptsMissing: boolean;
  accepts(pair: number): boolean;
}

/** The filter from whose series a selection starts, and the pairs that it accepts. */
interface Driver {
  readonly filter: Filter;
  readonly pairs: readonly number[];
}

export class SeriesIndex {
  /** Series keys; an entry's id is the series' id. Add to it only through `add`. */
  readonly keys = new ByteTable();
  readonly #labelNames = new Map<string, LabelName>();

  readonly #pairs = new ByteTable();
  readonly #pairLabel: LabelName[] = [];
  readonly #pairValue: string[] = [];
  #pairFirstSlot = new Int32Array(16);
  #pairLastSlot = new Int32Array(16);
  #pairSeriesCount = new Int32Array(16);

  // A slot is one label of one series. Series `id` has the slots from `#firstSlot[id]` to `#firstSlot[id + 1]`.
  #firstSlot = new Int32Array(17);
  #slotPair = new Int32Array(16);
  #slotSeries = new Int32Array(16);
  #nextSlotOfPair = new Int32Array(16);

  get size(): number {
    return this.keys.size;
  }

  /** Adds a valid key that is not there yet. */
  add(view: DataView, start: number, end: number, hash: number): number {
    const id = this.keys.add(view, start, end, hash);
    let slot = this.#firstSlot[id]!;
    for (let at = start; at < end; slot++) {
      const fieldEnd = labelFieldEnd(view, at);
      this.#fillSlot(slot, id, this.#internPair(view, at, fieldEnd));
      at = fieldEnd;
    }
    this.#firstSlot = withRoom(this.#firstSlot, id + 2);
    this.#firstSlot[id + 1] = slot;
    return id;
  }

  labels(id: number): Labels {
    const first = this.#firstSlot[id]!;
    const labels = new Array<string>(2 * (this.#firstSlot[id + 1]! - first));
    for (let i = 0; i < labels.length; i += 2) {
      const pair = this.#slotPair[first + i / 2]!;
      labels[i] = this.#pairLabel[pair]!.name;
      labels[i + 1] = this.#pairValue[pair]!;
    }
    return labels;
  }

  labelNames(): Iterable<string> {
    return this.#labelNames.keys();
  }

  labelValues(name: string): Iterable<string> {
    return this.#labelNames.get(name)?.pairs.keys() ?? [];
  }

  /** The matching series, a metric's series together: the order in which their chunks lie on disk. */
  async select(matchers: readonly Matcher[], pacer: Pacer): Promise<Int32Array> {
    const filters = matchers.map((matcher) => this.#filter(matcher));
    const driver = await this.#narrowest(filters, pacer);
    const candidates = this.#seriesOf(driver?.pairs ?? [...(this.#labelNames.get(METRIC_NAME)?.pairs.values() ?? [])]);
    const others = filters.filter((filter) => filter !== driver?.filter);
    const selected = others.length > 0 ? await pacer.filter(candidates, (id) => this.#passes(id, others)) : candidates;
    return driver && driver.filter.matcher.name !== METRIC_NAME ? this.#groupedByMetric(selected) : selected;
  }

  #internPair(view: DataView, start: number, end: number): number {
    const pair = this.#pairs.intern(view, start, end, hashBytes(view, start, end));
    if (pair < this.#pairValue.length) return pair;
    const [name, value] = decodeKey(view, start, end) as [string, string];
    let label = this.#labelNames.get(name);
    if (!label) this.#labelNames.set(name, (label = { name, pairs: new Map(), seriesCount: 0 }));
    label.pairs.set(value, pair);
    this.#pairLabel.push(label);
    this.#pairValue.push(value);
    this.#pairFirstSlot = withRoom(this.#pairFirstSlot, pair + 1);
    this.#pairLastSlot = withRoom(this.#pairLastSlot, pair + 1);
    this.#pairSeriesCount = withRoom(this.#pairSeriesCount, pair + 1);
    return pair;
  }

  #fillSlot(slot: number, id: number, pair: number): void {
    if (slot === this.#slotPair.length) {
      this.#slotPair = withRoom(this.#slotPair, slot + 1);
      this.#slotSeries = withRoom(this.#slotSeries, slot + 1);
      this.#nextSlotOfPair = withRoom(this.#nextSlotOfPair, slot + 1);
    }
    this.#slotPair[slot] = pair;
    this.#slotSeries[slot] = id;
    this.#nextSlotOfPair[slot] = END;
    if (this.#pairSeriesCount[pair]!++ === 0) this.#pairFirstSlot[pair] = slot;
    else this.#nextSlotOfPair[this.#pairLastSlot[pair]!] = slot;
    this.#pairLastSlot[pair] = slot;
    this.#pairLabel[pair]!.seriesCount++;
  }

  #filter(matcher: Matcher): Filter {
    const test = compileMatcher(matcher);
    const verdicts = new Map<number, boolean>();
    return {
      label: this.#labelNames.get(matcher.name),
      matcher,
      acceptsMissing: test(''),
      accepts: (pair) => {
        let verdict = verdicts.get(pair);
        if (verdict === undefined) verdicts.set(pair, (verdict = test(this.#pairValue[pair]!)));
        return verdict;
      },
    };
  }

  /** Among the filters that require their label, the one with the fewest series. */
  async #narrowest(filters: readonly Filter[], pacer: Pacer): Promise<Driver | undefined> {
    const required = filters
      .filter(({ acceptsMissing }) => !acceptsMissing)
      .map((filter) => ({ filter, literals: literalValues(filter.matcher) }))
      .sort((a, b) => Number(!a.literals) - Number(!b.literals));
    let best: Driver | undefined;
    let fewest = Infinity;
    for (const { filter, literals } of required) {
      const known = filter.label?.pairs ?? new Map<string, number>();
      // Testing a pattern on every value would cost more than testing it on the candidates that there are.
      if (!literals && known.size > fewest) continue;
      const pairs = literals
        ? [...literals].flatMap((value) => known.get(value) ?? [])
        : Array.from(await pacer.filter(Int32Array.from(known.values()), (pair) => filter.accepts(pair)));
      const count = this.#countSeries(pairs);
      if (count < fewest) [best, fewest] = [{ filter, pairs }, count];
    }
    return best;
  }

  #countSeries(pairs: readonly number[]): number {
    return pairs.reduce((sum, pair) => sum + this.#pairSeriesCount[pair]!, 0);
  }

  #seriesOf(pairs: readonly number[]): Int32Array {
    const ids = new Int32Array(this.#countSeries(pairs));
    let count = 0;
    for (const pair of pairs) {
      for (let slot = this.#pairFirstSlot[pair]!; slot !== END; slot = this.#nextSlotOfPair[slot]!) {
        ids[count++] = this.#slotSeries[slot]!;
      }
    }
    return ids;
  }

  #pairOf(id: number, label: LabelName | undefined): number {
    for (let slot = this.#firstSlot[id]!; slot < this.#firstSlot[id + 1]!; slot++) {
      if (this.#pairLabel[this.#slotPair[slot]!] === label) return this.#slotPair[slot]!;
    }
    return END;
  }

  #passes(id: number, filters: readonly Filter[]): boolean {
    for (const filter of filters) {
      const pair = this.#pairOf(id, filter.label);
      if (!(pair === END ? filter.acceptsMissing : filter.accepts(pair))) return false;
    }
    return true;
  }

  #groupedByMetric(ids: Int32Array): Int32Array {
    const metricName = this.#labelNames.get(METRIC_NAME);
    const { size } = this;
    const ranks = new Float64Array(ids.length);
    for (let i = 0; i < ids.length; i++) ranks[i] = this.#pairOf(ids[i]!, metricName) * size + ids[i]!;
    ranks.sort();
    for (let i = 0; i < ids.length; i++) ids[i] = ranks[i]! - Math.floor(ranks[i]! / size) * size;
    return ids;
  }
}
