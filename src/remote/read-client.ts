/**
 * Asks one server of `remote_read` for samples.
 * @module
 */

import { compressSync } from 'snappy';
import { bufferOf } from '../model/bytes.js';
import { HOUR_MS } from '../model/duration.js';
import { badData, BinnacleError, messageOf } from '../model/errors.js';
import { dropLabels, labelEntries } from '../model/labels.js';
import type { Matcher } from '../model/matcher.js';
import type { ReadEndpoint } from '../model/remote.js';
import { Samples, type TimeRange } from '../model/samples.js';
import { HttpClient } from '../net/http-client.js';
import { describeAnswer, isSuccess } from '../net/request.js';
import type { Context } from '../promql/engine/context.js';
import { SamplePacker } from '../promql/engine/packed-samples.js';
import { unpackSnappyToKeep } from '../wire/snappy.js';
import { type ReadQuery, requestMessage, seriesInAnswer } from './read-messages.js';

const MAX_ANSWER_BYTES = 1024 * 1024 * 1024;
/** As in Prometheus, the first hours of what is stored here are not taken to be whole. */
const DOUBTED_MS = 4 * HOUR_MS;
/** What a series counts as against a query's limit on samples, so that one without any is not free. */
const SERIES_WEIGHT = 16;
const STOP_CHECK_MS = 100;

const HEADERS = {
  'content-type': 'application/x-protobuf',
  'content-encoding': 'snappy',
  'accept-encoding': 'snappy',
  'x-prometheus-remote-read-version': '0.1.0',
};

/** Another server may send samples out of order, twice, or from outside the range. */
function tidy(sent: Samples, { minMs, maxMs }: TimeRange, out: Samples): void {
  const inOrder = (times: ArrayLike<number>, count: number): number[] =>
    Array.from({ length: count }, (_, i) => i)
      .filter((i) => times[i]! >= minMs && times[i]! <= maxMs)
      .sort((a, b) => times[a]! - times[b]!)
      .filter((i, rank, all) => rank === 0 || times[i] !== times[all[rank - 1]!]);
  out.clear();
  for (const i of inOrder(sent.times, sent.count)) out.pushFrom(sent, i);
  for (const i of inOrder(sent.histogramTimes, sent.histograms.length))
    out.pushHistogram(sent.histogramTimes[i]!, sent.histograms[i]!);
}

export class ReadClient {
  readonly #client: HttpClient;

  constructor(readonly endpoint: ReadEndpoint) {
    this.#client = new HttpClient(endpoint.http);
  }

  /** The part of the range that it is asked for, if any. `oldestMs` is that of the samples stored here. */
  rangeFor(matchers: readonly Matcher[], { minMs, maxMs }: TimeRange, oldestMs: number): TimeRange | undefined {
    const { requiredLabels, readsRecent } = this.endpoint;
    const isAskedFor = ([name, value]: [string, string]): boolean =>
      matchers.some((matcher) => matcher.operator === '=' && matcher.name === name && matcher.value === value);
    const range = { minMs, maxMs: readsRecent ? maxMs : Math.min(maxMs, oldestMs + DOUBTED_MS) };
    return range.minMs <= range.maxMs && labelEntries(requiredLabels).every(isAskedFor) ? range : undefined;
  }

  /** A failure of the other server leaves a warning. With `isForLabels`, series without samples are kept. */
  async read({ matchers, range }: ReadQuery, context: Context, isForLabels: boolean): Promise<SamplePacker> {
    const added = labelEntries(this.endpoint.externalLabels).filter(
      ([name]) => !matchers.some((each) => each.name === name),
    );
    const query = {
      range,
      matchers: [...matchers, ...added.map(([name, value]) => ({ name, operator: '=', value }) as const)],
    };
    const [addedNames, { budget, pacer }] = [new Set(added.map(([name]) => name)), context];
    const [packer, sent, samples] = [new SamplePacker(), new Samples(), new Samples()];
    try {
      for (const labels of seriesInAnswer(await this.#ask(query, context, isForLabels), sent, () => budget.take(1))) {
        if (pacer.due()) await pacer.pause();
        budget.take(SERIES_WEIGHT);
        tidy(sent, range, samples);
        if (isForLabels || !samples.isEmpty) packer.add(dropLabels(labels, addedNames), samples);
      }
      return packer;
    } catch (error) {
      budget.throwIfStopped();
      if (error instanceof BinnacleError && error.code === 'execution') throw error;
      context.warnings.add(`remote_read: ${this.endpoint.name}: ${messageOf(error)}`);
      return new SamplePacker();
    }
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  async #ask(query: ReadQuery, { budget }: Context, isForLabels: boolean): Promise<Uint8Array> {
    const [{ url, timeoutMs }, controller] = [this.endpoint, new AbortController()];
    const body = compressSync(bufferOf(requestMessage(query, isForLabels)));
    // A query is stopped through shared memory, which raises no event.
    const watch = setInterval(() => budget.isStopped && controller.abort(), STOP_CHECK_MS);
    const request = {
      url,
      method: 'POST',
      headers: HEADERS,
      body,
      timeoutMs,
      maxBytes: MAX_ANSWER_BYTES,
      signal: controller.signal,
    } as const;
    const answer = await this.#client.ask(request).finally(() => clearInterval(watch));
    if (!isSuccess(answer)) throw badData(describeAnswer(answer));
    return unpackSnappyToKeep(answer.body, MAX_ANSWER_BYTES, 'ask for less');
  }
}
