/**
 * A vector whose values are held in memory. Only steps with a value take room, so sparse series are cheap.
 * @module
 */

import { withRoom } from '../../model/bytes.js';
import type { Histogram } from '../../model/histogram/histogram.js';
import { histogramWeight } from './budget.js';
import type { Context } from './context.js';
import type { Identities, Identity } from './identities.js';
import { type PackedLabels, packLabels, unpackLabels } from './packed-labels.js';
import { ABSENT, FLOAT, type Grid, HISTOGRAM, type Row } from './row.js';
import { forEachRow, type Vector } from './vector.js';

/**
 * A series is one unbroken stretch of floats, and has only the place of the first, or else has a place for each value.
 * A stretch that is constant, as the `…_info` metrics of most joins are, has only its value and its length.
 */
interface Cells {
  /** Series `i` has the values from `offsets[i]` to `offsets[i + 1]`, and likewise the places. */
  readonly offsets: number[];
  readonly placeOffsets: number[];
  /** Each is a step, above its kind. */
  places: Uint16Array;
  values: Float64Array;
  /** By the index that a float would have. */
  readonly histograms: Map<number, Histogram>;
}

export interface PackedFrame {
  readonly labels: PackedLabels;
  readonly dropsName: Uint8Array;
  readonly cells: Cells;
  readonly charged: number;
}

/** Room that is reserved but never written costs address space only, so this may be generous. */
const MAX_RESERVED_CELLS = 4_000_000;
/** This leaves a cell's place 14 bits for its step, which is enough for `MAX_STEPS`. */
const KIND_BITS = 2;
const KIND_MASK = (1 << KIND_BITS) - 1;
/** For a shorter stretch, a loop is quicker than a native copy. */
const MIN_STRETCH = 16;
const CONSTANT_CELLS = 2;

/** How many floats follow one another from step `first` on, or zero if the row has anything else. */
function stretchLength({ kinds, length }: Row, first: number): number {
  let end = first;
  while (end < length && kinds[end] === FLOAT) end++;
  for (let step = end; step < length; step++) if (kinds[step] !== ABSENT) return 0;
  return end - first;
}

function isConstant(values: Float64Array): boolean {
  const first = values[0]!;
  // Zeros of either sign are equal, and so need the slower test.
  if (first === 0) return values.every((value) => Object.is(value, first));
  for (let step = values.length - 1; step > 0; step--) if (values[step] !== first) return false;
  return true;
}

export class Frame implements Vector {
  series: Identity[] = [];
  readonly #context: Context;
  #cells: Cells;
  #charged = 0;

  constructor(context: Context, expectedCells = 0) {
    this.#context = context;
    this.#cells = {
      offsets: [0],
      placeOffsets: [0],
      places: new Uint16Array(0),
      values: new Float64Array(0),
      histograms: new Map(),
    };
    this.reserve(expectedCells);
  }

  /** Reads all of `vector` and keeps the series that have a value. */
  static async of(vector: Vector, grid: Grid, context: Context): Promise<Frame> {
    if (vector instanceof Frame) return vector;
    const frame = new Frame(context, vector.series.length * grid.count);
    await forEachRow(vector, grid, context, (row, i) => frame.addFrom(vector.series, i, row));
    return frame;
  }

  static unpack(packed: PackedFrame, context: Context): Frame {
    const frame = new Frame(context);
    frame.series = unpackLabels(packed.labels).map((labels, i) => ({ labels, dropsName: packed.dropsName[i] === 1 }));
    frame.#cells = { ...packed.cells };
    frame.#charged = packed.charged;
    return frame;
  }

  reserve(values: number): void {
    this.#cells.values = withRoom(this.#cells.values, Math.min(values, MAX_RESERVED_CELLS));
  }

  /** Frees the room that was reserved and not needed. */
  shrink(): void {
    const cells = this.#cells;
    const [valueCount, placeCount] = [cells.offsets.at(-1)!, cells.placeOffsets.at(-1)!];
    if (valueCount < cells.values.length) cells.values = cells.values.slice(0, valueCount);
    if (placeCount < cells.places.length) cells.places = cells.places.slice(0, placeCount);
  }

  pack(): PackedFrame {
    this.shrink();
    const dropsName = new Uint8Array(this.series.length);
    this.series.forEach((identity, i) => (dropsName[i] = Number(identity.dropsName)));
    return {
      labels: packLabels(this.series.map(({ labels }) => labels)),
      dropsName,
      cells: this.#cells,
      charged: this.#charged,
    };
  }

  /** Adds a series, unless its row is empty. */
  add(identity: Identity, row: Row): void {
    if (!row.isEmpty) this.#append(identity, row, true);
  }

  /** As `add`. It asks for the identity only if the series is kept. */
  addFrom(series: Identities, i: number, row: Row): void {
    if (!row.isEmpty) this.#append(series.at(i)!, row, true);
  }

  /** Adds a row that only goes with the series before it: it is kept even if empty, and is not counted as samples. */
  addCompanion(identity: Identity, row: Row): void {
    this.#append(identity, row, false);
  }

  read(i: number, out: Row): void {
    const { offsets, placeOffsets, places, values, histograms } = this.#cells;
    const { kinds, values: outValues } = out;
    const start = offsets[i]!;
    const count = offsets[i + 1]! - start;
    const firstPlace = placeOffsets[i]!;
    out.clear();
    if (placeOffsets[i + 1]! - firstPlace < count) {
      const first = places[firstPlace]! >> KIND_BITS;
      const end = first + (count === CONSTANT_CELLS ? values[start + 1]! : count);
      kinds.fill(FLOAT, first, end);
      if (count === CONSTANT_CELLS) outValues.fill(values[start]!, first, end);
      else outValues.set(values.subarray(start, start + count), first);
      return;
    }
    for (let k = 0; k < count; k++) {
      const place = places[firstPlace + k]!;
      kinds[place >> KIND_BITS] = place & KIND_MASK;
      outValues[place >> KIND_BITS] = values[start + k]!;
    }
    for (let k = 0; histograms.size > 0 && k < count; k++) {
      const place = places[firstPlace + k]!;
      if ((place & KIND_MASK) === HISTOGRAM) out.histograms[place >> KIND_BITS] = histograms.get(start + k);
    }
  }

  /** Gives the samples back to the query's budget, once no one will read them again. */
  release(): void {
    this.#context.budget.giveBack(this.#charged);
    this.#charged = 0;
  }

  #append(identity: Identity, row: Row, isCounted: boolean): void {
    const cells = this.#cells;
    const start = cells.offsets[this.series.length]!;
    const firstPlace = cells.placeOffsets[this.series.length]!;
    let first = 0;
    while (first < row.length && row.kinds[first] === ABSENT) first++;
    const isEmpty = first === row.length;
    if (!isEmpty) {
      cells.values = withRoom(cells.values, start + row.length);
      cells.places = withRoom(cells.places, firstPlace + row.length);
    }
    const stretch = stretchLength(row, first);
    const isStretch = stretch >= MIN_STRETCH;
    let count = 0;
    if (isStretch) count = this.#putStretch(row.values.subarray(first, first + stretch), first, start, firstPlace);
    else if (!isEmpty) count = this.#putSparse(row, start, firstPlace);
    let samples = isStretch ? stretch : count;
    for (let k = 0; !isStretch && row.hasHistograms && k < count; k++) {
      const place = cells.places[firstPlace + k]!;
      if ((place & KIND_MASK) !== HISTOGRAM) continue;
      const histogram = row.histograms[place >> KIND_BITS]!;
      cells.histograms.set(start + k, histogram);
      samples += histogramWeight(histogram) - 1;
    }
    this.series.push(identity);
    cells.offsets.push(start + count);
    cells.placeOffsets.push(firstPlace + (isStretch ? 1 : count));
    if (!isCounted) return;
    this.#context.budget.take(samples);
    this.#charged += samples;
  }

  /** Returns how many cells it took. */
  #putStretch(floats: Float64Array, firstStep: number, start: number, firstPlace: number): number {
    const { values, places } = this.#cells;
    places[firstPlace] = (firstStep << KIND_BITS) | FLOAT;
    if (!isConstant(floats)) {
      values.set(floats, start);
      return floats.length;
    }
    values[start] = floats[0]!;
    values[start + 1] = floats.length;
    return CONSTANT_CELLS;
  }

  /** Returns how many steps have a value. */
  #putSparse({ kinds, values: rowValues, length }: Row, start: number, firstPlace: number): number {
    const { values, places } = this.#cells;
    let count = 0;
    for (let step = 0; step < length; step++) {
      const kind = kinds[step]!;
      if (kind === ABSENT) continue;
      places[firstPlace + count] = (step << KIND_BITS) | kind;
      values[start + count++] = rowValues[step]!;
    }
    return count;
  }
}
