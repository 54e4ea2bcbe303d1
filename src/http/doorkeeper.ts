/**
 * Guards Prometheus's routes with the users and the rate limit of the web configuration.
 * The routes of the fleet have tokens of their own, which come in the same header.
 * @module
 */

import { createHmac, randomBytes } from 'node:crypto';
import { BinnacleError } from '../model/errors.js';
import { SerialQueue } from '../model/serial.js';
import { textReply, withHeaders } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';
import type { WebConfig } from './web-config.js';

const MAX_REMEMBERED = 1000;
const MAX_WAITING_CHECKS = 64;
const MAX_CREDENTIALS_LENGTH = 4096;

const UNAUTHORIZED = withHeaders(textReply('Unauthorized\n', 401), { 'www-authenticate': 'Basic' });
const TOO_MANY = withHeaders(textReply('Too Many Requests\n', 429), { 'retry-after': '1' });

export class Doorkeeper {
  readonly #config: () => WebConfig;
  readonly #isAdmin: (request: Request) => boolean;
  readonly #secret = randomBytes(32);
  /** By a keyed hash of the password and what it was checked against, in the order of their use. */
  readonly #verdicts = new Map<string, Promise<boolean>>();
  /** A check takes a core for a tenth of a second, and the threads that it runs on also write to disk. */
  readonly #checks = new SerialQueue();
  /** When the requests so far will have been paid for, at one an interval. */
  #paidAtMs = 0;

  constructor(config: () => WebConfig, isAdmin: (request: Request) => boolean) {
    this.#config = config;
    this.#isAdmin = isAdmin;
  }

  guard(route: Route): Route {
    const handle: Route['handle'] = async (request) => {
      const { users, rateLimit } = this.#config();
      if (!this.#isWithin(rateLimit)) return TOO_MANY;
      const mayPass = users.size === 0 || this.#isAdmin(request) || (await this.#isUser(request, users));
      return mayPass ? route.handle(request) : UNAUTHORIZED;
    };
    return { ...route, handle };
  }

  #isWithin({ interval, burst }: WebConfig['rateLimit']): boolean {
    if (interval === 0) return true;
    const nowMs = performance.now();
    const fullAtMs = nowMs + Math.max(burst, 1) * interval;
    // What is owed from a stricter limit counts for no more than one burst of this one.
    this.#paidAtMs = Math.min(Math.max(this.#paidAtMs, nowMs), fullAtMs);
    if (this.#paidAtMs + interval > fullAtMs + 1) return false;
    this.#paidAtMs += interval;
    return true;
  }

  async #isUser(request: Request, users: WebConfig['users']): Promise<boolean> {
    const encoded = /^Basic +(\S+)$/i.exec(request.header('authorization'))?.[1] ?? '';
    const credentials = Buffer.from(encoded.slice(0, MAX_CREDENTIALS_LENGTH), 'base64');
    const colon = credentials.indexOf(':');
    if (colon < 0) return false;
    const hash = users.get(credentials.toString('utf8', 0, colon));
    // A name that is not known takes as long to refuse as one that is.
    const matches = await this.#matches(credentials, colon + 1, hash ?? [...users.values()][0]!);
    return matches && hash !== undefined;
  }

  #matches(credentials: Buffer, passwordAt: number, hash: string): Promise<boolean> {
    const key = createHmac('sha256', this.#secret).update(hash).update(credentials).digest('base64');
    let verdict = this.#verdicts.get(key);
    if (!verdict && this.#checks.size >= MAX_WAITING_CHECKS)
      throw new BinnacleError('unavailable', 'too many passwords are being checked; try again shortly');
    verdict ??= this.#checks.run(async () =>
      (await import('@node-rs/bcrypt')).verify(credentials.subarray(passwordAt), hash),
    );
    this.#verdicts.delete(key);
    this.#verdicts.set(key, verdict);
    if (this.#verdicts.size > MAX_REMEMBERED) this.#verdicts.delete(this.#verdicts.keys().next().value!);
    return verdict;
  }
}
