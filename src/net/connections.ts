/**
 * The connections of one HTTP client, direct or through proxies. They are made anew when a certificate's file changes.
 * @module
 */

import type { ConnectionOptions } from 'node:tls';
import { Agent, type Dispatcher, ProxyAgent } from 'undici';
import { MINUTE_MS, SECOND_MS } from '../model/duration.js';
import type { HttpSettings, TlsSettings } from '../model/http-settings.js';
import { type Pem, PEM_PARTS } from '../model/pem.js';
import { forwardingAgent } from './forwarding-agent.js';
import { proxyFor } from './proxies.js';
import { MAX_HEADER_BYTES } from './request.js';
import { textOf } from './text-or-file.js';
import { tlsOptions } from './tls-options.js';

/** Connections outlive the usual intervals, so that a request seldom pays for a handshake. Callers keep the deadlines. */
const LIMITS = { keepAliveTimeout: 5 * MINUTE_MS, headersTimeout: 0, bodyTimeout: 0, maxHeaderSize: MAX_HEADER_BYTES };
const FILES_CHECKED_EVERY_MS = SECOND_MS;

export class Connections {
  readonly #settings: HttpSettings;
  /** By scheme and proxy. */
  readonly #dispatchers = new Map<string, Dispatcher>();
  #pem: Pem = {};
  #secure: ConnectionOptions | undefined;
  #checkedAt = -Infinity;

  constructor(settings: HttpSettings) {
    this.#settings = settings;
  }

  /** Throws if a certificate cannot be used. */
  to(url: URL): Dispatcher {
    const { tls } = this.#settings;
    if (tls && performance.now() - this.#checkedAt > FILES_CHECKED_EVERY_MS) this.#readCertificates(tls);
    const proxy = this.proxyFor(url);
    const id = proxy ? url.protocol + proxy : url.protocol;
    if (!this.#dispatchers.has(id)) this.#dispatchers.set(id, this.#connect(url, proxy));
    return this.#dispatchers.get(id)!;
  }

  proxyFor(url: URL): string | undefined {
    return this.#settings.proxy && proxyFor(url, this.#settings.proxy);
  }

  /** Nothing for plain HTTP, which is spared the loading of the machine's authorities. */
  tlsFor({ protocol }: URL): ConnectionOptions | undefined {
    return protocol === 'https:' ? (this.#secure ??= tlsOptions(this.#pem, this.#settings.tls)) : undefined;
  }

  async close(): Promise<void> {
    await Promise.all([...this.#dispatchers.values()].map((dispatcher) => dispatcher.destroy()));
  }

  #readCertificates(tls: TlsSettings): void {
    const pem: Pem = Object.fromEntries(PEM_PARTS.map((part) => [part, tls[part] && textOf(tls[part])]));
    this.#checkedAt = performance.now();
    if (PEM_PARTS.every((part) => pem[part] === this.#pem[part])) return;
    [this.#pem, this.#secure] = [pem, undefined];
    for (const dispatcher of this.#dispatchers.values()) dispatcher.close().catch(() => {});
    this.#dispatchers.clear();
  }

  #connect(url: URL, proxy: string | undefined): Dispatcher {
    const [secure, proxies] = [this.tlsFor(url), this.#settings.proxy];
    if (!proxy) return new Agent({ ...LIMITS, connect: secure });
    const headers = Object.fromEntries(
      Object.entries(proxies?.headers ?? {}).map(([name, values]) => [name, values.join(', ')]),
    );
    const proxyUrl = new URL(proxy);
    const proxyTls = this.tlsFor(proxyUrl);
    if (secure || !proxyUrl.protocol.startsWith('http'))
      return new ProxyAgent({ ...LIMITS, uri: proxy, headers, requestTls: secure, proxyTls });
    return forwardingAgent(proxyUrl, headers, proxyTls, LIMITS);
  }
}
