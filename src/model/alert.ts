/**
 * What rules tell the rest of the daemon about their alerts.
 * @module
 */

import type { Labels } from './labels.js';

export const ALERT_NAME = 'alertname';

export type TextMap = Readonly<Record<string, string>>;

/** The start or the end of an episode: the time from when an alert fires until it resolves. */
export interface AlertChange {
  readonly state: 'firing' | 'resolved';
  readonly timeMs: number;
  readonly firedMs: number;
  readonly labels: Labels;
  readonly annotations: TextMap;
  /** The last that the rule gave. */
  readonly value: number;
}

/** Where the changes of a group's alerts go. */
export interface AlertChanges {
  /** It writes to the journal at once, so that they reach the disk together with the alerts' state. */
  record(groupId: string, changes: readonly AlertChange[]): void;
  /** Called once they are on disk. */
  deliver(): void;
}

/** For an Alertmanager. One for a firing alert is repeated, and lapses at `endsMs` otherwise. */
export interface AlertNotice {
  readonly isResolved: boolean;
  readonly startsMs: number;
  readonly endsMs: number;
  readonly labels: Labels;
  readonly annotations: TextMap;
  /** The rule's expression. */
  readonly query: string;
}
