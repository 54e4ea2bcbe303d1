/**
 * Puts one series at a time where `kernels/windows.ts` works on it, and fetches the results. A thread has one such place.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import type { Samples } from '../../model/samples.js';
import { FIRST_ADDRESS, roomFor, Workspace } from '../../model/workspace.js';
import type { Matrix } from '../engine/matrix.js';
import type { Row } from '../engine/row.js';

/** Each gives a result for every step of the series that is in place. */
export interface SeriesKernels {
  extrapolatedChanges(isCounter: boolean, divisor: number): void;
  slidingSums(isMean: boolean): void;
  slidingExtremes(sign: number): void;
  slidingVariances(takesRoot: boolean): void;
  slidingChanges(onlyDrops: boolean): void;
}

type Column = 'results' | 'kinds' | 'edges' | 'newTimes' | 'values';

interface Kernels extends SeriesKernels, Record<Column, { readonly value: number }> {
  layOut(start: number, maxSteps: number, maxSamples: number): void;
  setWindows(steps: number, lag: number, firstEndMs: number, stepMs: number, rangeMs: number): void;
  takeTimes(count: number): number;
  coverage(beforeFirst: number, sampled: number, afterLast: number, intervals: number, zeroAt: number): number;
}

/** What `frame.ts` can tell apart. */
const MAX_STEPS = 2 ** 14;
const [STEPS_BYTES, BYTES_PER_SAMPLE] = [25 * MAX_STEPS, 40];
/** Twice the default of `--query.max-samples`, and within the 4 GiB that WebAssembly can address. */
const MAX_SERIES_SAMPLES = 100_000_000;
/** A column with this much beyond its samples is still quicker to copy whole than through a new view. */
const MAX_SLACK = 512;

const bytesFor = (count: number): number => STEPS_BYTES + BYTES_PER_SAMPLE * (count + MAX_SLACK + 16);

const used = (column: Float64Array, count: number): Float64Array =>
  column.length <= count + MAX_SLACK ? column : column.subarray(0, count);

class Stage extends Workspace<Kernels> {
  readonly #timesAt: number;
  readonly #valuesAt: number;
  #owner = -1;
  #edges: Int32Array = new Int32Array(0);
  #results: Float64Array = new Float64Array(0);
  #kinds: Uint8Array = new Uint8Array(0);

  constructor(bytes: number) {
    super('windows', bytes);
    const maxSamples = (this.bytes.length - FIRST_ADDRESS - STEPS_BYTES) / BYTES_PER_SAMPLE;
    this.kernels.layOut(FIRST_ADDRESS, MAX_STEPS, 16 * Math.floor(maxSamples / 16));
    this.#timesAt = this.kernels.newTimes.value / 8;
    this.#valuesAt = this.kernels.values.value / 8;
  }

  /**
   * Fills `edges` for these times, and returns the sum of the windows' sizes. If `owner` came last as well, and with
   * the same times, it returns -1 instead.
   */
  findWindows(owner: number, { ends, rangeMs }: Matrix, { times, count }: Samples, edges: Int32Array): number {
    const { kernels } = this;
    if (owner !== this.#owner) {
      this.#owner = owner;
      this.#fitViews(ends.count, edges.length);
      kernels.setWindows(ends.count, edges.length - ends.count, ends.startMs, ends.stepMs, rangeMs);
    }
    this.doubles.set(used(times, count), this.#timesAt);
    const totalSize = kernels.takeTimes(count);
    if (totalSize >= 0) edges.set(this.#edges);
    return totalSize;
  }

  /** For the samples whose windows were found last. */
  apply(kernel: (kernels: SeriesKernels) => void, { values, count }: Samples, out: Row): void {
    this.doubles.set(used(values, count), this.#valuesAt);
    kernel(this.kernels);
    out.kinds.set(this.#kinds);
    out.values.set(this.#results);
  }

  #fitViews(steps: number, edgeCount: number): void {
    if (steps > MAX_STEPS) throw new RangeError(`${steps} steps are more than the kernels have room for`);
    if (this.#edges.length !== edgeCount)
      this.#edges = new Int32Array(this.bytes.buffer, this.kernels.edges.value, edgeCount);
    if (this.#results.length === steps) return;
    this.#results = new Float64Array(this.bytes.buffer, this.kernels.results.value, steps);
    this.#kinds = new Uint8Array(this.bytes.buffer, this.kernels.kinds.value, steps);
  }
}

let stage: Stage | undefined;

export function stageFor(count: number): Stage {
  if (stage?.suits(bytesFor(count))) return stage;
  if (count > MAX_SERIES_SAMPLES)
    throw new BinnacleError(
      'execution',
      `one series has ${count} samples in the query's ranges, and the limit is ${MAX_SERIES_SAMPLES}; ask for less time`,
    );
  return (stage = new Stage(roomFor(bytesFor(count))));
}

/** What to multiply the change between the first and last sample by, to cover the window. */
export const coverage: Kernels['coverage'] = (...args) => (stage ?? stageFor(0)).kernels.coverage(...args);
