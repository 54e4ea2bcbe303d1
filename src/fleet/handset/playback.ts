/**
 * What a device has yet to say, play and listen for. Audio goes one command at a time, each after the result of the one
 * before. Listening waits for the audio that came before it, and holds up none that comes after.
 * @module
 */

import { formatDuration, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { newId } from '../../model/ids.js';
import type { JsonObject } from '../../model/json.js';
import type { Outcome, ToDevice } from '../messages.js';
import type { Notice } from './notices.js';
import type { Owner } from './orders.js';

const MAX_QUEUED = 200;

const SAY_TIMEOUT_MS = 20 * SECOND_MS;
const SAY_MS_PER_CHARACTER = 100;
const PLAY_TIMEOUT_MS = 2 * MINUTE_MS;

export interface Cue {
  readonly action: 'say' | 'play' | 'listen';
  readonly args: JsonObject;
  readonly owner?: Owner | undefined;
  /** What it can be picked by. */
  readonly key?: string | undefined;
  /** The notification that it speaks. */
  readonly notice?: Notice;
  /** Of listening: when its time is up, whether or not its turn has come. */
  readonly untilMs?: number;
  readonly onSent?: () => void;
  readonly onEnd?: (outcome: Outcome) => void;
}

interface Entry extends Cue {
  readonly id: string;
  isSent: boolean;
  deadlineMs: number;
}

const allowedMs = ({ action, args }: Cue): number =>
  action === 'play' ? PLAY_TIMEOUT_MS : SAY_TIMEOUT_MS + SAY_MS_PER_CHARACTER * (args.text as string).length;

export class Playback {
  /** Returns whether the device is there to be sent it. */
  readonly #send: (message: ToDevice) => boolean;
  readonly #now: () => number;
  #entries: Entry[] = [];

  constructor(send: (message: ToDevice) => boolean, now: () => number) {
    this.#send = send;
    this.#now = now;
  }

  get size(): number {
    return this.#entries.length;
  }

  has(picks: (cue: Cue) => boolean): boolean {
    return this.#entries.some(picks);
  }

  /** Returns whether it has begun at once. */
  add(cue: Cue): boolean {
    const entry = { ...cue, id: newId(this.#now()), isSent: false, deadlineMs: cue.untilMs ?? Infinity };
    if (this.size >= MAX_QUEUED) cue.onEnd?.({ error: `the device has ${MAX_QUEUED} things to play already` });
    else this.#entries.push(entry);
    this.#sendNext();
    return entry.isSent;
  }

  settle(id: string, outcome: Outcome): void {
    this.#end((entry) => entry.id === id, outcome);
  }

  /** Without a reason they count as done. */
  cancel(picks: (cue: Cue) => boolean, reason?: string): void {
    for (const { id } of this.#entries.filter((entry) => entry.isSent && picks(entry)))
      this.#send({ type: 'cancel', id });
    this.#end(picks, { error: reason });
  }

  /** For a new connection. The device drops the ids that it knows. */
  resend(): void {
    for (const entry of this.#entries) entry.isSent = false;
    this.#sendNext();
  }

  /** Gives up on what is overdue, and returns when to look again. */
  advance(): number {
    for (const late of this.#entries.filter(({ deadlineMs }) => deadlineMs <= this.#now())) {
      const reason =
        late.action === 'listen' ? 'nothing was heard in time' : `no result within ${formatDuration(allowedMs(late))}`;
      this.cancel((entry) => entry === late, reason);
    }
    return Math.min(...this.#entries.map(({ deadlineMs }) => deadlineMs));
  }

  #end(picks: (entry: Entry) => boolean, outcome: Outcome): void {
    const ended = this.#entries.filter(picks);
    this.#entries = this.#entries.filter((entry) => !ended.includes(entry));
    for (const { onEnd } of ended) onEnd?.(outcome);
    this.#sendNext();
  }

  #sendNext(): void {
    const [first] = this.#entries;
    const audio = this.#entries.find(({ action }) => action !== 'listen');
    for (const entry of [first, audio]) {
      if (!entry || entry.isSent) continue;
      const { id, action, args } = entry;
      entry.isSent = this.#send({ type: 'command', id, action, args });
      if (entry.isSent) entry.onSent?.();
      if (entry.isSent && action !== 'listen') entry.deadlineMs = this.#now() + allowedMs(entry);
    }
  }
}
