/**
 * A value in a URL: it may start one with a harmless scheme, continue its path, or be one item of its query.
 * @module
 */

import { percentEncode } from '../../model/urls.js';
import type { Value } from '../values.js';
import { type Embedded, REFUSED, textOrEmpty } from './embedded.js';
import { Script } from './script.js';

const encoded = (text: string, pattern: RegExp): string =>
  text.replace(pattern, (found) => percentEncode(found, /.+/gs).toLowerCase());

const asItem = (text: string): string => encoded(text, /[^\w.~-]+/g);

export function withSafeScheme(url: string): string {
  const scheme = /^([^/:]*):/.exec(url)?.[1];
  return scheme === undefined || /^(https?|mailto)$/i.test(scheme) ? url : `#${REFUSED}`;
}

export class Url implements Embedded {
  /** What the template itself has written of it. */
  #written = '';
  #script: Script | undefined;

  scan(text: string): string {
    this.#written = (this.#written + text).trimStart();
    if (this.#script) this.#script.scan(text);
    else if (/^javascript:/i.test(this.#written)) (this.#script = new Script()).scan(this.#written);
    return text;
  }

  escape(value: Value, lastFunction: string | undefined): string {
    // A browser decodes such a URL and then runs it.
    if (this.#script) return asItem(this.#script.escape(value));
    const text = textOrEmpty(value);
    if (lastFunction === 'urlquery') return text;
    if (/[?#]/.test(this.#written)) return asItem(text);
    return encoded(this.#written === '' ? withSafeScheme(text) : text, /[^\w.~!#$&*+,/:;=?@[\]%-]+|%(?![\da-f]{2})/gi);
  }
}
