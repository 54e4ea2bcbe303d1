/**
 * The devices and services around the workflows of one test. Nothing leaves the process: commands, requests and
 * publications are noted, and answered as the test says.
 * @module
 */

import { decodeBody } from '../fleet/encoding.js';
import type { Wire } from '../fleet/links.js';
import type { ToDevice } from '../fleet/messages.js';
import type { AlertChanges } from '../model/alert.js';
import type { Clock } from '../model/clock.js';
import { formatDuration } from '../model/duration.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import type { InstantSample } from '../model/instant-sample.js';
import type { Journal } from '../model/journal.js';
import type { JsonObject } from '../model/json.js';
import { KnownSeries } from '../model/known-series.js';
import { labelsToObject } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { parseFloatText } from '../model/numbers.js';
import type { Append } from '../model/sample-batch.js';
import { SampleWriter } from '../model/sample-writer.js';
import { SimulatedClock } from '../model/simulated-clock.js';
import type { FleetApi } from '../workflows/fleet-api.js';
import type { CallServices } from '../workflows/steps/calls.js';
import { jsonIn, outcomeOfAnswer } from '../workflows/steps/http-call.js';
import type { WorkflowFiles } from '../workflows/workflow-files.js';
import { compareItems, type Mismatch } from './comparisons.js';
import type { Test, WorkflowTest } from './test-file.js';

const MAX_MESSAGES = 1_000_000;
const NUMERIC_FIELDS: Readonly<Record<string, string>> = { metric: 'value', event: 'severity', battery: 'percent' };

export interface Fleet {
  readonly api: FleetApi;
  readonly alertChanges: AlertChanges;
  stop(): Promise<void>;
}

/** The daemon's own fleet, which is made of actors and so comes from outside `src`. */
export type StartFleet = (
  services: { journal: Journal; known: KnownSeries; wire: Wire; calls: CallServices; clock: Clock; log: Log },
  workflows: WorkflowFiles,
) => Fleet;

export interface FleetSurroundings {
  readonly startFleet: StartFleet;
  readonly workflows: WorkflowFiles;
  readonly journal: Journal;
  readonly append: Append;
  readonly query: (expr: string, timeMs: number, deviceId: string | undefined) => Promise<readonly InstantSample[]>;
  readonly log: Log;
  readonly maxMessages?: number;
}

/** YAML would have `5.0` stay text, so that a version does. */
function withNumber(message: JsonObject): JsonObject {
  const key = NUMERIC_FIELDS[message.type as string] ?? '';
  const number = typeof message[key] === 'string' ? parseFloatText(message[key]) : undefined;
  return number === undefined ? message : { ...message, [key]: number };
}

export class SimulatedFleet {
  readonly fleet: Fleet;
  readonly #test: Test;
  readonly #clock: SimulatedClock;
  readonly #seen = { commands: [] as object[], requests: [] as object[], publications: [] as object[] };
  readonly #uses = new Map<object, number>();
  readonly #busy = new Set<Promise<unknown>>();
  /** By the id of their link. */
  readonly #deviceIds: string[] = [];
  readonly #maxMessages: number;
  #messageCount = 0;
  #failure: Error | undefined;

  constructor(test: Test, { startFleet, workflows, journal, append, query, log, maxMessages }: FleetSurroundings) {
    const clock = (this.#clock = new SimulatedClock(test.start_timestamp, () => Promise.allSettled(this.#busy)));
    const calls: CallServices = {
      query: async (expr, deviceId) =>
        (await this.#track(query(expr, clock.now(), deviceId))).map(({ labels, value }) => {
          if (typeof value !== 'number') throw badData('the query gives a histogram; take a number from it');
          return { labels: labelsToObject(labels), value };
        }),
      publish: (topic, payload, retain) =>
        Promise.resolve(this.#note('publications', { topic, payload, json: jsonIn(payload), retain })),
      request: ({ url, method, headers, body }) => {
        this.#note('requests', { url, method, headers, body, json: jsonIn(body ?? '') });
        const given = this.#answerFor(test.http_responses, (answer) => url.startsWith(answer.url));
        return Promise.resolve(
          outcomeOfAnswer(url, given?.status ?? 200, given?.body ?? JSON.stringify(given?.json) ?? ''),
        );
      },
    };
    const wire: Wire = {
      routeAudio() {},
      send: (linkId, data) => this.#receive(this.#deviceIds[linkId]!, decodeBody(Buffer.from(data)) as ToDevice),
      close: () => {},
    };
    this.#test = test;
    this.#maxMessages = maxMessages ?? MAX_MESSAGES;
    this.fleet = startFleet(
      { journal, known: new KnownSeries(new SampleWriter(1, () => append)), wire, calls, clock, log },
      workflows,
    );
  }

  /** A device that only sends messages need not be listed. */
  async start(): Promise<void> {
    const [{ devices, input_messages: messages, start_timestamp: startMs }, { api }] = [this.#test, this.fleet];
    const unlisted = messages
      .map(({ device: id }) => ({ id, connected: true }))
      .filter(({ id }) => !devices.some((each) => each.id === id));
    for (const { connected, ...device } of [...devices, ...new Map(unlisted.map((each) => [each.id, each])).values()]) {
      const { id } = await api.addDevice(Buffer.from(JSON.stringify(device)));
      const linkId = this.#deviceIds.push(id) - 1;
      if (!connected) continue;
      api.openLink(linkId, id, undefined, false);
      api.setListening(linkId, true);
    }
    for (const { device, at, every, until = Infinity, message } of messages) {
      const send = (): void => {
        this.#send(device, withNumber(message));
        if (every && this.#clock.now() + every <= startMs + until) this.#clock.setTimeout(send, every);
      };
      this.#clock.setTimeout(send, at);
    }
  }

  /** The results of commands count too, but only as they come. */
  checkInputUntil(lastMs: number): void {
    let count = 0;
    for (const { at, every = Infinity, until = Infinity } of this.#test.input_messages)
      if (at <= lastMs) count += 1 + Math.floor(Math.max(0, Math.min(until, lastMs) - at) / every);
    if (count > this.#maxMessages) throw this.#tooManyMessages();
  }

  /** Lets all happen that is due by then. Rejects if a message was refused. */
  async advanceTo(timeMs: number): Promise<void> {
    await this.#clock.advance(Math.max(0, timeMs - this.#clock.now()));
    if (this.#failure) throw this.#failure;
  }

  /** By the key of the test that does not hold. */
  async compare(test: WorkflowTest): Promise<[key: string, Mismatch | undefined][]> {
    const [{ api }, { commands, requests, publications }] = [this.fleet, this.#seen];
    const runs = (await api.runs({ limit: Infinity })).reverse();
    const wantedIds = (test.exp_devices ?? []).map(({ id }) => String(id as string));
    const devices = await Promise.all(
      wantedIds.map((id) => (this.#deviceIds.includes(id) ? api.device(id) : Promise.resolve({}))),
    );
    const kinds = {
      exp_runs: [runs, ['workflow', 'device', 'state', 'error']],
      exp_commands: [commands, ['at', 'device', 'action']],
      exp_requests: [requests, ['at', 'method', 'url']],
      exp_publications: [publications, ['at', 'topic']],
      exp_devices: [devices, []],
    } as const;
    return Object.entries(kinds).map(([key, [items, shownKeys]]) => {
      const patterns = test[key as keyof typeof kinds];
      return [key, patterns && compareItems(patterns, items, shownKeys)];
    });
  }

  async stop(): Promise<void> {
    await this.fleet.stop();
  }

  #tooManyMessages(): Error {
    return badData(`the test has over ${this.#maxMessages} messages; shorten it, or send them less often`);
  }

  #track<T>(work: Promise<T>): Promise<T> {
    const tracked = work.finally(() => this.#busy.delete(tracked));
    this.#busy.add(tracked);
    return tracked;
  }

  #note(kind: 'commands' | 'requests' | 'publications', fields: object): void {
    this.#seen[kind].push({ at: formatDuration(this.#clock.now() - this.#test.start_timestamp), ...fields });
  }

  /** The first that fits and is not used up. */
  #answerFor<T extends { times?: number | undefined }>(
    answers: readonly T[],
    fits: (answer: T) => boolean,
  ): T | undefined {
    const answer = answers.find((each) => fits(each) && (this.#uses.get(each) ?? 0) < (each.times ?? Infinity));
    if (answer) this.#uses.set(answer, (this.#uses.get(answer) ?? 0) + 1);
    return answer;
  }

  #receive(device: string, message: ToDevice): void {
    if (message.type !== 'command') return;
    const { id, action, args } = message;
    this.#note('commands', { device, action, args });
    const fits = (each: Test['command_results'][number]): boolean =>
      (each.device ?? device) === device && (each.action ?? action) === action;
    const { after = 0, output, error } = this.#answerFor(this.#test.command_results, fits) ?? {};
    this.#clock.setTimeout(
      () => this.#send(device, { type: 'result', id, ok: error === undefined, output, error }),
      after,
    );
  }

  #send(device: string, message: object): void {
    const fail = (cause: string): void =>
      void (this.#failure ??= badData(`a message of ${excerpt(device)} was refused: ${cause}`));
    if (++this.#messageCount > this.#maxMessages) return void (this.#failure ??= this.#tooManyMessages());
    this.#track(this.fleet.api.telemetry(device, Buffer.from(JSON.stringify(message)))).then(
      ({ refusals: [refusal] }) => refusal && fail(refusal.error),
      (error: unknown) => fail(messageOf(error)),
    );
  }
}
