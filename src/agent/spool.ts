/**
 * Messages on their way to the daemon. Each is given its time and an id, and stays on disk until it is answered.
 * @module
 */

import { randomBytes } from 'node:crypto';
import { arrivalTimes } from '../fleet/arrival-times.js';
import { type Message, type MessageId, topicOf } from '../fleet/messages.js';
import { MINUTE_MS } from '../model/duration.js';
import type { Journal } from '../model/journal.js';
import type { Log } from '../model/log.js';
import type { Connection } from './connection.js';
import type { SpoolRoom } from './spool-room.js';

const [EXTENT, SPOOLED] = [['spoolExtent'], 'spooled'];
/** About what the store takes for a message besides its text. */
const BYTES_PER_MESSAGE = 64;
const MAX_FRAME_MESSAGES = 1000;
const MAX_FRAME_BYTES = 256 * 1024;
const MAX_NAMES_REMEMBERED = 10_000;

/** The spool holds the messages numbered from `first` up to `end`. */
interface Extent {
  readonly first: number;
  readonly end: number;
  readonly bytes: number;
}

interface Spooled {
  readonly id: string;
  readonly json: string;
}

const sizeOf = (entries: readonly Spooled[]): number =>
  entries.reduce((sum, { json }) => sum + Buffer.byteLength(json) + BYTES_PER_MESSAGE, 0);

const nameOf = (message: Message): string => topicOf(message).join();

export class Spool {
  readonly #journal: Journal;
  readonly #room: SpoolRoom;
  readonly #connection: Pick<Connection, 'isOpen' | 'send'>;
  readonly #log: Log;
  /** New for each start, so that no id can come twice. */
  readonly #idPrefix = randomBytes(6).toString('base64url');
  #idCount = 0;
  readonly #lastTimes = new Map<string, number>();
  /** One frame is under way at a time, so that a resend is never overtaken. */
  #frame: { readonly entries: readonly Spooled[]; readonly unanswered: Map<string, Spooled> } | undefined;

  constructor(journal: Journal, room: SpoolRoom, connection: Pick<Connection, 'isOpen' | 'send'>, log: Log) {
    this.#journal = journal;
    this.#room = room;
    this.#connection = connection;
    this.#log = log;
  }

  get bytes(): number {
    return this.#extent.bytes;
  }

  /** Keeps all or none, and resolves once they are on disk. */
  async add(messages: readonly Message[]): Promise<void> {
    const entries = this.#stamped(messages, Date.now());
    const [{ first, end, bytes }, size] = [this.#extent, sizeOf(entries)];
    this.#room.check(size);
    entries.forEach((entry, i) => this.#journal.set([SPOOLED, end + i], entry));
    this.#journal.set(EXTENT, { first, end: end + entries.length, bytes: bytes + size } satisfies Extent);
    await this.#journal.synced();
    this.#sendNext();
  }

  /** For a new connection. */
  restart(): void {
    this.#frame = undefined;
    this.#sendNext();
  }

  /** Returns whether the id is one that the spool was waiting for. */
  noteAnswer(id: MessageId | undefined, error: string | undefined): boolean {
    const [frame, entry] = [this.#frame, this.#frame?.unanswered.get(String(id))];
    if (error !== undefined) this.#log.error({ error, message: entry?.json }, 'the server refused a message');
    if (!frame?.unanswered.delete(String(id))) return false;
    if (frame.unanswered.size > 0) return true;
    const { first, end, bytes } = this.#extent;
    // After a failed write the journal may be back at an earlier frame, which is then sent again.
    if (this.#entryAt(first)?.json === frame.entries[0]!.json) {
      frame.entries.forEach((_, i) => this.#journal.remove([SPOOLED, first + i]));
      this.#journal.set(EXTENT, {
        first: first + frame.entries.length,
        end,
        bytes: bytes - sizeOf(frame.entries),
      } satisfies Extent);
    }
    this.restart();
    return true;
  }

  get #extent(): Extent {
    return (this.#journal.get(EXTENT) as Extent | undefined) ?? { first: 0, end: 0, bytes: 0 };
  }

  #entryAt(position: number): Spooled | undefined {
    return this.#journal.get([SPOOLED, position]) as Spooled | undefined;
  }

  #stamped(messages: readonly Message[], nowMs: number): Spooled[] {
    const untimed = messages.filter(({ time }) => time === undefined);
    const lastMs = (message: Message): number => {
      const ms = this.#lastTimes.get(nameOf(message)) ?? -Infinity;
      // A time well ahead was given before the clock was set back.
      return ms < nowMs + MINUTE_MS ? ms : -Infinity;
    };
    const times = arrivalTimes(untimed, nameOf, lastMs, nowMs);
    if (this.#lastTimes.size > MAX_NAMES_REMEMBERED) this.#lastTimes.clear();
    untimed.forEach((message, i) => this.#lastTimes.set(nameOf(message), times[i]!));
    let next = 0;
    return messages.map((message) => {
      const id = String(message.id ?? `${this.#idPrefix}${(this.#idCount++).toString(36)}`);
      return { id, json: JSON.stringify({ ...message, id, time: message.time ?? times[next++] }) };
    });
  }

  #sendNext(): void {
    const { first, end } = this.#extent;
    if (this.#frame || first === end || !this.#connection.isOpen) return;
    const entries: Spooled[] = [];
    for (let size = 0; first + entries.length < end && entries.length < MAX_FRAME_MESSAGES && size < MAX_FRAME_BYTES;) {
      entries.push(this.#entryAt(first + entries.length)!);
      size += entries.at(-1)!.json.length;
    }
    // Of two with one id, the first counts.
    const unanswered = new Map(entries.toReversed().map((entry) => [entry.id, entry]));
    const distinct = entries.filter((entry) => unanswered.get(entry.id) === entry);
    this.#frame = { entries, unanswered };
    this.#connection.send(`[${distinct.map(({ json }) => json).join()}]`);
  }
}
