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
/** Beyond these, only the net change of each alert waits for the disk. */
const MAX_UNSTORED_TRANSITIONS = 10_000;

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

const countTransitions = (writes: readonly Write[]): number =>
  writes.reduce((sum, { transitions }) => sum + transitions.length, 0);

const digestOfAlert = ([before, after]: Transition): string => digestOf((after ?? before)!.labels);

/** One write for each alert, from its first state to its last, in the order of the last. */
function netChanges(writes: readonly Write[]): Write[] {
  const byAlert = new Map<string, Write>();
  for (const write of writes) {
    for (const transition of write.transitions) {
      const key = `${write.groupId} ${write.ruleId} ${digestOfAlert(transition)}`;
      const [before] = byAlert.get(key)?.transitions[0] ?? transition;
      byAlert.delete(key);
      if (before ?? transition[1]) byAlert.set(key, { ...write, transitions: [[before, transition[1]]] });
    }
  }
  return [...byAlert.values()];
}

export class AlertStore {
  readonly #journal: Journal;
  readonly #changes: AlertChanges;
  readonly #log: Log;
  /** Those that the journal has undone. Alerting goes on while the disk is full, and they are tried again. */
  #failed: Write[] = [];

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
      this.#log.error({ error: messageOf(error) }, 'the state of alerts could not be stored, and will be tried again');
      this.#keepForRetry(writes);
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

  #keepForRetry(writes: readonly Write[]): void {
    const all = [...this.#failed, ...writes];
    const count = countTransitions(all);
    this.#failed = count > MAX_UNSTORED_TRANSITIONS ? netChanges(all) : all;
    const skipped = count - countTransitions(this.#failed);
    if (skipped > 0)
      this.#log.error({ skipped }, 'too many changes of alerts wait for the disk; those since undone start no runs');
  }

  #write({ groupId, ruleId, transitions, timeMs }: Write): void {
    for (const transition of transitions) {
      const key = [ALERT, groupId, ruleId, digestOfAlert(transition)];
      const [, after] = transition;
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
