/**
 * The functions that Prometheus adds to Go's.
 * @module
 */

import { isIP } from 'node:net';
import type { RE2JS } from 're2js';
import { parseDuration } from '../model/duration.js';
import { badData, excerpt } from '../model/errors.js';
import { formatHistogram } from '../model/histogram/bounds.js';
import type { InstantQuery, InstantSample } from '../model/instant-sample.js';
import { compareText, labelEntries } from '../model/labels.js';
import { compilePattern } from '../model/matcher.js';
import { parseFloatText } from '../model/numbers.js';
import { compileReplacement } from '../model/replacement.js';
import { graphLink, queryEscape, tableLink } from '../model/urls.js';
import { BUILTINS } from './builtins.js';
import { checkLength, textOf } from './format.js';
import { fourDigits, humanize, humanize1024, humanizeDuration, humanizePercentage } from './humanize.js';
import { toDuration, toTime } from './times.js';
import { type Callable, Dict, Html, List, type Members, Struct, textMap, typeOf, type Value } from './values.js';

/** What functions know of the world. */
export interface Surroundings {
  readonly query: InstantQuery;
  readonly timeMs: number;
  /** Without a slash at its end. */
  readonly externalUrl: string;
}

export interface CallContext extends Surroundings {
  /** Throws once the template has had its time. A function that may run for long calls it now and then. */
  readonly checkTime: () => void;
}

const [SAMPLE, SAMPLES] = ['sample', '[]sample'];

export function valueOf({ value }: InstantSample): Value {
  if (typeof value === 'number') return value;
  const { count: Count, sum: Sum, zeroCount: ZeroCount, zeroThreshold: ZeroThreshold } = value;
  const fields = { Count, Sum, ZeroCount, ZeroThreshold, Schema: BigInt(value.schema) };
  return new Struct('*histogram.FloatHistogram', { fields, text: () => formatHistogram(value) });
}

const sampleOf = (sample: InstantSample): Struct =>
  new Struct(SAMPLE, { fields: { Labels: textMap(labelEntries(sample.labels)), Value: valueOf(sample) } });

const labelOf = (sample: Value, name: string): string =>
  ((sample as Struct).parts.fields!.Labels as Dict).get(name) as string;

function numberOf(value: Value): number {
  if (typeof value === 'number' || typeof value === 'bigint') return Number(value);
  if (value instanceof Struct && value.type === 'time.Duration') return Number(value.parts.integer) / 1e9;
  const number = typeof value === 'string' ? parseFloatText(value) : undefined;
  if (number !== undefined) return number;
  throw badData(`can't convert ${typeof value === 'string' ? excerpt(value) : typeOf(value)} to float`);
}

const patternOf = (text: string): RE2JS => compilePattern(text, 'withinLine');

function replaceAll([pattern, template, text = '']: string[], { checkTime }: CallContext): string {
  const compiled = patternOf(pattern!);
  const [match, replacement] = [compiled.matcher(text), compileReplacement(compiled, template!, checkLength)];
  let [result, end] = ['', -1];
  while (match.find()) {
    // An empty match right after another does not count.
    if (match.end() === end) continue;
    result += text.slice(Math.max(end, 0), match.start()) + replacement(match);
    end = match.end();
    checkLength(result.length);
    checkTime();
  }
  return result + text.slice(Math.max(end, 0));
}

function splitAddress(address: string): [host: string, port: string] {
  const [, inBrackets, bare, port = ''] = /^(?:\[([^[\]]*)\]|([^:[\]]*)):([^:[\]]*)$/.exec(address) ?? [];
  return [inBrackets ?? bare ?? address, port];
}

function stripDomain(address: string): string {
  const [host, port] = splitAddress(address);
  return isIP(host) ? address : host.split('.')[0]! + (port && `:${port}`);
}

function durationSeconds(text: string): number {
  const ms = parseDuration(text.replace(/^-/, ''));
  if (ms === undefined) throw badData(`not a valid duration string: ${excerpt(text)}`);
  return (text.startsWith('-') ? -ms : ms) / 1000;
}

const WORD = /[\p{L}\p{M}\p{N}_]+(?:['’.:·][\p{L}\p{M}\p{N}_]+)*/gu;

/** Go maps one character to one, so `ß` stays. */
const upperCase = (text: string): string =>
  text.replace(/[a-z]+|\P{ASCII}/gu, (part) => (part.toUpperCase().length === part.length ? part.toUpperCase() : part));

/** Likewise, and without regard to where in a word a letter stands. */
const lowerCase = (text: string): string =>
  text.replace(/[A-Z]+|\P{ASCII}/gu, (part) => part.toLowerCase().slice(0, part.length));

const onText = (change: (text: string) => Value): Callable => ({
  takes: ['string'],
  call: ([text]: string[]) => change(text!),
});
const onNumber = (change: (value: number) => Value): Callable => ({
  takes: ['any'],
  call: ([value]: Value[]) => change(numberOf(value)),
});

export const FUNCTIONS: Members<Callable<CallContext>> = {
  ...BUILTINS,
  query: {
    takes: ['string'],
    call: async ([expr]: string[], { query, timeMs }) => new List(SAMPLES, (await query(expr!, timeMs)).map(sampleOf)),
  },
  first: {
    takes: [SAMPLES],
    call([samples]: List[]) {
      if (samples!.items.length === 0) throw badData('first() called on vector with no elements');
      return samples!.items[0];
    },
  },
  label: { takes: ['string', SAMPLE], call: ([name, sample]: [string, Struct]) => labelOf(sample, name) },
  value: { takes: [SAMPLE], call: ([sample]: Struct[]) => sample!.parts.fields!.Value },
  strvalue: { takes: [SAMPLE], call: ([sample]: Struct[]) => labelOf(sample, '__value__') },
  sortByLabel: {
    takes: ['string', SAMPLES],
    call: ([name, { items }]: [string, List]) =>
      new List(
        SAMPLES,
        items.toSorted((a, b) => compareText(labelOf(a, name), labelOf(b, name))),
      ),
  },

  humanize: onNumber(humanize),
  humanize1024: onNumber(humanize1024),
  humanizeDuration: onNumber(humanizeDuration),
  humanizePercentage: onNumber(humanizePercentage),
  humanizeTimestamp: onNumber((seconds) => (Number.isFinite(seconds) ? textOf(toTime(seconds)) : fourDigits(seconds))),
  toTime: onNumber(toTime),
  toDuration: onNumber(toDuration),
  now: { takes: [], call: (_, { timeMs }) => timeMs / 1000 },

  title: onText((text) => text.replace(WORD, (word) => word.replace(/\p{L}/u, upperCase))),
  toUpper: onText(upperCase),
  toLower: onText(lowerCase),
  stripPort: onText((address) => splitAddress(address)[0]),
  stripDomain: onText(stripDomain),
  match: { takes: ['string', 'string'], call: ([pattern, text]: string[]) => patternOf(pattern!).test(text!) },
  reReplaceAll: { takes: ['string', 'string', 'string'], call: replaceAll },
  parseDuration: onText(durationSeconds),
  graphLink: onText(graphLink),
  tableLink: onText(tableLink),
  urlQueryEscape: onText(queryEscape),

  args: {
    takes: [],
    rest: 'any',
    call: (values: Value[]) =>
      new Dict('map[string]interface {}', new Map(values.map((value, i) => [`arg${i}`, value])), undefined),
  },
  safeHtml: onText((markup) => new Html(markup)),
  externalURL: { takes: [], call: (_, { externalUrl }) => externalUrl },
  pathPrefix: { takes: [], call: (_, { externalUrl }) => externalUrl.replace(/^[^/]*\/\/[^/]*/, '') },
};
