/**
 * The series that is being worked on: its samples, the stretch of them in each step's window, and its results.
 * Loops keep these variables in locals, since V8 would read them from memory at every use.
 * @module
 */

import { ABSENT, addressOf, FLOAT, get, getPair, set } from '../columns';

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
let kindsVersion = -1;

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

/** Fills `edgeCount` edges from `first` on with how many of the samples are not after `firstMs`, a step later, and so on. */
function findEdges(firstMs: f64, first: i32, edgeCount: i32): void {
  const column = times;
  const length = count;
  const everyMs = stepMs;
  let next = 0;
  let stride = 0;
  let edgeMs = firstMs;
  for (let at = addressOf<i32>(edges, first), end = addressOf<i32>(at, edgeCount); at < end; at += 4) {
    // A step mostly passes as many samples as the one before it.
    const guess = next + stride;
    if (guess > 0 && guess < length && get<f64>(column, guess) > edgeMs && get<f64>(column, guess - 1) <= edgeMs) {
      next = guess;
    } else {
      const before = next;
      while (next < length && get<f64>(column, next) <= edgeMs) next++;
      stride = next - before;
    }
    store<i32>(at, next);
    edgeMs += everyMs;
  }
}

function hasSameTimes(newCount: i32): bool {
  if (newCount !== count) return false;
  const old = times;
  const fresh = newTimes;
  let i = 0;
  for (; i + 4 <= newCount; i += 4) {
    const first = v128.xor(getPair(old, i), getPair(fresh, i));
    if (v128.any_true(v128.or(first, v128.xor(getPair(old, i + 2), getPair(fresh, i + 2))))) return false;
  }
  for (; i < newCount; i++) if (get<f64>(old, i) !== get<f64>(fresh, i)) return false;
  return true;
}

/** Returns the sum of the windows' sizes, or -1 if the times are those of the series before. */
export function takeTimes(newCount: i32): f64 {
  if (hasSameTimes(newCount)) return -1;
  count = newCount;
  timesVersion++;
  memory.copy(times, newTimes, usize(count) * sizeof<f64>());
  findEdges(firstEndMs - rangeMs, 0, lag);
  findEdges(firstEndMs, lag, steps);
  // What the starts and the ends share cancels out.
  let total: i64 = 0;
  for (let i = 0; i < lag; i++) total += get<i32>(edges, steps + i) - get<i32>(edges, i);
  return f64(total);
}

/** The windows' ends, as `edges` is their starts. */
export function ends(): usize {
  return addressOf<i32>(edges, lag);
}

/** Gives a float to each step whose window has at least so many samples. */
export function setKinds(minSamples: i32): void {
  if (kindsVersion === timesVersion) return;
  kindsVersion = timesVersion;
  const starts = edges;
  const stops = ends();
  for (let step = 0, last = steps, out = kinds; step < last; step++)
    set<u8>(out, step, get<i32>(stops, step) - get<i32>(starts, step) >= minSamples ? FLOAT : ABSENT);
}
