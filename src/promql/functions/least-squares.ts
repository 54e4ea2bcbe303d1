/**
 * The straight line through a window's samples. Each window is summed afresh, and not from the one before: that way a
 * slope which is exactly zero in Prometheus is so here.
 * @module
 */

import { lostIn } from '../../model/numbers.js';
import type { Windows } from './windows.js';

export interface Line {
  /** Per second. */
  readonly slope: number;
  /** At the origin. */
  readonly value: number;
}

/** For each step: the `timesVersion` that it was worked out for, the sum of its seconds, and that of their squares. */
const timeSums = new WeakMap<Windows, Float64Array>();

/** Series from one source mostly share their times, and so these sums. */
function timeSumsOf(windows: Windows, step: number, originMs: number): Float64Array {
  let sums = timeSums.get(windows);
  if (!sums) timeSums.set(windows, (sums = new Float64Array(3 * windows.from.length).fill(NaN)));
  if (sums[3 * step] === windows.timesVersion) return sums;
  const { times } = windows.samples;
  let xs = 0;
  let xsLost = 0;
  let squares = 0;
  let squaresLost = 0;
  for (let i = windows.from[step]!, end = windows.to[step]!; i < end; i++) {
    const x = (times[i]! - originMs) / 1000;
    xsLost += lostIn(xs, x, (xs += x));
    squaresLost += lostIn(squares, x * x, (squares += x * x));
  }
  sums[3 * step] = windows.timesVersion;
  sums[3 * step + 1] = xs + xsLost;
  sums[3 * step + 2] = squares + squaresLost;
  return sums;
}

/** Times count from `originMs`, which should be near them to keep the sums small, and must depend on them alone. */
export function fitLine(windows: Windows, step: number, originMs: number): Line {
  const { times, values } = windows.samples;
  const from = windows.from[step]!;
  const to = windows.to[step]!;
  const first = values[from]!;
  let flatEnd = from;
  while (flatEnd < to && values[flatEnd] === first) flatEnd++;
  // Rounding would give a constant series a slight slope.
  if (flatEnd === to) return Number.isFinite(first) ? { slope: 0, value: first } : { slope: NaN, value: NaN };

  let ys = 0;
  let ysLost = 0;
  let products = 0;
  let productsLost = 0;
  for (let i = from; i < to; i++) {
    const y = values[i]!;
    const product = ((times[i]! - originMs) / 1000) * y;
    ysLost += lostIn(ys, y, (ys += y));
    productsLost += lostIn(products, product, (products += product));
  }
  if (Number.isFinite(ys)) ys += ysLost;
  if (Number.isFinite(products)) products += productsLost;
  const sums = timeSumsOf(windows, step, originMs);
  const xs = sums[3 * step + 1]!;
  const count = to - from;
  const slope = (products - (xs * ys) / count) / (sums[3 * step + 2]! - (xs * xs) / count);
  return { slope, value: ys / count - (slope * xs) / count };
}
