/**
 * Makes requests with the settings of Prometheus's `http_config`. Import it on demand: undici is slow to load.
 * @module
 */

import aws4 from 'aws4';
import type { Dispatcher } from 'undici';
import { formatDuration } from '../model/duration.js';
import type { HttpSettings, SigV4Settings } from '../model/http-settings.js';
import { percentDecode } from '../model/urls.js';
import { VERSION } from '../model/version.js';
import { Connections } from './connections.js';
import { lenientGet } from './lenient-get.js';
import { AccessTokens } from './oauth2.js';
import {
  type Answer,
  type BoundedRequest,
  declaredSize,
  describeFailure,
  type Headers,
  isSuccess,
  type OpenAnswer,
  type OpenRequest,
  parseUrl,
} from './request.js';
import { isFromStaleConnection } from './stale-connections.js';
import { textOf } from './text-or-file.js';

export const MAX_REDIRECTS = 10;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
/** This much of a refusal is read, for its cause. */
const MAX_REFUSAL_BYTES = 64 * 1024;

const basic = (username: string, password: string): string =>
  `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;

/** Secrets follow a redirect only to the same host, and never from TLS to plain text. */
const isTrusted = (url: URL, first: URL): boolean =>
  url.hostname === first.hostname && (url.protocol === 'https:' || first.protocol === 'http:');

function withSignature(headers: Headers, url: URL, { method, body }: OpenRequest, settings: SigV4Settings): Headers {
  const { env } = process;
  const { service, region = env.AWS_REGION ?? env.AWS_DEFAULT_REGION, accessKey, secretKey } = settings;
  const keys = accessKey
    ? { accessKeyId: accessKey, secretAccessKey: secretKey }
    : {
        accessKeyId: env.AWS_ACCESS_KEY_ID,
        secretAccessKey: env.AWS_SECRET_ACCESS_KEY,
        sessionToken: env.AWS_SESSION_TOKEN,
      };
  if (!region || !keys.accessKeyId || !keys.secretAccessKey)
    throw new Error('sigv4 needs a region and keys, in the configuration or as AWS_… in the environment');
  const request = { service, region, host: url.host, path: url.pathname + url.search, method, headers };
  const signed = aws4.sign({ ...request, body: body && Buffer.from(body) }, keys).headers!;
  return Object.fromEntries(Object.entries(signed).map(([name, value]) => [name.toLowerCase(), String(value)]));
}

export class HttpClient {
  readonly #settings: HttpSettings;
  readonly #connections: Connections;
  readonly #oauth2: { client: HttpClient; tokens: AccessTokens } | undefined;

  constructor(settings: HttpSettings) {
    this.#settings = settings;
    this.#connections = new Connections(settings);
    if (settings.credentials?.kind !== 'oauth2') return;
    const client = new HttpClient(settings.credentials.http);
    this.#oauth2 = { client, tokens: new AccessTokens(settings.credentials, (request) => client.ask(request)) };
  }

  /** A GET whose answer the caller reads in its own way. `url` is where `request` has been redirected to, if anywhere. */
  async dispatch(
    request: OpenRequest,
    url: URL,
    handler: Dispatcher.DispatchHandler,
    isLenient: boolean,
  ): Promise<void> {
    const [dispatcher, options] = await this.#prepare(request, url);
    if (isLenient && !this.#connections.proxyFor(url)) lenientGet(options, this.#connections.tlsFor(url), handler);
    else dispatcher.dispatch(options, handler);
  }

  /** Is told of each answer. Returns where the request is to be made again, if anywhere. */
  redirectIn({ status, headers: { location } }: Omit<Answer, 'body'>, url: URL): URL | undefined {
    if (status === 401) this.#oauth2?.tokens.forget();
    if (this.#settings.staysAtRedirect || !REDIRECTS.has(status) || typeof location !== 'string') return undefined;
    const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
    if (!next || !/^https?:$/.test(next.protocol)) throw new Error('it redirects to something that is no HTTP URL');
    return next;
  }

  /** Resolves once the answer begins. It has no limit of time or size. */
  async open(request: OpenRequest): Promise<OpenAnswer> {
    for (let url = parseUrl(request.url), redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const { statusCode: status, headers, body } = await this.#send(request, url);
      // Destroying a body makes it fail, whether or not anyone is reading it.
      const answer = { status, headers, body: body.on('error', () => {}) };
      // The other redirects would turn a POST into a GET, and its body would be lost under a success.
      const next = request.method !== 'POST' || status >= 307 ? this.redirectIn(answer, url) : undefined;
      if (!next) return answer;
      body.destroy();
      url = next;
    }
    throw new Error(`stopped after ${MAX_REDIRECTS} redirects`);
  }

  /** Resolves to the whole answer, whatever its status. A rejection's message holds no secret. */
  async ask({ timeoutMs, maxBytes, signal, ...request }: BoundedRequest): Promise<Answer> {
    signal?.throwIfAborted();
    const controller = new AbortController();
    const stop = (): void => controller.abort(new Error('the request was stopped'));
    const timer = setTimeout(
      () => controller.abort(new Error(`no answer within ${formatDuration(timeoutMs)}`)),
      timeoutMs,
    );
    signal?.addEventListener('abort', stop);
    // A request that is still connecting, or waiting for a token, would not notice by itself.
    const aborted = new Promise<never>(
      (_, reject) => (controller.signal.onabort = () => reject(controller.signal.reason)),
    );
    try {
      return await Promise.race([this.#read({ ...request, signal: controller.signal }, maxBytes), aborted]);
    } catch (failure) {
      throw new Error(describeFailure(failure));
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
    }
  }

  /** Ends the requests that are in progress. */
  async close(): Promise<void> {
    await Promise.all([this.#connections.close(), this.#oauth2?.client.close()]);
  }

  async #prepare(request: OpenRequest, url: URL): Promise<[Dispatcher, Dispatcher.DispatchOptions]> {
    const { method = 'GET', body } = request;
    let headers: Headers = { 'user-agent': `Binnacle/${VERSION}`, ...request.headers };
    const first = request.url instanceof URL ? request.url : new URL(request.url);
    if (isTrusted(url, first)) headers = await this.#withSecrets(headers, url, request, first);
    return [this.#connections.to(url), { origin: url.origin, path: url.pathname + url.search, method, headers, body }];
  }

  async #send(request: OpenRequest, url: URL): Promise<Dispatcher.ResponseData> {
    const [dispatcher, options] = await this.#prepare(request, url);
    try {
      return await dispatcher.request({ ...options, signal: request.signal });
    } catch (failure) {
      if (options.method === 'GET' && isFromStaleConnection(failure)) return this.#send(request, url);
      throw failure;
    }
  }

  async #read(request: OpenRequest, maxBytes: number): Promise<Answer> {
    const answer = await this.open(request);
    const tooLarge = (): Error => new Error(`the answer is over the limit of ${maxBytes} bytes`);
    if (isSuccess(answer) && declaredSize(answer.headers) > maxBytes) {
      answer.body.destroy();
      throw tooLarge();
    }
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of answer.body as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      size += chunk.length;
      if (!isSuccess(answer) && size > MAX_REFUSAL_BYTES) break;
      if (isSuccess(answer) && size > maxBytes) throw tooLarge();
    }
    return { ...answer, body: Buffer.concat(chunks) };
  }

  async #withSecrets(own: Headers, url: URL, request: OpenRequest, { username, password }: URL): Promise<Headers> {
    const { credentials, headers: configured = {} } = this.#settings;
    const headers = { ...own };
    for (const [name, values] of Object.entries(configured)) headers[name] = values.map(textOf);
    if (username || password) headers.authorization = basic(percentDecode(username), percentDecode(password));
    switch (credentials?.kind) {
      case 'basic':
        return { ...headers, authorization: basic(textOf(credentials.username), textOf(credentials.password)) };
      case 'token':
        return { ...headers, authorization: `${credentials.type} ${textOf(credentials.token)}` };
      case 'oauth2':
        return { ...headers, authorization: await this.#oauth2!.tokens.header() };
      case 'sigv4':
        return withSignature(headers, url, request, credentials);
      case undefined:
        return headers;
    }
  }
}
