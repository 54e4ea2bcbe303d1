/**
 * Finds workflows that claim the same phrase, button or calls on one device.
 * @module
 */

import type { Device } from '../../fleet/device.js';
import { compareText } from '../../model/labels.js';
import { scopeOf, type Workflow } from '../workflow.js';
import { claimsOf } from './gestures.js';

export interface Clash {
  readonly workflows: readonly string[];
  readonly text: string;
}

const describeClash = (claim: string, first: string, second: string): string =>
  `the workflows ${JSON.stringify(first)} and ${JSON.stringify(second)} both take ${claim} on a device; the first of them wins`;

/** Each once, however many devices it is on. */
export function findClashes(workflows: readonly Workflow[], devices: () => readonly Device[]): Clash[] {
  const byClaim = new Map<string, Workflow[]>();
  for (const workflow of workflows.toSorted((a, b) => compareText(a.name, b.name)))
    for (const claim of claimsOf(workflow)) if (!byClaim.get(claim)?.push(workflow)) byClaim.set(claim, [workflow]);
  const clashes = new Map<string, Clash>();
  for (const [claim, rivals] of byClaim) {
    const scopes = rivals.length > 1 ? rivals.map(scopeOf) : [];
    for (const device of scopes.length > 0 ? devices() : []) {
      const [first, ...losers] = rivals.filter((_, i) => scopes[i]!(device));
      for (const { name } of losers) {
        const text = describeClash(claim, first!.name, name);
        clashes.set(text, { workflows: [first!.name, name], text });
      }
    }
  }
  return [...clashes.values()];
}
