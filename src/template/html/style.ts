/**
 * Follows CSS far enough to know whether a value lands in a declaration, a string, a URL or a comment.
 * @module
 */

import type { Value } from '../values.js';
import { type Embedded, findFrom, REFUSED, textOrEmpty } from './embedded.js';
import { Url, withSafeScheme } from './url.js';

const OPENINGS = /\/\*|url\(\s*["']?|["']/gi;
/** By the last character of the opening. An unquoted URL has any other. */
const CLOSINGS: Readonly<Record<string, RegExp>> = { '*': /\*\//g, '"': /\\[^]|"/g, "'": /\\[^]|'/g };
const URL_CLOSING = /\\[^]|\)/g;
const UNSAFE_IN_CODE = /[^ -\uffff]|["'()/;@[\\\]`{}<>]|--|expression|moz-?binding/i;

export class Style implements Embedded {
  /** Of the string, URL or comment that is open. */
  #opening: string | undefined;
  #url: Url | undefined;

  scan(text: string): string {
    let [kept, at] = ['', 0];
    while (at < text.length) {
      const opening = this.#opening;
      const found = findFrom(opening ? (CLOSINGS[opening.at(-1)!] ?? URL_CLOSING) : OPENINGS, text, at);
      const [plain, sign] = [text.slice(at, found?.index), found?.[0] ?? ''];
      at += plain.length + sign.length;
      this.#url?.scan(plain);
      kept += opening === '/*' ? ' ' : sign === '/*' ? plain : plain + sign;
      if (!found || sign.startsWith('\\')) continue;
      this.#opening = opening ? undefined : sign;
      this.#url = /^url/i.test(sign) ? new Url() : undefined;
    }
    return kept;
  }

  escape(value: Value, lastFunction: string | undefined): string {
    if (this.#opening === '/*') return '';
    if (this.#url) return this.#url.escape(value, lastFunction);
    const text = textOrEmpty(value);
    if (!this.#opening) return UNSAFE_IN_CODE.test(text) ? REFUSED : text;
    return withSafeScheme(text).replace(
      /[^ -\uffff]|["&'()+/:;<>\\{}]/g,
      (found) => `\\${found.charCodeAt(0).toString(16)} `,
    );
  }
}
