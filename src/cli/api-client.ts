/**
 * Calls a running daemon's API for the command line.
 * @module
 */

import type { Envelope } from '../model/api.js';
import { badData, BinnacleError, describeStatus, type ErrorCode, messageOf } from '../model/errors.js';
import { own } from '../model/json.js';
import { withoutUser } from '../model/urls.js';
import { describeTlsFailure } from '../net/own-certificates.js';

/** Those without a value are left out. */
export type ApiParameters = Readonly<Record<string, string | undefined>>;

const encoded = (parameters: ApiParameters): URLSearchParams =>
  new URLSearchParams(Object.entries(parameters).filter((entry): entry is [string, string] => entry[1] !== undefined));

export const serverUrl = (text: string): string =>
  (/^(http|ws)s?:\/\//.test(text) ? text.replace(/^ws/, 'http') : `http://${text}`).replace(/\/+$/, '');

/** The commands that do what the daemon's errors advise by a route. */
const COMMANDS = {
  'GET /api/v1/devices': 'binnacle device list',
  'POST /api/v1/devices': 'binnacle device add',
  'GET /api/v1/workflows': 'binnacle workflow list',
  'GET /ibot/workflow': 'binnacle workflow list',
  'GET /api/v1/flows/documents': 'binnacle flow documents',
  'GET /api/v1/runs': 'binnacle run list',
};

/** For an answer without an envelope. */
const ADVICE_BY_STATUS: Readonly<Record<number, string>> = {
  401: 'set BINNACLE_TOKEN to the admin token',
  429: "try again shortly, or raise the daemon's rate_limit",
  503: 'try again shortly',
};

/** The advice comes last, after any text of the user's. */
const withCommand = (message: string): string =>
  message.replace(/(GET|POST) \/[\w/]+(?=( lists them)?$)/, (line) => own(COMMANDS, line) ?? line);

function jsonIn({ headers }: Response, text: string): unknown {
  try {
    return headers.get('content-type')?.startsWith('application/json') ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Each call throws the daemon's own error if it gives one. */
export class ApiClient {
  readonly #url: string;
  readonly #headers: Record<string, string>;

  constructor(server: string, token?: string) {
    // `fetch` refuses both of these, and quotes the secret as it does.
    if (withoutUser(serverUrl(server)) !== serverUrl(server))
      throw badData('--server takes no user or password; set BINNACLE_TOKEN to the admin token');
    if (/[^ -~]/.test(token?.trim() ?? ''))
      throw badData('the admin token is one word of printable ASCII; copy it again');
    this.#url = serverUrl(server);
    this.#headers = token === undefined ? {} : { authorization: `Bearer ${token}` };
  }

  async get<Data>(path: string, parameters: ApiParameters = {}): Promise<Data> {
    return (await this.#call<Data>('GET', `${path}?${encoded(parameters).toString()}`)).data;
  }

  /** Bytes are sent as they are, and anything else as JSON. */
  async send<Data>(method: string, path: string, body?: unknown): Promise<Data> {
    return (await this.#call<Data>(method, path, body instanceof Uint8Array ? body : JSON.stringify(body))).data;
  }

  postForm<Data>(path: string, parameters: ApiParameters): Promise<Envelope<Data>> {
    return this.#call('POST', path, encoded(parameters));
  }

  /** For Relay's routes, which are outside `/api/v1` and answer without an envelope. */
  async postBare<Data>(path: string, body: object): Promise<Data> {
    return (await this.#call('POST', path, JSON.stringify(body), '')) as Data;
  }

  async #call<Data>(
    method: string,
    path: string,
    body?: RequestInit['body'],
    prefix = '/api/v1/',
  ): Promise<Envelope<Data>> {
    let response: Response;
    let text: string;
    try {
      response = await fetch(`${this.#url}${prefix}${path}`, { method, body, headers: this.#headers });
      text = await response.text();
    } catch (error) {
      const failure = (error as Error).cause ?? error;
      const cause =
        describeTlsFailure(failure, this.#url) ?? `${messageOf(failure)}; start the daemon, or set --server`;
      throw new BinnacleError('unavailable', `cannot reach ${this.#url}: ${cause}`);
    }
    const envelope = jsonIn(response, text) as (Envelope<Data> & { error?: string; errorType?: ErrorCode }) | undefined;
    if (!envelope) {
      const advice = ADVICE_BY_STATUS[response.status] ?? 'check --server';
      throw new BinnacleError(
        'unavailable',
        `${this.#url} answered ${describeStatus(response.status, text)}; ${advice}`,
      );
    }
    if (!response.ok)
      throw new BinnacleError(
        envelope.errorType ?? 'bad_data',
        withCommand(envelope.error ?? `${this.#url} answered ${response.status}`),
      );
    return envelope;
  }
}
