/**
 * Decides whether a trigger fires for a device, from what it remembers of that device. Nothing here has an effect.
 * @module
 */

import type { Reading } from '../run.js';
import type { Trigger } from './trigger.js';

/** Beyond this many series of one device with the condition true, the oldest is forgotten and may fire again. */
const MAX_HOLDING = 1000;
/** Only webhooks can be sent again after later ones. */
const OCCASIONS_KEPT = 32;

export interface Gate {
  readonly firedMs?: number;
  /** For an edge: the condition, and the subjects for which it has fired and has held since. */
  readonly condition?: string | undefined;
  readonly holding?: readonly string[];
  readonly occasions?: readonly string[];
}

export interface Attempt {
  readonly holds: boolean;
  /** What a reading is about, so that readings of other things do not count as the condition turning false. */
  readonly subject?: string | undefined;
  /** What must not fire twice, such as a timer's time. */
  readonly occasion?: string | undefined;
  readonly running: number;
  readonly nowMs: number;
}

export type Verdict = 'fires' | 'false' | 'repeat' | 'edge' | 'cooldown' | 'max_concurrent';

export const isEdge = (trigger: Trigger): boolean => 'isEdge' in trigger && trigger.isEdge;

export function subjectOf(reading: Reading): string {
  if (reading.type === 'event') return '';
  if (reading.type === 'status') return reading.name;
  return [
    reading.label,
    ...Object.entries(reading.labels)
      .map((label) => JSON.stringify(label))
      .sort(),
  ].join();
}

/** Returns the same gate if nothing is to be remembered. */
export function passGate(trigger: Trigger, gate: Gate, attempt: Attempt): [Verdict, Gate] {
  const { holds, subject = '', occasion, running, nowMs } = attempt;
  const { condition, cooldownMs, maxConcurrent = Infinity } = trigger;
  const holding = isEdge(trigger) && gate.condition === condition ? (gate.holding ?? []) : [];
  if (occasion !== undefined && gate.occasions?.includes(occasion)) return ['repeat', gate];
  if (holding.includes(subject))
    return holds ? ['edge', gate] : ['false', { ...gate, holding: holding.filter((each) => each !== subject) }];
  if (!holds) return ['false', gate];
  const sinceMs = nowMs - (gate.firedMs ?? -Infinity);
  if (cooldownMs && sinceMs >= 0 && sinceMs < cooldownMs) return ['cooldown', gate];
  if (running >= maxConcurrent) return ['max_concurrent', gate];

  // An edge is spent only here, so one that was held back fires later if the condition still holds.
  const earlier = trigger.type === 'http' ? (gate.occasions ?? []).slice(1 - OCCASIONS_KEPT) : [];
  const changes: Gate = {
    ...(cooldownMs && { firedMs: nowMs }),
    ...(isEdge(trigger) && { condition, holding: [...holding.slice(1 - MAX_HOLDING), subject] }),
    ...(occasion !== undefined && { occasions: [...earlier, occasion] }),
  };
  return ['fires', Object.keys(changes).length > 0 ? { ...gate, ...changes } : gate];
}
