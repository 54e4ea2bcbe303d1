/**
 * Fetches targets' pages over HTTP, within their time and size limits.
 * @module
 */

import { Agent, type Dispatcher } from 'undici';
import { formatDuration } from '../model/duration.js';
import { excerpt } from '../model/errors.js';
import type { ScrapeTarget } from '../model/scrape-target.js';
import { VERSION } from '../model/version.js';
import { type FetchedPage, pageTooLarge, unpackIfLarge } from './fetched-page.js';

const ACCEPT = 'text/plain;version=1.0.0;escaping=allow-utf-8;q=0.5,text/plain;version=0.0.4;q=0.4,*/*;q=0.1';
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 10;
/** This much of an answer that is not a page is read, so that its connection can be used again. */
const MAX_SKIPPED_BYTES = 128 * 1024;
/** Connections outlive the usual intervals, so that a scrape seldom pays for a handshake. */
const KEEP_ALIVE_MS = 5 * 60 * 1000;

function checkContentType(contentType: string, { fallsBackToText }: ScrapeTarget): void {
  if (/^text\/plain\b/i.test(contentType)) return;
  if (/^application\/(openmetrics-text|vnd\.google\.protobuf)/i.test(contentType)) {
    throw new Error(`the target sent ${excerpt(contentType)}, but only the text format was asked for and can be read`);
  }
  if (fallsBackToText) return;
  const sent = contentType === '' ? 'no Content-Type' : `the unsupported Content-Type ${excerpt(contentType)}`;
  throw new Error(
    `the target sent ${sent}; if the page is in the text format, set fallback_scrape_protocol: PrometheusText0.0.4`,
  );
}

type Headers = Dispatcher.ResponseData['headers'];

function requestFor(target: ScrapeTarget, url: URL): Dispatcher.DispatchOptions {
  return {
    origin: url.origin,
    path: url.pathname + url.search,
    method: 'GET',
    headers: {
      accept: ACCEPT,
      'accept-encoding': target.acceptsGzip ? 'gzip' : 'identity',
      'user-agent': `Binnacle/${VERSION}`,
      'x-prometheus-scrape-timeout-seconds': String(target.timeoutMs / 1000),
    },
  };
}

/**
 * As `setTimeout`, but if the thread was busy at the deadline, as with another target's huge page, the answer may be
 * waiting unread, and so the time that was lost is given again. Returns a function that cancels it.
 */
function afterResponsive(delayMs: number, onDeadline: () => void): () => void {
  const dueMs = performance.now() + delayMs;
  let timer = setTimeout(() => {
    timer = setTimeout(onDeadline, Math.min(delayMs, Math.max(0, performance.now() - dueMs)));
  }, delayMs);
  return () => clearTimeout(timer);
}

/** One request and its answer: the page, or where it has moved to. Streams would cost more than the rest of it. */
class Exchange implements Dispatcher.DispatchHandler {
  readonly #target: ScrapeTarget;
  readonly #resolve: (answer: FetchedPage | string) => void;
  readonly #reject: (error: unknown) => void;
  readonly #chunks: Buffer[] = [];
  #size = 0;
  #head: { status: number; statusText: string; headers: Headers } | undefined;
  #controller: Dispatcher.DispatchController | undefined;
  #abortedFor: Error | undefined;

  constructor(target: ScrapeTarget, resolve: (answer: FetchedPage | string) => void, reject: (error: unknown) => void) {
    this.#target = target;
    this.#resolve = resolve;
    this.#reject = reject;
  }

  /** Fails at once, even though a request that is still connecting can be stopped only once it has connected. */
  abort(reason: Error): void {
    this.#abortedFor = reason;
    this.#reject(reason);
    this.#controller?.abort(reason);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#abortedFor) controller.abort(this.#abortedFor);
  }

  onResponseStart(_: Dispatcher.DispatchController, status: number, headers: Headers, statusText = ''): void {
    this.#head = { status, statusText, headers };
  }

  onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#size += chunk.length;
    if (this.#head!.status !== 200) {
      if (this.#size <= MAX_SKIPPED_BYTES) return;
      this.onResponseEnd();
      this.abort(new Error('the rest of the answer is not wanted'));
    } else if (this.#size > this.#target.maxBodyBytes) {
      this.abort(pageTooLarge(this.#target));
    } else {
      this.#chunks.push(chunk);
    }
  }

  onResponseEnd(): void {
    try {
      this.#resolve(this.#answer());
    } catch (error) {
      this.#reject(error);
    }
  }

  onResponseError(_: Dispatcher.DispatchController, error: Error): void {
    this.#reject(this.#head ? new Error(`the page was cut short after ${this.#size} bytes: ${error.message}`) : error);
  }

  #answer(): FetchedPage | string {
    const { status, statusText, headers } = this.#head!;
    if (REDIRECTS.has(status) && typeof headers.location === 'string') return headers.location;
    if (status !== 200) throw new Error(`server returned HTTP status ${status} ${statusText}`);
    checkContentType(String(headers['content-type'] ?? ''), this.#target);
    const encoding = String(headers['content-encoding'] ?? '').toLowerCase();
    if (/^(deflate|br|zstd|compress)$/.test(encoding))
      throw new Error(`the target sent its page as ${encoding}, but only gzip was asked for and can be read`);
    const body = this.#chunks.length === 1 ? this.#chunks[0]! : Buffer.concat(this.#chunks);
    return { body, isGzipped: encoding === 'gzip' };
  }
}

export class PageFetcher {
  readonly #agent = new Agent({ keepAliveTimeout: KEEP_ALIVE_MS, headersTimeout: 0, bodyTimeout: 0 });

  /** The message of a rejection is meant for the target's `lastError`. */
  async fetch(target: ScrapeTarget, signal: AbortSignal): Promise<FetchedPage> {
    let exchange: Exchange | undefined;
    const ask = (url: URL): Promise<FetchedPage | string> =>
      new Promise((resolve, reject) => {
        this.#agent.dispatch(requestFor(target, url), (exchange = new Exchange(target, resolve, reject)));
      });
    const abort = (): void => exchange?.abort(new Error('the scrape was stopped'));
    signal.addEventListener('abort', abort);
    const cancelDeadline = afterResponsive(target.timeoutMs, () => {
      const limit = formatDuration(target.timeoutMs);
      exchange?.abort(new Error(`context deadline exceeded: no whole page within the scrape_timeout of ${limit}`));
    });
    try {
      for (let url = new URL(target.url), redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const answer = await ask(url);
        if (typeof answer !== 'string') return await unpackIfLarge(answer, target);
        url = new URL(answer, url);
      }
      throw new Error(`stopped after ${MAX_REDIRECTS} redirects`);
    } finally {
      cancelDeadline();
      signal.removeEventListener('abort', abort);
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }
}
