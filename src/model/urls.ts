/**
 * Text in URLs, and links to a query in Prometheus's form, which other tools know.
 * @module
 */

import { unescape } from 'node:querystring';

/** Writes each UTF-8 byte of what `pattern` matches as `%XX`. */
export const percentEncode = (text: string, pattern: RegExp): string =>
  text.replace(pattern, (found) => Buffer.from(found).toString('hex').toUpperCase().replace(/../g, '%$&'));

/** For one value in a URL's query. A space becomes `+`. */
export const queryEscape = (text: string): string => percentEncode(text, /[^\w.~ -]+/g).replaceAll(' ', '+');

/** What is not a valid escape stands for itself. */
export const percentDecode = (text: string): string => unescape(text);

/** For a log or a page: any password that URLs in the text hold is left out. */
export const withoutUser = (text: string): string => text.replace(/(:\/\/)[^/\s]*@/g, '$1<secret>@');

/** Many services take their key in the query, under a name of their own, so none of its values is shown. */
export const shownUrl = (url: string): string =>
  withoutUser(url).replace(/\?.*/s, (query) => query.replace(/=[^&]+/g, '=<secret>'));

export const withScheme = (address: string, scheme: string): string =>
  address.includes('://') ? address : `${scheme}://${address}`;

export const graphLink = (expr: string): string => `/graph?g0.expr=${queryEscape(expr)}&g0.tab=0`;
export const tableLink = (expr: string): string => `/graph?g0.expr=${queryEscape(expr)}&g0.tab=1`;
