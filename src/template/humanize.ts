/**
 * Numbers written for people.
 * @module
 */

import { printf } from './format.js';

const LARGE = ['k', 'M', 'G', 'T', 'P', 'E', 'Z', 'Y'];
const BINARY = ['ki', 'Mi', 'Gi', 'Ti', 'Pi', 'Ei', 'Zi', 'Yi'];
const SMALL = ['m', 'u', 'n', 'p', 'f', 'a', 'z', 'y'];

export const fourDigits = (value: number): string => printf('%.4g', [value]);

function withLargePrefix(value: number, base: number, prefixes: readonly string[]): string {
  let steps = 0;
  for (; Number.isFinite(value) && Math.abs(value) >= base && steps < prefixes.length; steps++) value /= base;
  return fourDigits(value) + (prefixes[steps - 1] ?? '');
}

function withSmallPrefix(value: number): string {
  let steps = 0;
  for (; value !== 0 && Math.abs(value) < 1 && steps < SMALL.length; steps++) value *= 1000;
  return fourDigits(value) + (SMALL[steps - 1] ?? '');
}

export const humanize = (value: number): string =>
  Math.abs(value) < 1 ? withSmallPrefix(value) : withLargePrefix(value, 1000, LARGE);

export const humanize1024 = (value: number): string => withLargePrefix(value, 1024, BINARY);

export const humanizePercentage = (ratio: number): string => `${fourDigits(ratio * 100)}%`;

export function humanizeDuration(seconds: number): string {
  if (!Number.isFinite(seconds)) return fourDigits(seconds);
  if (Math.abs(seconds) < 60) return `${withSmallPrefix(seconds)}s`;
  const whole = BigInt(Math.trunc(Math.abs(seconds)));
  const parts = [`${whole / 86_400n}d`, `${(whole / 3600n) % 24n}h`, `${(whole / 60n) % 60n}m`, `${whole % 60n}s`];
  return (seconds < 0 ? '-' : '') + parts.slice(parts.findIndex((part) => !part.startsWith('0'))).join(' ');
}
