/**
 * A vector whose values are held in memory. Only steps with a value take room, so sparse series are cheap.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import type { Histogram } from '../../model/histogram/histogram.js';
import { histogramWeight } from './budget.js';
import type { Context } from './context.js';
import { type PackedLabels, packLabels, unpackLabels } from './packed-labels.js';
import { ABSENT, type Grid, HISTOGRAM, type Row } from './row.js';
import { forEachRow, type Identity, type Vector } from './vector.js';

export interface PackedFrame {
  readonly labels: PackedLabels;
  readonly dropsName: Uint8Array;
  readonly offsets: readonly number[];
  readonly places: Uint16Array;
  readonly values: Float64Array;
  readonly histograms: Map<number, Histogram>;
  readonly charged: number;
}

/** Room that is reserved but never written costs address space only, so this may be generous. */
const MAX_RESERVED_CELLS = 4_000_000;
/** This leaves a cell's place 14 bits for its step, which is enough for `MAX_STEPS`. */
const KIND_BITS = 2;
const KIND_MASK = (1 << KIND_BITS) - 1;

export class Frame implements Vector {
  series: Identity[] = [];
  readonly #context: Context;
  /** Series `i` has the cells from `#offsets[i]` to `#offsets[i + 1]`. */
  #offsets = [0];
  /** For each cell its step, above its kind. */
  #places: Uint16Array;
  #values: Float64Array;
  /** By cell. */
  #histograms = new Map<number, Histogram>();
  #charged = 0;

  constructor(context: Context, expectedCells = 0) {
    this.#context = context;
    const cells = Math.min(expectedCells, MAX_RESERVED_CELLS);
    this.#places = new Uint16Array(cells);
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
    frame.#offsets = packed.offsets as number[];
    frame.#places = packed.places;
    frame.#values = packed.values;
    frame.#histograms = packed.histograms;
    frame.#charged = packed.charged;
    return frame;
  }

  /** Frees the room that was reserved and not needed. */
  shrink(): void {
    const cells = this.#offsets.at(-1)!;
    if (cells === this.#values.length) return;
    this.#places = this.#places.slice(0, cells);
    this.#values = this.#values.slice(0, cells);
  }

  pack(): PackedFrame {
    this.shrink();
    const dropsName = new Uint8Array(this.series.length);
    this.series.forEach((identity, i) => (dropsName[i] = Number(identity.dropsName)));
    return {
      labels: packLabels(this.series.map(({ labels }) => labels)),
      dropsName,
      offsets: this.#offsets,
      places: this.#places,
      values: this.#values,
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
    const places = this.#places;
    const values = this.#values;
    const { kinds, values: outValues } = out;
    const start = this.#offsets[i]!;
    const end = this.#offsets[i + 1]!;
    out.clear();
    for (let cell = start | 0; cell < end; cell++) {
      const place = places[cell]!;
      kinds[place >> KIND_BITS] = place & KIND_MASK;
      outValues[place >> KIND_BITS] = values[cell]!;
    }
    for (let cell = start; this.#histograms.size > 0 && cell < end; cell++) {
      if ((places[cell]! & KIND_MASK) === HISTOGRAM)
        out.histograms[places[cell]! >> KIND_BITS] = this.#histograms.get(cell);
    }
  }

  /** Gives the samples back to the query's budget, once no one will read them again. */
  release(): void {
    this.#context.budget.giveBack(this.#charged);
    this.#charged = 0;
  }

  #append(identity: Identity, row: Row, isCounted: boolean): void {
    const { kinds, values: rowValues, length } = row;
    const start = this.#offsets.at(-1)!;
    const places = (this.#places = withRoom(this.#places, start + length));
    const values = (this.#values = withRoom(this.#values, start + length));
    let end = start | 0;
    for (let step = 0; step < length; step++) {
      const kind = kinds[step]!;
      if (kind === ABSENT) continue;
      places[end] = (step << KIND_BITS) | kind;
      values[end++] = rowValues[step]!;
    }
    let samples = end - start;
    for (let cell = start; row.hasHistograms && cell < end; cell++) {
      if ((places[cell]! & KIND_MASK) !== HISTOGRAM) continue;
      const histogram = row.histograms[places[cell]! >> KIND_BITS]!;
      this.#histograms.set(cell, histogram);
      samples += histogramWeight(histogram) - 1;
    }
    this.series.push(identity);
    this.#offsets.push(end);
    if (!isCounted) return;
    this.#context.budget.take(samples);
    this.#charged += samples;
  }
}
