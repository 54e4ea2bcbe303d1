/**
 * One alert, and how each evaluation moves it on. Nothing here has an effect.
 * @module
 */

import type { AlertChange, TextMap } from '../model/alert.js';
import { MINUTE_MS } from '../model/duration.js';
import type { Labels } from '../model/labels.js';
import type { RuleDefinition } from './rule.js';

/** A resolved alert is kept for this long, and its notice repeated, in case an Alertmanager missed it. */
const RESOLVED_KEPT_MS = 15 * MINUTE_MS;

/** What one series of a rule's result makes. */
export interface Sighting {
  readonly labels: Labels;
  readonly annotations: TextMap;
  readonly value: number;
}

/** As the journal holds it. */
export interface Alert extends Sighting {
  readonly state: 'pending' | 'firing' | 'resolved';
  readonly activeMs: number;
  /** It stays if a longer `for` makes the alert pending again, since that is still the same episode. */
  readonly firedMs?: number | undefined;
  readonly resolvedMs?: number | undefined;
  readonly keepFiringSinceMs?: number | undefined;
  /** After a restart it tells rules with the same name and labels apart. */
  readonly queryDigest?: string;
}

export const isActive = (alert: Alert | undefined): alert is Alert => alert !== undefined && alert.state !== 'resolved';

export function afterSighting(before: Alert | undefined, sighting: Sighting, forMs: number, timeMs: number): Alert {
  const { activeMs, firedMs } = isActive(before) ? before : { activeMs: timeMs, firedMs: undefined };
  // A clock that is set back must not undo a firing.
  const isFiring = Math.max(timeMs, firedMs ?? timeMs) - activeMs >= forMs;
  return {
    ...sighting,
    activeMs,
    state: isFiring ? 'firing' : 'pending',
    firedMs: firedMs ?? (isFiring ? timeMs : undefined),
  };
}

/** An alert that never fired leaves nothing behind. */
export const ended = (alert: Alert, timeMs: number): Alert | undefined =>
  alert.firedMs === undefined ? undefined : { ...alert, state: 'resolved', resolvedMs: alert.resolvedMs ?? timeMs };

export function afterAbsence(alert: Alert, { keepFiringMs }: RuleDefinition, timeMs: number): Alert | undefined {
  if (alert.state === 'resolved') return timeMs - alert.resolvedMs! > RESOLVED_KEPT_MS ? undefined : alert;
  const keepFiringSinceMs = alert.keepFiringSinceMs ?? timeMs;
  const keepsFiring = alert.state === 'firing' && keepFiringMs > 0 && timeMs - keepFiringSinceMs < keepFiringMs;
  return keepsFiring ? { ...alert, keepFiringSinceMs } : ended(alert, timeMs);
}

/** Whether they differ in what must outlast a restart. The value and the annotations come anew with each evaluation. */
export const differs = (a: Alert | undefined, b: Alert | undefined): boolean =>
  a?.state !== b?.state || a?.keepFiringSinceMs !== b?.keepFiringSinceMs || a?.queryDigest !== b?.queryDigest;

export function changeBetween(
  before: Alert | undefined,
  after: Alert | undefined,
  timeMs: number,
): AlertChange | undefined {
  const [was, is] = [before, after].map((alert) => isActive(alert) && alert.firedMs !== undefined);
  if (was === is) return undefined;
  const { labels, annotations, value, firedMs } = is ? after! : before!;
  return { state: is ? 'firing' : 'resolved', timeMs, firedMs: firedMs!, labels, annotations, value };
}
