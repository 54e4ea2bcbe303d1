/**
 * Times for messages that come without one. A series holds one value for each millisecond, so messages of one name are
 * spread over the milliseconds up to now, and always come after the one before.
 * @module
 */

/** Returns a time for each of `items`. `lastMs` is asked once for each name, for the latest time given to it before. */
export function arrivalTimes<T>(
  items: readonly T[],
  nameOf: (item: T) => string,
  lastMs: (item: T) => number,
  nowMs: number,
): number[] {
  const byName = new Map<string, { left: number; lastMs: number }>();
  const states = items.map((item) => {
    const name = nameOf(item);
    const state = byName.get(name) ?? { left: 0, lastMs: lastMs(item) };
    if (state.left++ === 0) byName.set(name, state);
    return state;
  });
  return states.map((state) => (state.lastMs = Math.max(nowMs - --state.left, state.lastMs + 1)));
}
