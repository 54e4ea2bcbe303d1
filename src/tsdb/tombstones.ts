/**
 * Deleted samples that are still in a span's parts. They are hidden on reading, and dropped when a part is rewritten.
 * @module
 */

import { overlaps, type TimeRange } from '../model/samples.js';
import type { RunReader, RunSink } from './holder.js';
import type { Part, PartSummary } from './part.js';

export interface Tombstone extends TimeRange {
  readonly seriesIds: readonly number[];
  /** It covers only earlier parts, so that what is written after a deletion is kept. */
  readonly beforePartId: number;
}

const covers = (tombstone: Tombstone, part: PartSummary): boolean =>
  part.id < tombstone.beforePartId && overlaps(tombstone, part);

function without(ranges: readonly TimeRange[], hole: TimeRange): TimeRange[] {
  return ranges
    .flatMap(({ minMs, maxMs }) => [
      { minMs, maxMs: Math.min(maxMs, hole.minMs - 1) },
      { minMs: Math.max(minMs, hole.maxMs + 1), maxMs },
    ])
    .filter(({ minMs, maxMs }) => minMs <= maxMs);
}

export class Tombstones {
  readonly #bySeries = new Map<number, Tombstone[]>();

  /** The ranges are finite. */
  constructor(readonly list: readonly Tombstone[]) {
    for (const tombstone of list) {
      for (const id of tombstone.seriesIds) this.#bySeries.set(id, [...(this.#bySeries.get(id) ?? []), tombstone]);
    }
  }

  /** Those that still hide something in `parts`. */
  neededFor(parts: readonly PartSummary[]): Tombstones {
    const needed = this.list.filter((tombstone) => parts.some((part) => covers(tombstone, part)));
    return needed.length === this.list.length ? this : new Tombstones(needed);
  }

  /** As the part's own `findRuns`, but around what is deleted. */
  findRuns(part: Part, id: number, range: TimeRange, sink: RunSink): void {
    const holes = this.list.length === 0 ? undefined : this.#bySeries.get(id);
    if (!holes) return part.findRuns(id, range, sink);
    for (const kept of holes.filter((hole) => covers(hole, part.summary)).reduce(without, [range])) {
      // A run is read over the range that it was found in, and `kept` lies within that.
      const clipped: RunReader = {
        maxMs: kept.maxMs,
        readRun: (first, second, third, _, out) => part.readRun(first, second, third, kept, out),
      };
      part.findRuns(id, kept, { addRun: (_, first, second, third) => sink.addRun(clipped, first, second, third) });
    }
  }
}
