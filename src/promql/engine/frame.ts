/**
 * A vector whose values are held in memory. Each series takes room only from its first value to its last, so
 * short-lived series in a long query are cheap.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import { bucketCount, type Histogram } from '../../model/histogram/histogram.js';
import type { Context } from './context.js';
import { type PackedLabels, packLabels, unpackLabels } from './packed-labels.js';
import { ABSENT, type Grid, HISTOGRAM, type Row } from './row.js';
import { forEachRow, type Identity, type Vector } from './vector.js';

export interface PackedFrame {
  readonly labels: PackedLabels;
  readonly dropsName: Uint8Array;
  readonly firstSteps: readonly number[];
  readonly offsets: readonly number[];
  readonly kinds: Uint8Array;
  readonly values: Float64Array;
  readonly histograms: Map<number, Histogram>;
  readonly charged: number;
}

/** Room that is reserved but never written costs address space only, so this may be generous. */
const MAX_RESERVED_CELLS = 4_000_000;

/** How many floats a histogram counts as under `--query.max-samples`: about its size. */
export const histogramWeight = (histogram: Histogram): number => 12 + (bucketCount(histogram) >>> 1);

export class Frame implements Vector {
  series: Identity[] = [];
  readonly #context: Context;
  #firstSteps: number[] = [];
  /** Series `i` has the cells from `#offsets[i]` to `#offsets[i + 1]`. */
  #offsets = [0];
  #kinds: Uint8Array;
  #values: Float64Array;
  /** By cell. */
  #histograms = new Map<number, Histogram>();
  #charged = 0;

  constructor(context: Context, expectedCells = 0) {
    this.#context = context;
    const cells = Math.min(expectedCells, MAX_RESERVED_CELLS);
    this.#kinds = new Uint8Array(cells);
    this.#values = new Float64Array(cells);
  }

  /** Reads all of `vector` and keeps the series that have a value. */
  static async of(vector: Vector, grid: Grid, context: Context): Promise<Frame> {
    if (vector instanceof Frame) return vector;
    const frame = new Frame(context, vector.series.length * grid.count);
    await forEachRow(vector, grid, context, (row, i) => frame.add(vector.series[i]!, row));
    return frame;
  }

  static unpack(packed: PackedFrame, context: Context): Frame {
    const frame = new Frame(context);
    frame.series = unpackLabels(packed.labels).map((labels, i) => ({ labels, dropsName: packed.dropsName[i] === 1 }));
    frame.#firstSteps = packed.firstSteps as number[];
    frame.#offsets = packed.offsets as number[];
    frame.#kinds = packed.kinds;
    frame.#values = packed.values;
    frame.#histograms = packed.histograms;
    frame.#charged = packed.charged;
    return frame;
  }

  pack(): PackedFrame {
    const dropsName = new Uint8Array(this.series.length);
    this.series.forEach((identity, i) => (dropsName[i] = Number(identity.dropsName)));
    return {
      labels: packLabels(this.series.map(({ labels }) => labels)),
      dropsName,
      firstSteps: this.#firstSteps,
      offsets: this.#offsets,
      // Sending a view would copy all the memory behind it.
      kinds: this.#kinds.slice(0, this.#offsets.at(-1)),
      values: this.#values.slice(0, this.#offsets.at(-1)),
      histograms: this.#histograms,
      charged: this.#charged,
    };
  }

  /** Adds a series, unless its row is empty. */
  add(identity: Identity, row: Row): void {
    if (!row.isEmpty) this.#append(identity, row, true);
  }

  /** Adds a row that only goes with the series before it: it is kept even if empty, and is not counted as samples. */
  addCompanion(identity: Identity, row: Row): void {
    this.#append(identity, row, false);
  }

  read(i: number, out: Row): void {
    const kinds = this.#kinds;
    const values = this.#values;
    const { kinds: outKinds, values: outValues } = out;
    const end = this.#offsets[i + 1]!;
    const shift = this.#firstSteps[i]! - this.#offsets[i]!;
    out.clear();
    for (let cell = this.#offsets[i]!; cell < end; cell++) {
      outKinds[cell + shift] = kinds[cell]!;
      outValues[cell + shift] = values[cell]!;
    }
    if (this.#histograms.size === 0) return;
    for (let cell = this.#offsets[i]!; cell < end; cell++) {
      if (kinds[cell] === HISTOGRAM) out.histograms[cell + shift] = this.#histograms.get(cell);
    }
  }

  /** Gives the samples back to the query's budget, once no one will read them again. */
  release(): void {
    this.#context.budget.giveBack(this.#charged);
    this.#charged = 0;
  }

  #append(identity: Identity, row: Row, isCounted: boolean): void {
    const { kinds: rowKinds, values: rowValues } = row;
    let first = 0;
    let end = row.length;
    while (end > 0 && rowKinds[end - 1] === ABSENT) end--;
    while (first < end && rowKinds[first] === ABSENT) first++;
    const shift = this.#offsets.at(-1)! - first;
    let samples = end - first;
    for (let step = first; row.hasHistograms && step < end; step++) {
      if (rowKinds[step] !== HISTOGRAM) continue;
      this.#histograms.set(step + shift, row.histograms[step]!);
      samples += histogramWeight(row.histograms[step]!);
    }
    if (isCounted) {
      this.#context.budget.take(samples);
      this.#charged += samples;
    }

    const kinds = (this.#kinds = withRoom(this.#kinds, end + shift));
    const values = (this.#values = withRoom(this.#values, end + shift));
    for (let step = first; step < end; step++) {
      kinds[step + shift] = rowKinds[step]!;
      values[step + shift] = rowValues[step]!;
    }
    this.series.push(identity);
    this.#firstSteps.push(first);
    this.#offsets.push(end + shift);
  }
}
