/**
 * Keeps up with one collection of a cluster: lists it page by page, and then watches it from where the list ended.
 * @module
 */

import type { Readable } from 'node:stream';
import * as z from 'zod';
import type { Selector } from '../../config/kubernetes-schema.js';
import { formatDuration, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { excerpt } from '../../model/errors.js';
import { Pacer } from '../../model/pacer.js';
import { checked } from '../../model/validation.js';
import { type Answer, describeAnswer, describeFailure } from '../../net/request.js';
import { contentOf, listOf, partOf, queryOf, readJson, text, whole } from '../answers.js';
import { MAX_LISTING_BYTES, pause, retryDelayMs, type SourceMeans } from '../source.js';
import type { ApiServer } from './api-server.js';
import { keyOf, type Kind, type ObjectOf, RESOURCES } from './objects.js';

const PAGE_SIZE = 500;
const MAX_OBJECTS = 1_000_000;
const MAX_EVENT_BYTES = 16 * 1024 * 1024;
/** The server is asked to end a watch after this long. One that it has not ended a little later is taken for dead. */
const WATCH_MS = 2 * MINUTE_MS;
const GRACE_MS = 15 * SECOND_MS;
/** A server that ends each watch at once is not asked more often than this. */
const MIN_ROUND_MS = SECOND_MS;

const GONE = 410;
/** An account that may list but not watch gets 403. A version ahead of the server's, as after a restore, gets 504. */
const REFUSALS_TO_LIST_AFTER = new Set([403, GONE, 504]);

const resourceVersion = z.string().min(1);
const eventSchema = z.object({
  type: z.enum(['ADDED', 'MODIFIED', 'DELETED', 'BOOKMARK', 'ERROR']),
  object: z.unknown(),
});
const versioned = z.object({ metadata: z.object({ resourceVersion }) });
const statusSchema = partOf({ code: whole, message: text });

/** A refusal's own message names the account and what it may not do, which an excerpt of the JSON would cut off. */
function refusal(answer: Answer): Error {
  try {
    const { message } = readJson(statusSchema, answer.body);
    if (message) return new Error(`it answered ${answer.status} ${JSON.stringify(message.slice(0, 500))}`);
  } catch {
    // A proxy answers in its own words.
  }
  return new Error(describeAnswer(answer));
}

/** The whole lines of each chunk. */
async function* linesOf(body: Readable): AsyncGenerator<Buffer[]> {
  let [parts, size] = [[] as Buffer[], 0];
  for await (let chunk of body as AsyncIterable<Buffer>) {
    const lines: Buffer[] = [];
    for (let end = chunk.indexOf('\n'); end >= 0; end = chunk.indexOf('\n')) {
      if (size + end > 0) lines.push(Buffer.concat([...parts, chunk.subarray(0, end)]));
      [parts, size, chunk] = [[], 0, chunk.subarray(end + 1)];
    }
    parts.push(chunk);
    size += chunk.length;
    yield lines;
    if (size > MAX_EVENT_BYTES) throw new UnreadableWatch(`an event is over the limit of ${MAX_EVENT_BYTES} bytes`);
  }
  if (size > 0) throw new Error('the watch ended in the middle of an event');
}

/** To go on from the same version would meet the same fault. */
class UnreadableWatch extends Error {}

export interface Scope {
  readonly kind: Kind;
  /** Empty for all. */
  readonly namespace: string;
  readonly selector: Selector | undefined;
}

export interface Listener {
  readonly note: (key: string, object: ObjectOf<Kind> | undefined) => void;
  /** After a list, some events or a failure. */
  readonly onNews: () => void;
}

export class Collection {
  hasListed = false;
  hasFailed = false;
  readonly #server: ApiServer;
  readonly #listener: Listener;
  readonly #maxObjects: number;
  readonly #path: string;
  readonly #schema: z.ZodType<ObjectOf<Kind>>;
  #keys = new Set<string>();
  /** Where to watch from. Without one, it must be listed. */
  #version: string | undefined;
  #failures = 0;

  constructor(
    readonly scope: Scope,
    server: ApiServer,
    listener: Listener,
    maxObjects = MAX_OBJECTS,
  ) {
    const { group, plural, schema } = RESOURCES[scope.kind];
    this.#path = `/${group}${scope.namespace && `/namespaces/${scope.namespace}`}/${plural}`;
    this.#schema = schema;
    this.#server = server;
    this.#listener = listener;
    this.#maxObjects = maxObjects;
  }

  /** Runs until the signal aborts. */
  async follow(means: SourceMeans): Promise<void> {
    const { warn, clock, signal } = means;
    while (!signal.aborted) {
      const startedMs = clock.now();
      try {
        if (this.#version === undefined) await this.#list(signal);
        await this.#watch(means);
        this.#failures = 0;
      } catch (error) {
        if (signal.aborted) return;
        if (error instanceof UnreadableWatch) this.#version = undefined;
        warn(`${this.#server.name}${this.#path}: ${describeFailure(error)}`);
        this.#failures = clock.now() - startedMs > MINUTE_MS ? 1 : this.#failures + 1;
        this.hasFailed = true;
        this.#listener.onNews();
      }
      if (this.#failures > 0) await pause(retryDelayMs(this.#failures), means);
      else if (clock.now() - startedMs < MIN_ROUND_MS) await pause(MIN_ROUND_MS, means);
    }
  }

  #pathWith(parameters: Record<string, string | undefined>): string {
    const { label: labelSelector, field: fieldSelector } = this.scope.selector ?? {};
    return `${this.#path}?${queryOf({ labelSelector, fieldSelector, ...parameters })}`;
  }

  #checkCount(count: number): void {
    if (count > this.#maxObjects)
      throw new Error(`it has over ${this.#maxObjects} objects; set namespaces or selectors`);
  }

  /** Nothing changes unless the last page arrives. */
  async #list(signal: AbortSignal): Promise<void> {
    const pageSchema = z.object({
      metadata: z.object({ resourceVersion, continue: text, remainingItemCount: whole }),
      items: listOf(this.#schema),
    });
    const objects: ObjectOf<Kind>[] = [];
    let position = { resourceVersion: '', continue: '' };
    do {
      const path = this.#pathWith({ limit: String(PAGE_SIZE), continue: position.continue });
      const answer = await this.#server.ask(path, { signal, timeoutMs: MINUTE_MS, maxBytes: MAX_LISTING_BYTES });
      if (answer.status !== 200) throw refusal(answer);
      const { metadata, items } = contentOf(pageSchema, answer);
      for (const item of items) objects.push(item);
      this.#checkCount(objects.length + metadata.remainingItemCount);
      position = metadata;
    } while (position.continue !== '');
    const keys = objects.map(({ metadata }) => keyOf(this.scope.kind, metadata));
    await new Pacer().times(keys.length, (i) => this.#listener.note(keys[i]!, objects[i]));
    const before = this.#keys;
    this.#keys = new Set(keys);
    for (const key of before) if (!this.#keys.has(key)) this.#listener.note(key, undefined);
    this.#version = position.resourceVersion;
    this.hasListed = true;
    this.#listener.onNews();
  }

  async #watch({ clock, signal }: SourceMeans): Promise<void> {
    signal.throwIfAborted();
    const controller = new AbortController();
    const stop = (): void =>
      controller.abort(new Error(`the watch went silent, and did not end after ${formatDuration(WATCH_MS)}`));
    const timer = clock.setTimeout(stop, WATCH_MS + GRACE_MS);
    signal.addEventListener('abort', stop);
    try {
      const path = this.#pathWith({
        watch: 'true',
        resourceVersion: this.#version,
        allowWatchBookmarks: 'true',
        timeoutSeconds: String(WATCH_MS / SECOND_MS),
      });
      const { status, headers, body } = await this.#server.open(path, controller.signal);
      if (status === 200) return await this.#readEvents(body);
      if (REFUSALS_TO_LIST_AFTER.has(status)) this.#version = undefined;
      if (status === GONE) return;
      const start = (await body[Symbol.asyncIterator]().next()).value as Buffer | undefined;
      throw refusal({ status, headers, body: start ?? Buffer.alloc(0) });
    } finally {
      clock.clearTimeout(timer);
      signal.removeEventListener('abort', stop);
      controller.abort();
    }
  }

  async #readEvents(body: Readable): Promise<void> {
    for await (const lines of linesOf(body)) {
      for (const line of lines) {
        try {
          this.#take(readJson(eventSchema, line));
        } catch (error) {
          throw new UnreadableWatch(describeFailure(error));
        }
        if (this.#version === undefined) break;
      }
      this.#listener.onNews();
      if (this.#version === undefined) return;
    }
  }

  #take({ type, object }: z.infer<typeof eventSchema>): void {
    if (type === 'ERROR') {
      const { code, message } = checked(statusSchema, object);
      if (code !== GONE) throw new Error(`the watch failed with ${code} ${excerpt(message)}`);
      this.#version = undefined;
      return;
    }
    if (type !== 'BOOKMARK') {
      const known = checked(this.#schema, object);
      const key = keyOf(this.scope.kind, known.metadata);
      if (type !== 'DELETED' && !this.#keys.has(key)) this.#checkCount(this.#keys.size + 1);
      this.#keys[type === 'DELETED' ? 'delete' : 'add'](key);
      this.#listener.note(key, type === 'DELETED' ? undefined : known);
    }
    this.#version = checked(versioned, object).metadata.resourceVersion;
  }
}
