/**
 * Durations as Prometheus spells them: `1h30m`, whole numbers with units from the largest down.
 * @module
 */

export const SECOND_MS = 1000;
export const MINUTE_MS = 60 * SECOND_MS;
export const HOUR_MS = 60 * MINUTE_MS;
export const DAY_MS = 24 * HOUR_MS;

/** Prometheus counts nanoseconds in 63 bits, which is about 292 years. */
export const MAX_DURATION_MS = 9_223_372_036_854;

const UNITS = [
  ['y', 365 * DAY_MS],
  ['w', 7 * DAY_MS],
  ['d', DAY_MS],
  ['h', HOUR_MS],
  ['m', MINUTE_MS],
  ['s', SECOND_MS],
  ['ms', 1],
] as const;

const DURATION = new RegExp(`^${UNITS.map(([unit]) => `(?:(\\d+)${unit})?`).join('')}$`);

/** Returns milliseconds, or nothing if the text is not a duration or is out of range. */
export function parseDuration(text: string): number | undefined {
  if (text === '0') return 0;
  const counts = text === '' ? null : DURATION.exec(text);
  if (!counts) return undefined;
  const ms = UNITS.reduce((sum, [, unitMs], i) => sum + Number(counts[i + 1] ?? 0) * unitMs, 0);
  return ms <= MAX_DURATION_MS ? ms : undefined;
}

/** Uses years and weeks only where they divide evenly, since `90d` reads better than `12w6d`. */
export function formatDuration(ms: number): string {
  if (ms === 0) return '0s';
  let text = ms < 0 ? '-' : '';
  let rest = Math.abs(ms);
  for (const [unit, unitMs] of UNITS) {
    if (rest < unitMs || (unitMs > DAY_MS && rest % unitMs !== 0)) continue;
    text += `${Math.floor(rest / unitMs)}${unit}`;
    rest %= unitMs;
  }
  return text;
}
