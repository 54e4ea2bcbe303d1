/**
 * Fetches targets' pages over HTTP, within their time and size limits.
 * @module
 */

import { gunzipSync } from 'node:zlib';
import { Agent } from 'undici';
import { formatDuration } from '../model/duration.js';
import { excerpt, messageOf } from '../model/errors.js';
import type { ScrapeTarget } from '../model/scrape-target.js';
import { VERSION } from '../model/version.js';

const ACCEPT = 'text/plain;version=1.0.0;escaping=allow-utf-8;q=0.5,text/plain;version=0.0.4;q=0.4,*/*;q=0.1';
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const MAX_REDIRECTS = 10;
/** Connections outlive the usual intervals, so that a scrape seldom pays for a handshake. */
const KEEP_ALIVE_MS = 5 * 60 * 1000;

const tooLarge = ({ maxBodyBytes }: ScrapeTarget): Error =>
  new Error(`body size limit exceeded: the page is over ${maxBodyBytes} bytes; see body_size_limit`);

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

function gunzip(body: Buffer, target: ScrapeTarget): Buffer {
  try {
    return gunzipSync(body, { maxOutputLength: target.maxBodyBytes, chunkSize: 64 * 1024 });
  } catch (error) {
    throw error instanceof RangeError ? tooLarge(target) : new Error(`the page is not valid gzip: ${messageOf(error)}`);
  }
}

export class PageFetcher {
  readonly #agent = new Agent({ keepAliveTimeout: KEEP_ALIVE_MS, headersTimeout: 0, bodyTimeout: 0 });

  /** Resolves to the uncompressed page. The message of a rejection is meant for the target's `lastError`. */
  async fetch(target: ScrapeTarget, signal: AbortSignal): Promise<Buffer> {
    const controller = new AbortController();
    const abort = (): void => controller.abort(signal.reason);
    signal.addEventListener('abort', abort);
    let timer: NodeJS.Timeout | undefined;
    // A request that is still connecting does not notice its signal, so the deadline is a race.
    const deadline = new Promise<never>((_, reject) => {
      timer = setTimeout(() => {
        reject(
          new Error(
            `context deadline exceeded: no whole page within the scrape_timeout of ${formatDuration(target.timeoutMs)}`,
          ),
        );
        controller.abort();
      }, target.timeoutMs);
    });
    try {
      return await Promise.race([
        this.#follow(new URL(target.url), target, controller.signal, MAX_REDIRECTS),
        deadline,
      ]);
    } finally {
      clearTimeout(timer);
      signal.removeEventListener('abort', abort);
    }
  }

  close(): Promise<void> {
    return this.#agent.destroy();
  }

  async #follow(url: URL, target: ScrapeTarget, signal: AbortSignal, redirectsLeft: number): Promise<Buffer> {
    const { statusCode, statusText, headers, body } = await this.#agent.request({
      origin: url.origin,
      path: url.pathname + url.search,
      method: 'GET',
      signal,
      headers: {
        accept: ACCEPT,
        'accept-encoding': target.acceptsGzip ? 'gzip' : 'identity',
        'user-agent': `Binnacle/${VERSION}`,
        'x-prometheus-scrape-timeout-seconds': String(target.timeoutMs / 1000),
      },
    });
    if (statusCode !== 200) {
      await body.dump();
      if (!REDIRECTS.has(statusCode) || typeof headers.location !== 'string') {
        throw new Error(`server returned HTTP status ${statusCode} ${statusText}`);
      }
      if (redirectsLeft === 0) throw new Error(`stopped after ${MAX_REDIRECTS} redirects`);
      return this.#follow(new URL(headers.location, url), target, signal, redirectsLeft - 1);
    }
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of body as AsyncIterable<Buffer>) {
      if ((size += chunk.length) > target.maxBodyBytes) throw tooLarge(target);
      chunks.push(chunk);
    }
    checkContentType(String(headers['content-type'] ?? ''), target);
    const page = chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
    return headers['content-encoding'] === 'gzip' ? gunzip(page, target) : page;
  }
}
