/**
 * Reads a page in Prometheus's text format, straight from its bytes.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { NOT_FOUND } from '../model/byte-table.js';
import { viewOf } from '../model/bytes.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import { METRIC_NAME } from '../model/labels.js';
import { formatBound, parseFloatText } from '../model/numbers.js';
import type { ScrapeTarget } from '../model/scrape-target.js';
import { MAX_KEY_BYTES } from '../model/series-key.js';
import { PAGE_START, type ScrapeCache } from './scrape-cache.js';
import { type Descriptor, parseDescriptor, parseSeries } from './text-series.js';

const code = (character: string): number => character.charCodeAt(0);
const [SPACE, TAB, NEWLINE, RETURN, HASH, QUOTE, BACKSLASH] = [
  0x20,
  0x09,
  0x0a,
  0x0d,
  code('#'),
  code('"'),
  code('\\'),
];
const [OPEN, CLOSE, MINUS, PLUS, POINT, ZERO] = [code('{'), code('}'), code('-'), code('+'), code('.'), code('0')];
const [LETTER_E, LETTER_H, LETTER_T] = [code('e'), code('H'), code('T')];
const BYTE_ORDER_MARK = Buffer.from('\uFEFF');

/** A whole number below 2^53 times or over one of these is exact, so it rounds as reading the text would. */
const EXACT_POWERS = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** The label whose values are bounds, and are given one spelling, in each type of metric. */
const BOUND_LABELS: Readonly<Record<string, string>> = { histogram: 'le', summary: 'quantile' };

const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB || byte === RETURN;

/** Over half of a usual page is comments, so they are searched four bytes at a time. There must be a line break. */
function lineEnd(view: DataView, start: number, length: number): number {
  let at = start | 0;
  for (; at + 4 <= length; at = (at + 4) | 0) {
    const word = view.getInt32(at, true) ^ 0x0a0a0a0a;
    // Taking one from each byte sets the top bit of the first that was zero.
    const zeros = (word - 0x01010101) & ~word & 0x80808080;
    if (zeros !== 0) return at + ((31 - Math.clz32(zeros & -zeros)) >> 3);
  }
  while (view.getUint8(at) !== NEWLINE) at++;
  return at;
}

export class TextPage {
  sampleCount = 0;
  readonly #page: Buffer;
  readonly #view: DataView;
  readonly #cache: ScrapeCache;
  readonly #target: ScrapeTarget;
  #at = 0;
  #lineStart = 0;
  /** Where the latest `# TYPE` and `# HELP` lines start. They are parsed only for a series that is new. */
  #typeAt = -1;
  #helpAt = -1;
  #described: { typeAt: number; helpAt: number; type: Descriptor | undefined } | undefined;

  constructor(page: Buffer, cache: ScrapeCache, target: ScrapeTarget) {
    // With a line break at the very end, no loop needs to look out for the end of the page.
    this.#page = page.at(-1) === NEWLINE ? page : Buffer.concat([page, Buffer.from('\n')]);
    this.#view = viewOf(this.#page);
    this.#cache = cache;
    this.#target = target;
    if (page.subarray(0, BYTE_ORDER_MARK.length).equals(BYTE_ORDER_MARK)) this.#at = BYTE_ORDER_MARK.length;
  }

  /** Adds the page's samples through the cache. Throws, naming the line, at the first fault. */
  read(timeMs: number): void {
    try {
      for (let previous = PAGE_START; this.#nextSampleLine(); this.sampleCount++) {
        if (this.sampleCount >= this.#target.maxSamples)
          throw badData(`sample limit exceeded: sample_limit is ${this.sampleCount}`);
        const spelling = this.#spelling(previous);
        const value = this.#value();
        const ownTimeMs = this.#page[this.#at] === NEWLINE ? undefined : this.#timestamp();
        if (ownTimeMs === undefined || !this.#target.honorTimestamps) this.#cache.addSample(spelling, timeMs, value);
        else this.#cache.addTimedSample(spelling, ownTimeMs, value);
        previous = spelling;
      }
    } catch (error) {
      const line = this.#page.subarray(0, this.#lineStart).reduce((count, byte) => count + Number(byte === NEWLINE), 1);
      throw badData(`line ${line}: ${messageOf(error)}`);
    }
  }

  /** Skips blank lines and comments. */
  #nextSampleLine(): boolean {
    const page = this.#page;
    let at = this.#at;
    for (; at < page.length; at++) {
      const byte = page[at]!;
      if (byte === NEWLINE || isBlank(byte)) continue;
      if (byte !== HASH) break;
      if (at + 2 < page.length && page[at + 2] === LETTER_T) this.#typeAt = at;
      else if (at + 2 < page.length && page[at + 2] === LETTER_H) this.#helpAt = at;
      at = lineEnd(this.#view, at, page.length);
    }
    this.#at = this.#lineStart = at;
    return at < page.length;
  }

  #spelling(previous: number): number {
    const page = this.#page;
    const cache = this.#cache;
    const start = this.#at;
    const expected = cache.successor(previous);
    if (expected !== NOT_FOUND) {
      const end = start + cache.spellings.end(expected) - cache.spellings.start(expected);
      // A bare name that was expected may turn out to be the start of a longer one, or to have labels.
      const endsThere =
        end + 1 < page.length && page[end] === SPACE && page[end + 1] !== OPEN && !isBlank(page[end + 1]!);
      if (endsThere && cache.spellings.equals(expected, this.#view, start, end)) {
        this.#at = end;
        return expected;
      }
    }
    const end = (this.#at = this.#spellingEnd(start));
    const known = cache.find(this.#view, start, end);
    const spelling = known === NOT_FOUND ? this.#learn(start, end) : known;
    cache.link(previous, spelling);
    return spelling;
  }

  /** After the closing brace, or after the name if there are no labels. */
  #spellingEnd(start: number): number {
    const page = this.#page;
    let at = start;
    while (page[at] !== OPEN && page[at] !== NEWLINE && !isBlank(page[at]!)) at++;
    const nameEnd = at;
    while (isBlank(page[at]!)) at++;
    if (page[at] !== OPEN) return nameEnd;
    for (let isQuoted = false; page[at] !== NEWLINE; at++) {
      if (page[at] === QUOTE) isQuoted = !isQuoted;
      else if (isQuoted && page[at] === BACKSLASH && page[at + 1] !== NEWLINE) at++;
      else if (!isQuoted && page[at] === CLOSE) return at + 1;
    }
    return at;
  }

  #learn(start: number, end: number): number {
    if (end - start > MAX_KEY_BYTES)
      throw badData(`the series is over ${MAX_KEY_BYTES} bytes long; shorten its labels`);
    if (!isUtf8(this.#page.subarray(start, end))) throw badData('the series is not valid UTF-8');
    const labels = parseSeries(this.#page.toString('utf8', start, end));
    const type = this.#describeFamily();
    const boundLabel = type && labels.get(METRIC_NAME)!.startsWith(type.family) ? BOUND_LABELS[type.text] : undefined;
    const bound = boundLabel === undefined ? undefined : parseFloatText(labels.get(boundLabel) ?? '');
    if (bound !== undefined) labels.set(boundLabel!, formatBound(bound));
    return this.#cache.add(this.#view, start, end, labels, this.#target);
  }

  /** Records the latest `# TYPE` and `# HELP` lines, and returns the type. */
  #describeFamily(): Descriptor | undefined {
    const [typeAt, helpAt, sampleAt] = [this.#typeAt, this.#helpAt, this.#lineStart];
    if (this.#described?.typeAt === typeAt && this.#described.helpAt === helpAt) return this.#described.type;
    const describe = (at: number, field: 'type' | 'help'): Descriptor | undefined => {
      if (at < 0) return undefined;
      this.#lineStart = at;
      const end = Math.min(this.#page.indexOf(NEWLINE, at), at + MAX_KEY_BYTES);
      const descriptor = parseDescriptor(this.#page.toString('utf8', at, end));
      if (descriptor) this.#cache.describe(descriptor.family, field, descriptor.text);
      return descriptor;
    };
    describe(helpAt, 'help');
    this.#described = { typeAt, helpAt, type: describe(typeAt, 'type') };
    this.#lineStart = sampleAt;
    return this.#described.type;
  }

  #value(): number {
    const page = this.#page;
    let at = this.#at;
    while (isBlank(page[at]!)) at++;
    const start = at;
    if (page[at] === MINUS) at++;
    let mantissa = 0;
    let digits = 0;
    let exponent = 0;
    for (let isFraction = false; ; at++) {
      const digit = page[at]! - ZERO;
      if (digit >= 0 && digit <= 9) {
        mantissa = mantissa * 10 + digit;
        digits++;
        if (isFraction) exponent--;
      } else if (page[at] === POINT && !isFraction) {
        isFraction = true;
      } else {
        break;
      }
    }
    // Go writes large numbers with a sign and two digits of exponent.
    if (page[at] === LETTER_E && (page[at + 1] === PLUS || page[at + 1] === MINUS) && at + 4 < page.length) {
      const [tens, ones] = [page[at + 2]! - ZERO, page[at + 3]! - ZERO];
      if (tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9) {
        exponent += (page[at + 1] === MINUS ? -1 : 1) * (10 * tens + ones);
        at += 4;
      }
    }
    const isEnd = page[at] === NEWLINE || isBlank(page[at]!);
    if (!isEnd || digits === 0 || mantissa > Number.MAX_SAFE_INTEGER || Math.abs(exponent) >= EXACT_POWERS.length) {
      return this.#unusualValue(start);
    }
    this.#at = at;
    const size = exponent < 0 ? mantissa / EXACT_POWERS[-exponent]! : mantissa * EXACT_POWERS[exponent]!;
    return page[start] === MINUS ? -size : size;
  }

  #unusualValue(start: number): number {
    this.#at = start;
    const text = this.#word();
    const value = parseFloatText(text);
    if (value === undefined)
      throw badData(`expected a number as the value, got ${text === '' ? 'nothing' : excerpt(text)}`);
    return value;
  }

  #timestamp(): number | undefined {
    const [text, rest] = [this.#word(), this.#word()];
    if (text !== '' && !/^-?\d{1,18}$/.test(text))
      throw badData(`expected a time in whole milliseconds, got ${excerpt(text)}`);
    if (rest !== '') throw badData(`expected the end of the line, got ${excerpt(rest)}`);
    return text === '' ? undefined : Number(text) + 0;
  }

  /** The next word of the line, or the empty string at its end. */
  #word(): string {
    const page = this.#page;
    while (isBlank(page[this.#at]!)) this.#at++;
    const start = this.#at;
    while (page[this.#at] !== NEWLINE && !isBlank(page[this.#at]!)) this.#at++;
    return page.toString('latin1', start, this.#at);
  }
}
