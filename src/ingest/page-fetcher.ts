/**
 * Fetches targets' pages over HTTP, within their time and size limits.
 * @module
 */

import type { Dispatcher } from 'undici';
import { formatDuration } from '../model/duration.js';
import { excerpt } from '../model/errors.js';
import type { HttpSettings } from '../model/http-settings.js';
import { type JobSettings, MAX_PAGE_BYTES, type PageFormat, type ScrapeTarget } from '../model/scrape-target.js';
import { HttpClient, MAX_REDIRECTS } from '../net/http-client.js';
import { isFromLooseHttp } from '../net/lenient-get.js';
import { declaredSize, type Headers, parseUrl } from '../net/request.js';
import { isFromStaleConnection } from '../net/stale-connections.js';
import { type FetchedPage, pageTooLarge, unpackIfLarge } from './fetched-page.js';

/** This much of an answer that is not a page is read, so that its connection can be used again. */
const MAX_SKIPPED_BYTES = 128 * 1024;
/** The pages above this size that are arriving on one thread may together be as large as one page may. */
const LARGE_PAGE_BYTES = 16 * 1024 * 1024;

const FORMATS: Readonly<Record<string, PageFormat>> = {
  'text/plain': 'text',
  'application/openmetrics-text': 'openMetrics',
  'application/vnd.google.protobuf': 'protobuf',
};

function formatOf(contentType: string, { fallback }: JobSettings): PageFormat {
  const type = contentType.split(';', 1)[0]!.trim().toLowerCase();
  const format = Object.hasOwn(FORMATS, type) ? FORMATS[type] : fallback;
  if (format) return format;
  const sent = contentType === '' ? 'no Content-Type' : `the unsupported Content-Type ${excerpt(contentType)}`;
  throw new Error(
    `the target sent ${sent}; if the page is in the text format, set fallback_scrape_protocol: PrometheusText0.0.4`,
  );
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

interface Received {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
  readonly chunks: Buffer[];
}

/** One request and its answer. Streams would cost more than the rest of it. */
class Exchange implements Dispatcher.DispatchHandler {
  static readonly #large = new Set<Exchange>();
  readonly answer: Promise<Received>;
  readonly #job: JobSettings;
  #resolve!: (answer: Received) => void;
  #reject!: (error: unknown) => void;
  #size = 0;
  #received: Received | undefined;
  #controller: Dispatcher.DispatchController | undefined;
  #abortedFor: Error | undefined;

  constructor(job: JobSettings) {
    this.#job = job;
    this.answer = new Promise((resolve, reject) => void ([this.#resolve, this.#reject] = [resolve, reject]));
  }

  /** Fails at once, even though a request that is still connecting can be stopped only once it has connected. */
  abort(reason: Error): void {
    this.#abortedFor = reason;
    this.#fail(reason);
    this.#controller?.abort(reason);
  }

  onRequestStart(controller: Dispatcher.DispatchController): void {
    this.#controller = controller;
    if (this.#abortedFor) controller.abort(this.#abortedFor);
  }

  onResponseStart(_: Dispatcher.DispatchController, status: number, headers: Headers, statusText = ''): void {
    this.#received = { status, statusText, headers, chunks: [] };
    if (status === 200 && declaredSize(headers) > this.#job.maxBodyBytes) this.abort(pageTooLarge(this.#job));
  }

  onResponseData(_: Dispatcher.DispatchController, chunk: Buffer): void {
    this.#size += chunk.length;
    if (this.#received!.status !== 200) {
      if (this.#size <= MAX_SKIPPED_BYTES) return;
      this.onResponseEnd();
      this.abort(new Error('the rest of the answer is not wanted'));
    } else if (this.#size > this.#job.maxBodyBytes) {
      this.abort(pageTooLarge(this.#job));
    } else {
      this.#received!.chunks.push(chunk);
      if (this.#size > LARGE_PAGE_BYTES) this.#shareMemory();
    }
  }

  onResponseEnd(): void {
    Exchange.#large.delete(this);
    this.#resolve(this.#received!);
  }

  onResponseError(_: Dispatcher.DispatchController, error: Error): void {
    this.#fail(
      this.#received ? new Error(`the page was cut short after ${this.#size} bytes: ${error.message}`) : error,
    );
  }

  #fail(error: Error): void {
    Exchange.#large.delete(this);
    // The error's stack trace keeps this object alive, which must not keep the page.
    this.#received &&= { ...this.#received, chunks: [] };
    this.#reject(error);
  }

  #shareMemory(): void {
    const all = [...Exchange.#large.add(this)];
    if (all.reduce((sum, each) => sum + each.#size, 0) <= MAX_PAGE_BYTES) return;
    const largest = all.reduce((a, b) => (a.#size > b.#size ? a : b));
    const others = `those that arrived at once, which were over ${MAX_PAGE_BYTES} bytes in all`;
    const cause = `the page was at ${largest.#size} bytes, and the largest of ${others}`;
    largest.abort(new Error(`body size limit exceeded: ${cause}; see body_size_limit`));
  }
}

/** Of a header that is there twice, the first counts. */
const firstOf = (value: Headers[string]): string => (Array.isArray(value) ? value[0] : value) ?? '';

function pageOf({ status, statusText, headers, chunks }: Received, job: JobSettings): FetchedPage {
  if (status !== 200) throw new Error(`server returned HTTP status ${status} ${statusText}`);
  const format = formatOf(firstOf(headers['content-type']), job);
  const encoding = firstOf(headers['content-encoding']).toLowerCase();
  if (/^(deflate|br|zstd|compress)$/.test(encoding))
    throw new Error(`the target sent its page as ${encoding}, but only gzip was asked for and can be read`);
  return { body: chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks), isGzipped: encoding === 'gzip', format };
}

/** For the targets of one job. */
export class PageFetcher {
  readonly #client: HttpClient;
  /** Those whose last page came in HTTP that only the lenient parser reads. */
  readonly #loose = new WeakSet<ScrapeTarget>();

  constructor(settings: HttpSettings) {
    this.#client = new HttpClient(settings);
  }

  /** The message of a rejection is meant for the target's `lastError`. */
  async fetch(target: ScrapeTarget, signal: AbortSignal): Promise<FetchedPage> {
    const { job, url: first, timeoutMs } = target;
    const headers = {
      accept: job.accept,
      'accept-encoding': job.acceptsGzip ? 'gzip' : 'identity',
      'x-prometheus-scrape-timeout-seconds': String(timeoutMs / 1000),
    };
    const request = { url: parseUrl(first), headers };
    let exchange: Exchange;
    const abort = (): void => exchange.abort(new Error('the scrape was stopped'));
    signal.addEventListener('abort', abort);
    const cancelDeadline = afterResponsive(timeoutMs, () => {
      const limit = formatDuration(timeoutMs);
      exchange.abort(new Error(`context deadline exceeded: no whole page within the scrape_timeout of ${limit}`));
    });
    let isLenient = this.#loose.delete(target);
    const get = (url: URL): Promise<Received> => {
      const current = (exchange = new Exchange(job));
      this.#client.dispatch(request, url, current, isLenient).catch((error: unknown) => current.abort(error as Error));
      return current.answer.catch((failure: unknown) => {
        if (!isLenient && isFromLooseHttp(failure)) isLenient = true;
        else if (!isFromStaleConnection(failure)) throw failure;
        return get(url);
      });
    };
    try {
      for (let { url } = request, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const answer = await get(url);
        if (isLenient) this.#loose.add(target);
        const next = this.#client.redirectIn(answer, url);
        if (!next) return await unpackIfLarge(pageOf(answer, job), job);
        url = next;
      }
      throw new Error(`stopped after ${MAX_REDIRECTS} redirects`);
    } finally {
      cancelDeadline();
      signal.removeEventListener('abort', abort);
    }
  }

  close(): Promise<void> {
    return this.#client.close();
  }
}
