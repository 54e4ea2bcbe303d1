import { setImmediate } from 'node:timers/promises';

/** A clock that moves only when told to. Promises settle between its timers, as they would in real time. */
export function simulatedClock(startMs = 1_800_000_000_000) {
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
        await setImmediate();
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
