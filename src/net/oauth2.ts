/**
 * Fetches OAuth 2.0 access tokens, and keeps each until shortly before it expires.
 * @module
 */

import { createSign } from 'node:crypto';
import { SECOND_MS } from '../model/duration.js';
import { excerpt, messageOf } from '../model/errors.js';
import { type Assertion, JWT_GRANT, type OAuth2Settings } from '../model/http-settings.js';
import { queryEscape, shownUrl } from '../model/urls.js';
import type { Answer, Ask } from './request.js';
import { textOf } from './text-or-file.js';

const RENEWED_EARLY_MS = 10 * SECOND_MS;
const ASSERTION_SECONDS = 3600;
const TIMEOUT_MS = 30 * SECOND_MS;
const MAX_ANSWER_BYTES = 1024 * 1024;

interface Token {
  readonly header: string;
  readonly renewAtMs: number;
  readonly secret: string;
}

function signed({ key, keyId: kid, algorithm: alg, claims }: Assertion): string {
  const iat = Math.floor(Date.now() / 1000);
  const content = [
    { alg, typ: 'JWT', kid },
    { iat, exp: iat + ASSERTION_SECONDS, ...claims },
  ].map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'));
  const signature = createSign(`sha${alg.slice(2)}`).update(content.join('.'));
  return `${content.join('.')}.${signature.sign(textOf(key), 'base64url')}`;
}

/** Some servers answer with a form. */
function fieldsOf({ body }: Answer): Record<string, unknown> {
  try {
    return { ...(JSON.parse(String(body)) as object) };
  } catch {
    return Object.fromEntries(new URLSearchParams(String(body)));
  }
}

export class AccessTokens {
  readonly #settings: OAuth2Settings;
  readonly #ask: Ask;
  #token: Token | undefined;
  #fetching: Promise<Token> | undefined;

  constructor(settings: OAuth2Settings, ask: Ask) {
    this.#settings = settings;
    this.#ask = ask;
  }

  /** The value of `Authorization`. */
  async header(): Promise<string> {
    const secret = textOf(this.#settings.clientSecret);
    if (this.#token?.secret !== secret || Date.now() >= this.#token.renewAtMs)
      this.#token = await (this.#fetching ??= this.#fetch(secret).finally(() => (this.#fetching = undefined)));
    return this.#token.header;
  }

  /** For when a server has refused the token before its time. */
  forget(): void {
    this.#token = undefined;
  }

  async #fetch(secret: string): Promise<Token> {
    const answer = await this.#request(secret);
    const { access_token: token, token_type: type, expires_in: seconds, error } = fieldsOf(answer);
    if (answer.status >= 300 || typeof token !== 'string' || token === '') {
      // The rest of the answer may repeat the secret.
      const cause = typeof error === 'string' ? excerpt(error) : 'and no access_token';
      throw new Error(`oauth2: ${shownUrl(this.#settings.tokenUrl)} answered ${answer.status} ${cause}`);
    }
    const scheme = typeof type !== 'string' || /^(bearer)?$/i.test(type) ? 'Bearer' : type;
    const lifeMs = Number(seconds) * 1000 || Infinity;
    return { header: `${scheme} ${token}`, renewAtMs: Date.now() + lifeMs - RENEWED_EARLY_MS, secret };
  }

  async #request(secret: string): Promise<Answer> {
    const { tokenUrl: url, clientId, assertion, parameters } = this.#settings;
    const post = (form: Record<string, string>, headers = {}): Promise<Answer> =>
      this.#ask({
        url,
        method: 'POST',
        headers: { 'content-type': 'application/x-www-form-urlencoded', ...headers },
        body: String(new URLSearchParams({ grant_type: 'client_credentials', ...form, ...parameters })),
        timeoutMs: TIMEOUT_MS,
        maxBytes: MAX_ANSWER_BYTES,
      }).catch((error: unknown) => {
        throw new Error(`oauth2: ${shownUrl(url)}: ${messageOf(error)}`);
      });
    if (assertion) return post({ grant_type: JWT_GRANT, assertion: signed(assertion) });
    const answer = await post(
      {},
      { authorization: `Basic ${btoa(`${queryEscape(clientId)}:${queryEscape(secret)}`)}` },
    );
    // The standard lets a server want the secret in either place.
    return answer.status < 400 ? answer : post({ client_id: clientId, client_secret: secret });
  }
}
