/**
 * Values as text, as Go's `print` and `printf` write them. A verb that does not fit its value shows in the output.
 * @module
 */

import { BinnacleError } from '../model/errors.js';
import { formatGeneral } from '../model/numbers.js';
import { quote } from '../promql/syntax/strings.js';
import { floatText } from './float-text.js';
import { Dict, Html, List, type Struct, typeOf, type Value } from './values.js';

/** Of any text that a function gives. */
export const MAX_TEXT_LENGTH = 16 * 1024 * 1024;
const MAX_WIDTH = 10_000;
/** A template can put maps into each other without end, and each twice over. */
const MAX_DEPTH = 16;

interface Spec {
  readonly verb: string;
  readonly flags: string;
  readonly width?: number | undefined;
  readonly precision?: number | undefined;
}

const PLAIN: Spec = { verb: 'v', flags: '' };
const RADIXES: Readonly<Record<string, number>> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const RADIX_PREFIXES: Readonly<Record<string, string>> = { b: '0b', o: '0', O: '0o', x: '0x', X: '0X' };

export function checkLength(length: number): void {
  if (length > MAX_TEXT_LENGTH)
    throw new BinnacleError('too_large', `a text would be over the limit of ${MAX_TEXT_LENGTH} characters`);
}

function padded(text: string, { flags, width = 0 }: Spec, sign = '', mayTakeZeros = true): string {
  const missing = width === 0 ? 0 : Math.max(0, width - sign.length - Array.from(text).length);
  if (flags.includes('-')) return sign + text + ' '.repeat(missing);
  return flags.includes('0') && mayTakeZeros ? sign + '0'.repeat(missing) + text : ' '.repeat(missing) + sign + text;
}

function signOf(isNegative: boolean, { verb, flags }: Spec): string {
  if (isNegative) return '-';
  return flags.includes('+') && verb !== 'v' ? '+' : flags.includes(' ') ? ' ' : '';
}

function formatFloat(value: number, spec: Spec): string | undefined {
  const verb = spec.verb === 'v' ? 'g' : spec.verb.toLowerCase();
  if (verb !== 'e' && verb !== 'f' && verb !== 'g') return undefined;
  const sign = signOf(value < 0 || Object.is(value, -0), spec);
  if (Number.isNaN(value)) return padded('NaN', spec, sign, false);
  if (!Number.isFinite(value)) return padded('Inf', spec, sign || '+', false);
  const text = floatText(Math.abs(value), verb, spec.precision, spec.flags.includes('#') && spec.verb !== 'v');
  return padded('EG'.includes(spec.verb) ? text.toUpperCase() : text, spec, sign);
}

function formatInteger(value: bigint, spec: Spec): string | undefined {
  const { verb, flags, precision } = spec;
  const character = String.fromCodePoint(value >= 0n && value <= 0x10ffffn ? Number(value) : 0xfffd);
  if (verb === 'c' || verb === 'q') return padded(verb === 'c' ? character : quote(character, "'"), spec);
  if (verb === 'U') return padded(`U+${value.toString(16).toUpperCase().padStart(4, '0')}`, spec, '', false);
  if (!RADIXES[verb]) return undefined;
  const digits = (value < 0n ? -value : value).toString(RADIXES[verb]).padStart(precision ?? 0, '0');
  const prefix = flags.includes('#') || verb === 'O' ? (RADIX_PREFIXES[verb] ?? '') : '';
  const sign = signOf(value < 0n, spec) + prefix;
  return padded(verb === 'X' ? digits.toUpperCase() : digits, spec, sign, precision === undefined);
}

function formatText(whole: string, spec: Spec): string | undefined {
  const { verb, flags, precision } = spec;
  const text = precision === undefined ? whole : Array.from(whole).slice(0, precision).join('');
  if (verb === 'q' || (verb === 'v' && flags.includes('#'))) return padded(quote(text), spec);
  if (verb === 's' || verb === 'v') return padded(text, spec);
  if (verb !== 'x' && verb !== 'X') return undefined;
  const bytes = Buffer.from(whole).toString('hex', 0, precision);
  const hex = flags.includes(' ') ? bytes.replace(/..(?!$)/g, '$& ') : bytes;
  return padded(verb === 'X' ? hex.toUpperCase() : hex, spec);
}

function joined<T>(items: readonly T[], textOf: (item: T, i: number) => string, separator: string): string {
  let length = 0;
  const texts = items.map((item, i) => {
    const text = textOf(item, i);
    checkLength((length += text.length + 1));
    return text;
  });
  return texts.join(separator);
}

function formatComposite(value: List | Dict | Struct, spec: Spec, depth: number): string | undefined {
  if (depth > MAX_DEPTH) return '…';
  const inner = (part: Value): string => format(part, spec, depth + 1);
  if (value instanceof List) return `[${joined(value.items, inner, ' ')}]`;
  if (value instanceof Dict) return `map[${joined(value.sorted(), (entry) => entry.map(inner).join(':'), ' ')}]`;
  const { fields = {}, text, integer } = value.parts;
  if (text) return formatText(text(), spec) ?? (integer === undefined ? undefined : formatInteger(integer, spec));
  const isNamed = spec.verb === 'v' && spec.flags.includes('+');
  return `{${joined(Object.entries(fields), ([name, field]) => (isNamed ? `${name}:` : '') + inner(field), ' ')}}`;
}

function formatFitting(value: Value, spec: Spec, depth: number): string | undefined {
  switch (typeof value) {
    case 'number':
      return formatFloat(value, spec);
    case 'bigint':
      return formatInteger(value, spec);
    case 'string':
      return formatText(value, spec);
    case 'boolean':
      return 'tv'.includes(spec.verb) ? padded(String(value), spec) : undefined;
    case 'undefined':
      return spec.verb === 'v' ? padded('<nil>', spec) : `%!${spec.verb}(<nil>)`;
    default:
      return value instanceof Html ? formatText(value.markup, spec) : formatComposite(value, spec, depth);
  }
}

function format(value: Value, spec: Spec, depth = 0): string {
  if (spec.verb === 'T') return padded(typeOf(value), spec);
  return (
    formatFitting(value, spec, depth) ??
    `%!${spec.verb}(${typeOf(value)}=${formatFitting(value, { ...spec, verb: 'v' }, depth)})`
  );
}

export function textOf(value: Value): string {
  if (typeof value === 'string') return value;
  return typeof value === 'number' ? formatGeneral(value) : format(value, PLAIN);
}

const isText = (value: Value): boolean => typeof value === 'string' || value instanceof Html;

/** A space goes between two values of which neither is text. */
export const print = (values: readonly Value[]): string =>
  joined(values, (value, i) => (i > 0 && !isText(value) && !isText(values[i - 1]) ? ' ' : '') + textOf(value), '');

export const println = (values: readonly Value[]): string => `${joined(values, textOf, ' ')}\n`;

const DIRECTIVE = /%([-+# 0]*)(?:\[(\d+)\])?(\*|\d*)(?:\.(?:\[(\d+)\])?(\*|\d*))?(?:\[(\d+)\])?(.?)/gsu;

export function printf(pattern: string, values: readonly Value[]): string {
  let [next, length, isReordered] = [0, pattern.length, false];
  const moveTo = (position: string | undefined): void => {
    if (position !== undefined) [next, isReordered] = [Number(position) - 1, true];
  };
  const countOf = (written: string): number => {
    const count = written === '*' ? values[next++] : BigInt(written);
    return typeof count === 'bigint' && Math.abs(Number(count)) <= MAX_WIDTH ? Number(count) : NaN;
  };
  const directive = ([flags, widthAt, widthText, precisionAt, precisionText, valueAt, verb]: string[]): string => {
    const width = (moveTo(widthAt), countOf(widthText!));
    const precision = precisionText === undefined ? undefined : (moveTo(precisionAt), countOf(precisionText));
    moveTo(valueAt);
    const faults = (Number.isNaN(width) ? '%!(BADWIDTH)' : '') + (Number.isNaN(precision) ? '%!(BADPREC)' : '');
    if (verb === '' || verb === '%') return faults + (verb || '%!(NOVERB)');
    if (next < 0 || next >= values.length) return `${faults}%!${verb}(${isReordered ? 'BADINDEX' : 'MISSING'})`;
    const size = { width: Math.abs(width || 0), precision: precision! >= 0 ? precision : undefined };
    return faults + format(values[next++], { verb: verb!, flags: width < 0 ? `${flags}-` : flags!, ...size });
  };
  const text = pattern.replace(DIRECTIVE, (_, ...groups: string[]) => {
    const piece = directive(groups);
    checkLength((length += piece.length));
    return piece;
  });
  if (isReordered || next >= values.length) return text;
  const extra = (value: Value): string => (value === undefined ? '<nil>' : `${typeOf(value)}=${textOf(value)}`);
  return `${text}%!(EXTRA ${joined(values.slice(next), extra, ', ')})`;
}
