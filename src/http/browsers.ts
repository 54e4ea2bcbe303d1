/**
 * What a browser's request says of itself: the page that it comes from, and its session's cookie.
 * @module
 */

import { hashText } from '../model/hash.js';
import type { Request } from './request.js';
import { SESSION_MS } from './sessions.js';

export class Browsers {
  readonly #externalUrl: () => string;

  constructor(externalUrl: () => string) {
    this.#externalUrl = externalUrl;
  }

  /** `SameSite` is not enough, since it takes another port, or a neighbouring host, for the same site. */
  isFromOwnPage(request: Request): boolean {
    const [site, origin] = [request.header('sec-fetch-site'), request.header('origin')];
    const onlyReads = ['GET', 'HEAD'].includes(request.method) && !request.upgrade;
    if (site !== '') return site === 'same-origin' || (site === 'none' && onlyReads);
    if (origin === '') return onlyReads;
    return [
      `http://${request.header('host')}`,
      `https://${request.header('host')}`,
      /^\w+:\/\/[^/]+/.exec(this.#externalUrl())?.[0],
    ].includes(origin);
  }

  secretOf(request: Request): string | undefined {
    const start = `${this.#cookieName}=`;
    return request
      .header('cookie')
      .split(/;\s*/)
      .find((pair) => pair.startsWith(start))
      ?.slice(start.length);
  }

  /** The header that gives the browser a secret, or without one takes it away. */
  cookieFor(request: Request, secret = ''): Record<string, string> {
    const attributes = [
      `Max-Age=${secret ? SESSION_MS / 1000 : 0}`,
      `Path=${this.#pathFor(request)}`,
      'HttpOnly',
      'SameSite=Strict',
    ];
    if (request.header('origin').startsWith('https:')) attributes.push('Secure');
    return { 'set-cookie': [`${this.#cookieName}=${secret}`, ...attributes].join('; ') };
  }

  /** Other services behind the same proxy must not be sent the cookie. A page that is reached past the proxy has no such path. */
  #pathFor(request: Request): string {
    const path = URL.parse(this.#externalUrl())?.pathname ?? '/';
    const isUnderIt = URL.parse(request.header('referer'))?.pathname.startsWith(`${path}/`);
    return isUnderIt && !path.includes(';') ? path : '/';
  }

  /** Daemons on one host share its cookies, whatever their ports. */
  get #cookieName(): string {
    return `binnacle_${(hashText(this.#externalUrl()) >>> 0).toString(36)}`;
  }
}
