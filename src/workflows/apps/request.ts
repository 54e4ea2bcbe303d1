/**
 * One request of an app. The SDKs differ in how they write one, so it is read leniently: unknown fields are passed
 * over, null and empty text count as absent, and numbers and booleans may come as text.
 * @module
 */

import { isName, isText, MAX_NAME_LENGTH, MAX_TEXT_LENGTH } from '../../fleet/names.js';
import { badData, excerpt } from '../../model/errors.js';
import { isObject, type Json, type JsonObject, own, whyNotJson } from '../../model/json.js';

const MAX_TARGETS = 1000;

/** The JavaScript SDK spreads a text that it is given in place of an object. */
export const unspread = (fields: JsonObject): string =>
  Object.entries(fields)
    .flatMap(([key, value]) => (/^\d+$/.test(key) && typeof value === 'string' ? value : []))
    .join('');

export class Fields {
  constructor(readonly all: JsonObject) {}

  /** The first of these that is present. */
  value(...keys: string[]): Json | undefined {
    return keys.map((key) => own(this.all, key)).find((value) => value !== undefined && value !== null && value !== '');
  }

  optionalText(...keys: string[]): string | undefined {
    const value = this.value(...keys);
    if (value === undefined) return undefined;
    if (typeof value === 'object' || !isText(String(value)))
      throw badData(`${keys[0]}: expected text of at most ${MAX_TEXT_LENGTH} characters`);
    return String(value);
  }

  text(key: string): string {
    const text = this.optionalText(key);
    if (text === undefined) throw badData(`${key}: is missing`);
    return text;
  }

  name(key: string): string {
    if (isName(this.text(key))) return this.text(key);
    throw badData(`${key}: expected at most ${MAX_NAME_LENGTH} characters, none of them control characters`);
  }

  choice<Word extends string>(key: string, words: readonly Word[], fallback?: Word): Word {
    const text = this.optionalText(key) ?? fallback ?? '';
    if (words.includes(text as Word)) return text as Word;
    throw badData(`${key}: expected one of ${words.join(', ')}, got ${excerpt(text)}`);
  }

  number(key: string, fallback: number): number {
    const number = Number(this.optionalText(key) ?? fallback);
    if (Number.isFinite(number) && number >= 0) return number;
    throw badData(`${key}: expected a number that is not negative`);
  }

  flag(key: string, fallback = false): boolean {
    return this.choice(key, ['true', 'false', 'True', 'False'], `${fallback}`).toLowerCase() === 'true';
  }

  /** A single item stands for a list of one. */
  list(key: string): readonly Json[] {
    const value = this.value(key) ?? [];
    return Array.isArray(value) ? (value as Json[]) : [value];
  }

  texts(key: string): string[] {
    return this.list(key).flatMap((item) => new Fields({ [key]: item }).optionalText(key) ?? []);
  }

  /** Without its nulls, and with its keys in lower case. */
  map(key: string): JsonObject {
    const value = this.value(key) ?? {};
    if (!isObject(value)) throw badData(`${key}: expected keys with values`);
    const entries = Object.entries(value as JsonObject).filter(([, each]) => each !== null && each !== '');
    return Object.fromEntries(entries.map(([name, each]) => [name.toLowerCase(), each]));
  }
}

export class AppRequest extends Fields {
  /** As `say`. */
  readonly type: string;
  /** Only `terminate` may lack it. */
  readonly id: string;

  /** Throws for what is not a request at all, and so cannot be answered. */
  constructor(frame: string | undefined) {
    let parsed: unknown;
    try {
      parsed = JSON.parse(frame ?? '');
    } catch {
      throw badData(`the app sent ${frame === undefined ? 'a binary frame' : `${excerpt(frame)}, which is not JSON`}`);
    }
    const fault = isObject(parsed) ? whyNotJson(parsed, Infinity) : 'is not an object';
    if (fault) throw badData(`the app sent a message that ${fault}`);
    super(parsed as JsonObject);
    const { _type: type, _id: id } = this.all;
    this.type = typeof type === 'string' ? type.replace(/^wf_api_(.*)_request$/, '$1') : '';
    this.id = typeof id === 'string' && isName(id) ? id : '';
    if (this.type === '' || (this.id === '' && this.type !== 'terminate'))
      throw badData(`the app sent ${excerpt(frame!)}, which lacks a _type or an _id`);
  }

  /** The URNs of `_target`. */
  get targets(): string[] {
    const target = this.value('_target', 'target');
    const uris = new Fields(isObject(target) ? (target as JsonObject) : { uris: target ?? null }).texts('uris');
    if (uris.length > MAX_TARGETS) throw badData(`_target: has over ${MAX_TARGETS} URNs; use a group`);
    return uris;
  }
}
