/**
 * One query's view of a shard. What it has selected stays readable until it is closed.
 * @module
 */

import { type LabelSets, listLabels } from '../model/label-sets.js';
import { type Labels, labelValue } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { Pacer } from '../model/pacer.js';
import { overlaps, type TimeRange } from '../model/samples.js';
import type { SeriesFilter, SeriesSet, SeriesSource, Wanted } from '../model/series-source.js';
import type { Head } from './head.js';
import type { SeriesHolder } from './holder.js';
import { Selection } from './selection.js';
import type { SeriesIndex } from './series-index.js';
import type { SpanLease, SpanSet } from './span-set.js';

const EVERY_SERIES: readonly (readonly Matcher[])[] = [[]];

function distinctValues(sets: LabelSets, name: string): string[] {
  const seriesByCode = new Map<number, number>();
  sets.codes(name).forEach((code, i) => code === 0 || seriesByCode.set(code, i));
  return [...seriesByCode.values()].map((i) => labelValue(sets.at(i), name));
}

async function fill(
  selection: Selection,
  holders: Iterable<SeriesHolder>,
  filter: SeriesFilter,
  pacer: Pacer,
): Promise<Selection> {
  const selectors = filter.selectors.length > 0 ? filter.selectors : EVERY_SERIES;
  for (const holder of holders) for (const matchers of selectors) await selection.add(holder, matchers, pacer);
  return selection;
}

export class ShardReader implements SeriesSource {
  readonly #spans: SpanSet;
  readonly #heads: () => readonly Head[];
  readonly #leases: SpanLease[] = [];
  readonly #selections: Selection[] = [];

  constructor(spans: SpanSet, heads: () => readonly Head[]) {
    this.#spans = spans;
    this.#heads = heads;
  }

  select(matchers: readonly Matcher[], range: Wanted, pacer: Pacer): Promise<SeriesSet> {
    return this.selectAny({ selectors: [matchers], range }, pacer);
  }

  selectAny(filter: SeriesFilter, pacer: Pacer): Promise<SeriesSet> {
    const selection = new Selection(filter.range);
    this.#selections.push(selection);
    return fill(selection, this.#holders(filter.range), filter, pacer);
  }

  async series(filter: SeriesFilter, pacer: Pacer): Promise<readonly Labels[]> {
    return listLabels((await this.selectAny(filter, pacer)).labels);
  }

  labelNames(filter: SeriesFilter, pacer: Pacer): Promise<string[]> {
    return this.#distinct(filter, pacer, {
      inIndex: (index) => index.labelNames(),
      inSelection: (sets) => sets.names(),
    });
  }

  labelValues(name: string, filter: SeriesFilter, pacer: Pacer): Promise<string[]> {
    return this.#distinct(filter, pacer, {
      inIndex: (index) => index.labelValues(name),
      inSelection: (sets) => distinctValues(sets, name),
    });
  }

  close(): void {
    for (const lease of this.#leases.splice(0)) lease.release();
    for (const selection of this.#selections.splice(0)) selection.release();
  }

  *#holders(range: TimeRange): Iterable<SeriesHolder> {
    // Heads are noted first: one that is sealed meanwhile is then seen twice, which is harmless, rather than never.
    const heads = this.#heads();
    for (const number of this.#spans.numbers(range)) {
      if (!this.#spans.folders.has(number)) continue;
      const lease = this.#spans.lease(number, 'readers');
      this.#leases.push(lease);
      if (overlaps(lease.span, range)) yield lease.span;
    }
    yield* heads.filter((head) => overlaps(head, range));
  }

  async #distinct(
    filter: SeriesFilter,
    pacer: Pacer,
    pick: { inIndex(index: SeriesIndex): Iterable<string>; inSelection(sets: LabelSets): Iterable<string> },
  ): Promise<string[]> {
    const { range, selectors } = filter;
    const found = new Set<string>();
    for (const holder of this.#holders(range)) {
      if (
        selectors.length === 0 &&
        !holder.hasEmptySeries &&
        range.minMs <= holder.minMs &&
        holder.maxMs <= range.maxMs
      ) {
        for (const text of pick.inIndex(holder.index)) found.add(text);
      } else {
        const selection = await fill(new Selection(range), [holder], filter, pacer);
        selection.release();
        for (const text of pick.inSelection(selection.labels)) found.add(text);
      }
      if (pacer.due()) await pacer.pause();
    }
    return [...found];
  }
}
