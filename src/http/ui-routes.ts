/**
 * Serves the web interface: one page at each of its addresses, and the scripts and styles that the build made for it.
 * @module
 */

import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { BinnacleError, excerpt } from '../model/errors.js';
import { ALL_PAGES, SIGN_IN_PAGE } from '../model/pages.js';
import { redirect, type Reply } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';
import { contentTypeOf } from './served-files.js';

export interface UiSettings {
  /** Each file in it is gzipped, and has a hash of its content in its name. */
  readonly folder: string;
  readonly title: string;
}

const escaped = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** The editor adds its styles to the page, and is given the nonce for them. */
const policy = (nonce: string): string =>
  [
    "default-src 'none'",
    "script-src 'self'",
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "font-src 'self'",
    "connect-src 'self'",
    "base-uri 'self'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join('; ');

class Site {
  #names: string[] | undefined;

  constructor(readonly settings: UiSettings) {}

  /** Its base is relative, so it works under whatever path a proxy gives it. */
  readonly page = ({ path }: Request): Reply => {
    const nonce = randomBytes(16).toString('base64');
    const asset = (start: string, ending: string): string =>
      `assets/${this.#all.find((name) => name.startsWith(`${start}-`) && name.endsWith(ending))}`;
    const body = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<base href="${'../'.repeat(path.split('/').length - 2) || './'}">
<title>${escaped(this.settings.title)}</title>
<link rel="icon" href="${asset('icon', '.svg')}">
<link rel="stylesheet" nonce="${nonce}" href="${asset('styles', '.css')}">
<script type="module" src="${asset('main', '.js')}"></script>
</head>
<body><noscript>This page needs JavaScript.</noscript><div id="app"></div></body>
</html>
`;
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-security-policy': policy(nonce),
      'cache-control': 'no-store',
      'referrer-policy': 'same-origin',
      'x-content-type-options': 'nosniff',
    };
    return { status: 200, headers, body };
  };

  readonly asset = async ({ parameters: [name = ''], acceptsGzip }: Request): Promise<Reply> => {
    if (!this.#all.includes(name))
      throw new BinnacleError('not_found', `there is no file ${excerpt(name)}; load the page again`);
    const packed = await readFile(join(this.settings.folder, `${name}.gz`));
    const headers = {
      'content-type': contentTypeOf(name),
      'cache-control': 'max-age=31536000, immutable',
      'x-content-type-options': 'nosniff',
      vary: 'Accept-Encoding',
      ...(acceptsGzip && { 'content-encoding': 'gzip' }),
    };
    return { status: 200, headers, body: [acceptsGzip ? packed : await promisify(gunzip)(packed)] };
  };

  get #all(): string[] {
    return (this.#names ??= readdirSync(this.settings.folder).map((name) => name.replace(/\.gz$/, '')));
  }
}

/** The address is relative, as the page's base is. */
const withoutLastSlash = ({ path, search }: Request): Reply =>
  redirect(`../${path.split('/').at(-2)}${search && `?${search}`}`);

/** `entrance` is what signing in needs, and holds nothing that a password would guard. */
export function uiRoutes(settings: UiSettings): Record<'pages' | 'entrance', Route[]> {
  const site = new Site(settings);
  const route = (path: string, handle: Route['handle']): Route => ({ methods: ['GET'], path, errors: 'text', handle });
  const page = (path: string): Route[] =>
    path === '/' ? [route(path, site.page)] : [route(path, site.page), route(`${path}/`, withoutLastSlash)];
  return { pages: ALL_PAGES.flatMap(page), entrance: [...page(SIGN_IN_PAGE), route('/assets/:name', site.asset)] };
}
