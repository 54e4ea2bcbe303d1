/**
 * What the classic text format and OpenMetrics have in common: a series and a value on each line, read from the bytes.
 * @module
 */

import { isUtf8 } from 'node:buffer';
import { NOT_FOUND } from '../model/byte-table.js';
import { viewOf } from '../model/bytes.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import { mix } from '../model/hash.js';
import { METRIC_NAME } from '../model/labels.js';
import { formatBound, parseFloatText, POWERS_OF_TEN } from '../model/numbers.js';
import { type KeyInView, MAX_KEY_BYTES } from '../model/series-key.js';
import { sharedMetadata } from './page-metadata.js';
import { type Family, NO_TIME, type PageSamples } from './page-samples.js';
import { leavesLabelsAlone, PlainKeys } from './plain-keys.js';
import { PAGE_START, type ScrapeCache } from './scrape-cache.js';
import { type Descriptor, type Dialect, parseDescriptor, parseSeries } from './text-series.js';

const code = (character: string): number => character.charCodeAt(0);
export const [SPACE, NEWLINE, HASH] = [code(' '), code('\n'), code('#')];
const [TAB, RETURN, QUOTE, BACKSLASH] = [code('\t'), code('\r'), code('"'), code('\\')];
const [OPEN, CLOSE, MINUS, PLUS, POINT, ZERO] = [code('{'), code('}'), code('-'), code('+'), code('.'), code('0')];
const LETTER_E = code('e');
const [TYPE, UNIT] = ['TYPE', 'UNIT'].map((word) => Buffer.from(word).readInt32LE());

/** About this much is read between pauses. */
const SLICE_BYTES = 16 * 1024;
const MAX_LINE_BYTES = 1024 * 1024;
/** Of a page's comments, this much is read for what it says about the metrics. */
const MAX_DESCRIBING_BYTES = 4 * 1024 * 1024;

/** The label whose values are bounds, and are given one spelling, in each type of metric. */
const BOUND_LABELS: Readonly<Record<string, string>> = { histogram: 'le', summary: 'quantile' };

export const isBlank = (byte: number): boolean => byte === SPACE || byte === TAB || byte === RETURN;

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

export abstract class LinePage {
  protected abstract readonly dialect: Dialect;
  protected readonly page: Buffer;
  protected readonly view: DataView;
  protected readonly samples: PageSamples;
  protected at = 0;
  protected lineStart = 0;
  readonly #cache: ScrapeCache;
  #previous = PAGE_START;
  /** Of the comments' lengths and endings, which tell all types apart. The metadata is read again when it changes. */
  #metadataPrint = 0;
  #typeAt = -1;
  #unitAt = -1;
  #plainKeys: PlainKeys | undefined;
  #family: { typeAt: number; family: Family | undefined } | undefined;

  constructor(page: Buffer, samples: PageSamples) {
    // With a line break at the very end, no loop needs to look out for the end of the page.
    this.page = page.at(-1) === NEWLINE ? page : Buffer.concat([page, Buffer.from('\n')]);
    this.view = viewOf(this.page);
    this.samples = samples;
    this.#cache = samples.cache;
  }

  /** Yields wherever it may pause. Throws, naming the line, at the first fault. */
  *read(): Generator<void> {
    const first = this.at;
    try {
      for (; this.at < this.page.length; yield) this.#readSamples(Math.min(this.at + SLICE_BYTES, this.page.length));
      this.checkEnd();
      if (this.#metadataPrint !== this.#cache.metadataPrint) yield* this.#readMetadata(first);
    } catch (error) {
      let line = 1;
      for (let at = 0; at < this.lineStart; at++) {
        if (this.page[at] === NEWLINE) line++;
        if (at % MAX_LINE_BYTES === 0) yield;
      }
      throw badData(`line ${line}: ${messageOf(error)}`);
    }
  }

  /** Skips what is not a sample, and returns whether one starts before `limit`. */
  protected abstract nextSampleLine(limit: number): boolean;

  /** Throws if what stands between the series and its value may not. */
  protected checkGap(): void {}

  /** Reads what follows the value, and returns the sample's own time, or `NO_TIME`. */
  protected abstract readTail(spelling: number): number;

  protected checkEnd(): void {}

  /** Returns where the comment that starts at `at` ends. */
  protected skipComment(at: number): number {
    const { page, view } = this;
    const end = lineEnd(view, at, page.length);
    let wordAt = at + 1;
    while (isBlank(page[wordAt]!)) wordAt++;
    const word = wordAt > at + 1 && wordAt + 4 < end && isBlank(page[wordAt + 4]!) ? view.getInt32(wordAt, true) : 0;
    if (word === TYPE) this.#typeAt = at;
    else if (word === UNIT) this.#unitAt = at;
    const ending = word === 0 ? 0 : view.getInt32(end - 4, true);
    this.#metadataPrint = mix(this.#metadataPrint + 1, (end - at) ^ ending);
    return end;
  }

  /** Steps to the end of the line, and returns what was left of it. */
  protected restOfLine(): string {
    const start = this.at;
    this.at = lineEnd(this.view, start, this.page.length);
    if (this.at - start > MAX_LINE_BYTES) throw badData(`the line is over ${MAX_LINE_BYTES} bytes long`);
    return this.page.toString('utf8', start, this.at);
  }

  #readSamples(limit: number): void {
    const { page, samples } = this;
    while (this.nextSampleLine(limit)) {
      const spelling = this.#spelling(this.#previous);
      const value = this.#value();
      samples.addFloat(spelling, page[this.at] === NEWLINE ? NO_TIME : this.readTail(spelling), value);
      this.at++;
      this.#previous = spelling;
    }
  }

  #spelling(previous: number): number {
    const { page } = this;
    const cache = this.#cache;
    const start = this.at;
    const expected = cache.successor(previous);
    if (expected !== NOT_FOUND) {
      const end = start + cache.spellings.end(expected) - cache.spellings.start(expected);
      // A bare name that was expected may turn out to be the start of a longer one, or to have labels.
      const endsThere =
        end + 1 < page.length && page[end] === SPACE && page[end + 1] !== OPEN && !isBlank(page[end + 1]!);
      if (endsThere && cache.spellings.equals(expected, this.view, start, end)) {
        this.at = end;
        return expected;
      }
    }
    const end = (this.at = this.#spellingEnd(start));
    this.checkGap();
    const known = cache.find(this.view, start, end);
    if (known === NOT_FOUND && this.samples.isOverLimit) return NOT_FOUND;
    const spelling = known === NOT_FOUND ? this.#learn(start, end) : known;
    cache.link(previous, spelling);
    return spelling;
  }

  /** After the closing brace, or after the name if there are no labels. */
  #spellingEnd(start: number): number {
    const { page } = this;
    const limit = Math.min(start + MAX_LINE_BYTES, page.length - 1);
    let at = start;
    while (at < limit && page[at] !== OPEN && page[at] !== NEWLINE && !isBlank(page[at]!)) at++;
    const nameEnd = at;
    while (at < limit && isBlank(page[at]!)) at++;
    if (page[at] !== OPEN) return nameEnd;
    for (let isQuoted = false; at < limit; at++) {
      // Some exporters do not escape a line break in a label's value, and Prometheus reads that.
      if (page[at] === NEWLINE && !(isQuoted && this.dialect === 'text')) break;
      if (page[at] === QUOTE) isQuoted = !isQuoted;
      else if (isQuoted && page[at] === BACKSLASH && page[at + 1] !== NEWLINE) at++;
      else if (!isQuoted && page[at] === CLOSE) return at + 1;
    }
    return Math.min(limit, lineEnd(this.view, start, page.length));
  }

  #learn(start: number, end: number): number {
    if (end - start > MAX_KEY_BYTES)
      throw badData(`the series is over ${MAX_KEY_BYTES} bytes long; shorten its labels`);
    const key = leavesLabelsAlone(this.samples.target) ? this.#plainKey(start, end) : undefined;
    if (key) return this.#cache.addSpelling(this.view, start, end, this.#cache.addKey(key));
    const text = this.page.toString('utf8', start, end);
    if (text.includes('\uFFFD') && !isUtf8(this.page.subarray(start, end)))
      throw badData('the series is not valid UTF-8');
    const labels = parseSeries(text, this.dialect, this.dialect === 'text');
    const latest = this.#latestFamily();
    const family = latest && labels.get(METRIC_NAME)!.startsWith(latest.name) ? latest : undefined;
    const boundLabel = family && BOUND_LABELS[family.type];
    const bound = boundLabel === undefined ? undefined : parseFloatText(labels.get(boundLabel) ?? '');
    if (bound !== undefined) labels.set(boundLabel!, formatBound(bound));
    return this.samples.learn(this.view, start, end, labels, family);
  }

  #plainKey(start: number, end: number): KeyInView | undefined {
    const family = this.#latestFamily();
    const boundLabel = family && BOUND_LABELS[family.type];
    const isOfFamily = boundLabel && this.page.toString('latin1', start, start + family.name.length) === family.name;
    return (this.#plainKeys ??= new PlainKeys(this.page, this.samples.target)).keyOf(
      start,
      end,
      isOfFamily ? boundLabel : undefined,
    );
  }

  #commentAt(at: number): string {
    return this.page.toString('utf8', at, Math.min(lineEnd(this.view, at, this.page.length), at + MAX_KEY_BYTES));
  }

  #descriptorAt(at: number): Descriptor | undefined {
    if (at < 0) return undefined;
    const sampleAt = this.lineStart;
    this.lineStart = at;
    const descriptor = parseDescriptor(this.#commentAt(at), this.dialect);
    this.lineStart = sampleAt;
    return descriptor;
  }

  #latestFamily(): Family | undefined {
    if (this.#family?.typeAt === this.#typeAt) return this.#family.family;
    const [type, unit] = [this.#descriptorAt(this.#typeAt), this.#descriptorAt(this.#unitAt)];
    const family = type && { name: type.family, type: type.text, unit: unit?.family === type.family ? unit.text : '' };
    this.#family = { typeAt: this.#typeAt, family };
    return family;
  }

  *#readMetadata(first: number): Generator<void> {
    const { page } = this;
    const [starts, lines] = [[] as number[], [] as string[]];
    for (let at = first, size = 0, pauseAt = 0; at < page.length && size < MAX_DESCRIBING_BYTES; at++) {
      if (page[at] === HASH) {
        const line = this.#commentAt(at);
        if (line !== '# EOF') starts[lines.push(line) - 1] = at;
        size += line.length + 32;
      }
      if (!isBlank(page[at]!)) at = lineEnd(this.view, at, page.length);
      if (at < pauseAt) continue;
      pauseAt = at + SLICE_BYTES;
      yield;
    }
    this.#cache.metadata = sharedMetadata(this.dialect + lines.join('\n'), () =>
      starts.flatMap((at) => this.#descriptorAt(at) ?? []),
    );
    this.#cache.metadataPrint = this.#metadataPrint;
  }

  #value(): number {
    const { page } = this;
    let at = this.at;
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
      const tens = page[at + 2]! - ZERO;
      const ones = page[at + 3]! - ZERO;
      if (tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9) {
        exponent += (page[at + 1] === MINUS ? -1 : 1) * (10 * tens + ones);
        at += 4;
      }
    }
    const isEnd = page[at] === NEWLINE || isBlank(page[at]!);
    if (!isEnd || digits === 0 || mantissa > Number.MAX_SAFE_INTEGER || Math.abs(exponent) >= POWERS_OF_TEN.length) {
      return this.#unusualValue(start);
    }
    this.at = at;
    // Both numbers are exact, so this rounds as reading the text would.
    const size = exponent < 0 ? mantissa / POWERS_OF_TEN[-exponent]! : mantissa * POWERS_OF_TEN[exponent]!;
    return page[start] === MINUS ? -size : size;
  }

  #unusualValue(start: number): number {
    const { page } = this;
    for (this.at = start; page[this.at] !== NEWLINE && !isBlank(page[this.at]!) && this.at < start + MAX_KEY_BYTES;)
      this.at++;
    const text = page.toString('latin1', start, this.at);
    const value = parseFloatText(text);
    if (value === undefined)
      throw badData(`expected a number as the value, got ${text === '' ? 'nothing' : excerpt(text)}`);
    return value;
  }
}
