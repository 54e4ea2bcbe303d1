/**
 * The series that is being worked on: its samples, the stretch of them in each step's window, and its results.
 * @module
 */

import { addressOf, get, getPair, set } from '../columns';

/** The kinds of `src/promql/engine/row.ts`. */
export const ABSENT: u8 = 0;
export const FLOAT: u8 = 1;

/** Columns by step. The caller reads these three. */
export let results: usize = 0;
export let kinds: usize = 0;
/** Where each window starts among the samples, and from `lag` on where each ends. */
export let edges: usize = 0;
export let factors: usize = 0;

/** Columns by sample. The caller writes the first two. */
export let newTimes: usize = 0;
export let values: usize = 0;
export let times: usize = 0;
export let spare: usize = 0;
export let secondSpare: usize = 0;

export let count = -1;
export let steps = 0;
export let lag = 0;
export let firstEndMs = 0.0;
export let stepMs = 0.0;
export let rangeMs = 0.0;
/** Changes whenever the windows or the times do. */
export let timesVersion = 0;

/** Takes 25 bytes for each step and 40 for each sample, from `start` on. Both numbers are multiples of 16. */
export function layOut(start: usize, maxSteps: i32, maxSamples: i32): void {
  results = start;
  factors = addressOf<f64>(results, maxSteps);
  edges = addressOf<f64>(factors, maxSteps);
  kinds = addressOf<i32>(edges, 2 * maxSteps);
  newTimes = addressOf<u8>(kinds, maxSteps);
  values = addressOf<f64>(newTimes, maxSamples);
  times = addressOf<f64>(values, maxSamples);
  spare = addressOf<f64>(times, maxSamples);
  secondSpare = addressOf<f64>(spare, maxSamples);
}

export function setWindows(stepCount: i32, endsFrom: i32, firstMs: f64, everyMs: f64, lengthMs: f64): void {
  steps = stepCount;
  lag = endsFrom;
  firstEndMs = firstMs;
  stepMs = everyMs;
  rangeMs = lengthMs;
  count = -1;
}

/** Fills `edges[first..end)` with how many of the samples are not after `firstMs`, a step later, and so on. */
function findEdges(firstMs: f64, first: i32, end: i32): void {
  let next = 0;
  let stride = 0;
  for (let i = first, edgeMs = firstMs; i < end; i++, edgeMs += stepMs) {
    // A step mostly passes as many samples as the one before it.
    const guess = next + stride;
    if (guess > 0 && guess < count && get<f64>(times, guess) > edgeMs && get<f64>(times, guess - 1) <= edgeMs) {
      next = guess;
    } else {
      const before = next;
      while (next < count && get<f64>(times, next) <= edgeMs) next++;
      stride = next - before;
    }
    set<i32>(edges, i, next);
  }
}

function hasSameTimes(newCount: i32): bool {
  if (newCount !== count) return false;
  for (let i = 0; i + 1 < count; i += 2)
    if (v128.any_true(v128.xor(getPair(times, i), getPair(newTimes, i)))) return false;
  return count === 0 || get<f64>(times, count - 1) === get<f64>(newTimes, count - 1);
}

/** Returns the sum of the windows' sizes, or -1 if the times are those of the series before. */
export function takeTimes(newCount: i32): f64 {
  if (hasSameTimes(newCount)) return -1;
  count = newCount;
  timesVersion++;
  memory.copy(times, newTimes, usize(count) * sizeof<f64>());
  findEdges(firstEndMs - rangeMs, 0, lag);
  findEdges(firstEndMs, lag, lag + steps);
  // What the starts and the ends share cancels out.
  let total: i64 = 0;
  for (let i = 0; i < lag; i++) total += get<i32>(edges, steps + i) - get<i32>(edges, i);
  return f64(total);
}

export function startOf(step: i32): i32 {
  return get<i32>(edges, step);
}

export function endOf(step: i32): i32 {
  return get<i32>(edges, lag + step);
}

export function valueAt(i: i32): f64 {
  return get<f64>(values, i);
}

/** Returns `hasResult`. */
export function setKind(step: i32, hasResult: bool): bool {
  set<u8>(kinds, step, hasResult ? FLOAT : ABSENT);
  return hasResult;
}
