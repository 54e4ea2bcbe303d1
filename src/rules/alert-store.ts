/**
 * The state of alerts in the journal. An alert is written when its state changes, together with that change, so a crash
 * neither repeats nor loses the start or the end of an episode.
 * @module
 */

import type { AlertChanges } from '../model/alert.js';
import { messageOf } from '../model/errors.js';
import { idsUnder, type Journal } from '../model/journal.js';
import type { Log } from '../model/log.js';
import { type Alert, changeBetween } from './alert.js';
import { digestOf } from './rule.js';

const [ALERT, EVALUATED] = ['alert', 'groupEvaluated'];

/** Missing stands for no alert. */
export type Transition = readonly [before: Alert | undefined, after: Alert | undefined];

export interface StoredGroup {
  /** By the id of their rule. */
  readonly alerts: Map<string, Alert[]>;
  /** When it was last evaluated with an active alert. */
  readonly evaluatedMs: number;
}

interface Write {
  readonly groupId: string;
  readonly ruleId: string;
  readonly transitions: readonly Transition[];
  readonly timeMs: number;
}

export class AlertStore {
  readonly #journal: Journal;
  readonly #changes: AlertChanges;
  readonly #log: Log;
  /** Those that the journal has undone. Alerting goes on while the disk is full, and they are tried again. */
  readonly #failed: Write[] = [];

  constructor(journal: Journal, changes: AlertChanges, log: Log) {
    this.#journal = journal;
    this.#changes = changes;
    this.#log = log;
  }

  /** By the group's id. */
  load(isOwn: (groupId: string) => boolean): Map<string, StoredGroup> {
    const groups = new Map<string, StoredGroup>();
    for (const id of idsUnder(this.#journal, [EVALUATED]).filter(isOwn)) {
      const alerts = new Map<string, Alert[]>();
      for (const key of this.#journal.keys([ALERT, id], 'ascending')) {
        const [ruleId, alert] = [key[2] as string, this.#journal.get(key) as Alert];
        if (!alerts.get(ruleId)?.push(alert)) alerts.set(ruleId, [alert]);
      }
      groups.set(id, { alerts, evaluatedMs: this.#journal.get([EVALUATED, id]) as number });
    }
    return groups;
  }

  /** It never rejects. */
  async save(groupId: string, ruleId: string, transitions: readonly Transition[], timeMs: number): Promise<void> {
    const writes = this.#failed.splice(0);
    if (transitions.length > 0) writes.push({ groupId, ruleId, transitions, timeMs });
    if (writes.length === 0) return;
    for (const write of writes) this.#write(write);
    try {
      await this.#journal.synced();
      this.#changes.deliver();
    } catch (error) {
      for (const write of writes) this.#failed.push(write);
      this.#log.error({ error: messageOf(error) }, 'the state of alerts could not be stored, and will be tried again');
    }
  }

  /** Nothing waits for this to be written. */
  noteEvaluated(groupId: string, timeMs: number): void {
    this.#journal.set([EVALUATED, groupId], timeMs);
  }

  /** Call it with no `await` after saving the end of the group's alerts. */
  forget(groupId: string): void {
    this.#journal.remove([EVALUATED, groupId]);
  }

  #write({ groupId, ruleId, transitions, timeMs }: Write): void {
    for (const [before, after] of transitions) {
      const key = [ALERT, groupId, ruleId, digestOf((after ?? before)!.labels)];
      if (after) this.#journal.set(key, after);
      else this.#journal.remove(key);
    }
    this.noteEvaluated(groupId, timeMs);
    this.#changes.record(
      groupId,
      transitions.flatMap(([before, after]) => changeBetween(before, after, timeMs) ?? []),
    );
  }
}
