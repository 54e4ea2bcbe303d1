import { setImmediate } from 'node:timers/promises';

/** One piece of real work may lead to another. */
const SETTLING_ROUNDS = 4;

/** A clock that moves only when told to. Promises settle between its timers, as does any real work that `settle` waits for. */
export function simulatedClock(startMs = 1_800_000_000_000, settle = () => {}) {
  let nowMs = startMs;
  const timers = new Set();
  return {
    now: () => nowMs,
    setTimeout(callback, delayMs) {
      const timer = { callback, dueMs: nowMs + delayMs };
      timers.add(timer);
      return timer;
    },
    clearTimeout: (timer) => timers.delete(timer),
    async advance(ms) {
      const endMs = nowMs + ms;
      for (;;) {
        for (let round = 0; round < SETTLING_ROUNDS; round++) await setImmediate().then(settle);
        const [next] = [...timers].sort((a, b) => a.dueMs - b.dueMs);
        if (!next || next.dueMs > endMs) break;
        timers.delete(next);
        nowMs = Math.max(nowMs, next.dueMs);
        next.callback();
      }
      nowMs = endMs;
    },
  };
}
