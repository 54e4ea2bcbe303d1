/**
 * Asks a Consul agent, and follows what it answers by blocking queries.
 * @module
 */

import type * as z from 'zod';
import type { SourceSection } from '../config/discovery-schema.js';
import { httpSettingsOf, textOrFile } from '../config/http-client-settings.js';
import { SECOND_MS } from '../model/duration.js';
import { messageOf } from '../model/errors.js';
import type { HttpSettings } from '../model/http-settings.js';
import { withoutUser, withScheme } from '../model/urls.js';
import { HttpClient } from '../net/http-client.js';
import type { Answer } from '../net/request.js';
import { contentOf, partOf, queryOf, text } from './answers.js';
import { MAX_LISTING_BYTES, pause, retryDelayMs, type SourceMeans } from './source.js';

type Section = SourceSection<'consul_sd_configs'>;
type Parameters = Readonly<Record<string, string | readonly string[]>>;

const WAIT_SECONDS = 120;
/** Consul waits up to a sixteenth longer than it is asked to. */
const GRACE_MS = 15 * SECOND_MS;

const agentSchema = partOf({ Config: partOf({ Datacenter: text.refine(Boolean, 'is missing') }) });

function settingsOf({ username, password, ...section }: Section): HttpSettings {
  const http = httpSettingsOf(username || password ? { ...section, basic_auth: { username, password } } : section);
  const token = section.token || textOrFile(process.env.CONSUL_HTTP_TOKEN, process.env.CONSUL_HTTP_TOKEN_FILE);
  return token ? { ...http, headers: { ...http.headers, 'x-consul-token': [token] } } : http;
}

/** An index that goes backwards, as after a restore, would make the next query wait for changes that are past. */
function nextIndex(last: number, { headers }: Answer): number {
  const index = Number(headers['x-consul-index']);
  return index < last ? 0 : Math.max(index || 0, 1);
}

export interface Query<T> {
  readonly path: string;
  readonly parameters: Parameters;
  readonly schema: z.ZodType<T>;
  readonly onChange: (content: T) => void;
  readonly onFailure?: () => void;
}

export class ConsulApi {
  readonly #section: Section;
  readonly #client: HttpClient;
  readonly #base: string;

  constructor(section: Section) {
    this.#section = section;
    this.#client = new HttpClient(settingsOf(section));
    this.#base = [withScheme(section.server, section.scheme), section.path_prefix]
      .map((part) => part.replace(/^\/+|\/+$/g, ''))
      .filter(Boolean)
      .join('/');
  }

  async datacenter(signal: AbortSignal): Promise<string> {
    if (this.#section.datacenter) return this.#section.datacenter;
    try {
      return contentOf(agentSchema, await this.#ask('agent/self', GRACE_MS, signal)).Config.Datacenter;
    } catch (error) {
      throw new Error(`${this.#describe('agent', error)}; with datacenter set, this is not asked`);
    }
  }

  /** Runs until the signal aborts. Queries start no closer together than `refresh_interval`, unless they fail. */
  async follow<T>({ path, parameters, schema, onChange, onFailure }: Query<T>, means: SourceMeans): Promise<void> {
    const { warn, clock, signal } = means;
    const { datacenter: dc, namespace: ns, partition, node_meta: meta, allow_stale: isStale } = this.#section;
    const fixed = { ...parameters, dc, ns, partition, 'node-meta': Object.entries(meta).map((pair) => pair.join(':')) };
    let last: Buffer | undefined;
    for (let index = 0, failures = 0; !signal.aborted;) {
      const startedMs = clock.now();
      const query = queryOf({ ...fixed, index: index > 0 ? String(index) : '', wait: `${WAIT_SECONDS}s` });
      try {
        const timeoutMs = GRACE_MS + (index > 0 ? WAIT_SECONDS * SECOND_MS : 0);
        const answer = await this.#ask(`${path}?${query}${isStale ? '&stale' : ''}`, timeoutMs, signal);
        if (signal.aborted) return;
        if (answer.status !== 200 || !last?.equals(answer.body)) onChange(contentOf(schema, answer));
        [last, index, failures] = [answer.body, nextIndex(index, answer), 0];
      } catch (error) {
        if (signal.aborted) return;
        // Without the service's name, an outage is one line in the log and not one for each.
        warn(this.#describe(path.split('/')[0]!, error));
        onFailure?.();
        [index, failures] = [0, failures + 1];
      }
      const refreshMs = this.#section.refresh_interval;
      const restMs = Math.min(Math.max(startedMs + refreshMs - clock.now(), 0), refreshMs);
      await pause(failures > 0 ? retryDelayMs(failures) : restMs, means);
    }
  }

  close(): Promise<void> {
    return this.#client.close();
  }

  #ask(path: string, timeoutMs: number, signal: AbortSignal): Promise<Answer> {
    return this.#client.ask({ url: `${this.#base}/v1/${path}`, signal, timeoutMs, maxBytes: MAX_LISTING_BYTES });
  }

  #describe(part: string, error: unknown): string {
    return `${withoutUser(this.#base)}/v1/${part}: ${messageOf(error)}`;
  }
}
