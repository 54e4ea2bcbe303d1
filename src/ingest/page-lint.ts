/**
 * Finds where a page in the text format departs from Prometheus's conventions for names, in promtool's words.
 * @module
 */

import { badData, excerpt, messageOf } from '../model/errors.js';
import { own } from '../model/json.js';
import { compareText, labelsFrom, labelsKey, METRIC_NAME } from '../model/labels.js';
import { parseFloatText } from '../model/numbers.js';
import { parseDescriptor, parseSeries } from './text-series.js';

export interface MetricFamily {
  readonly name: string;
  type?: string;
  help?: string;
  readonly labelNames: Set<string>;
  readonly series: Set<string>;
  hasRepeats: boolean;
}

const BASE_UNITS = {
  amperes: '',
  bytes: 'bits',
  celsius: 'fahrenheit rankine',
  grams: 'pounds ounces',
  joules: 'calories',
  kelvin: 'kelvins',
  meters: 'inches yards miles',
  metres: '',
  seconds: 'minutes hours days weeks',
  volts: '',
};
const BASE_OF = Object.fromEntries(
  Object.entries(BASE_UNITS).flatMap(([base, others]) =>
    `${base} ${others}`
      .trim()
      .split(' ')
      .map((unit) => [unit, base]),
  ),
);
const PREFIX = /^(pico|nano|micro|milli|centi|deci|deca|hecto|kilo|kibi|mega|mibi|giga|gibi|tera|tebi|peta|pebi)/;
const ABBREVIATION = /_(s|ms|us|ns|sec|b|kb|mb|gb|tb|pb|m|h|d)(_|$)/i;
const CAMEL_CASE = /[a-z][A-Z]/;

/** The series is all up to its closing brace, or its name alone. */
const SAMPLE_LINE = /^(.*\}|[^ \t]+)[ \t]*([^ \t]*)(?:[ \t]+(.*))?$/s;

class FamilyReader {
  readonly families = new Map<string, MetricFamily>();

  read(line: string): void {
    if (line.startsWith('#')) this.#comment(line);
    else if (line !== '') this.#sample(line);
  }

  #family(name: string): MetricFamily {
    const [, stem = '', ending] = /^(.*)_(bucket|sum|count)$/s.exec(name) ?? [];
    const whole = this.families.get(stem);
    const isPart = whole?.type === 'histogram' || (whole?.type === 'summary' && ending !== 'bucket');
    const family =
      this.families.get(name) ??
      (isPart ? whole : { name, labelNames: new Set(), series: new Set(), hasRepeats: false });
    return this.families.set(family.name, family).get(family.name)!;
  }

  #comment(line: string): void {
    // A scrape passes over `#TYPE x GAUGE`, but promtool reads it.
    const usual = line
      .replace(/^#\s*/, '# ')
      .replace(/^(# TYPE\s.*\s)(\w+)$/, (_, start: string, type: string) => start + type.toLowerCase());
    const descriptor = parseDescriptor(usual, 'text');
    if (!descriptor?.text) return;
    const [family, field] = [this.#family(descriptor.family), descriptor.field as 'help' | 'type'];
    if (family[field] !== undefined)
      throw badData(
        `second ${field.toUpperCase()} line for metric name ${excerpt(family.name)}${field === 'type' ? ', or TYPE reported after samples' : ''}`,
      );
    family[field] = descriptor.text;
  }

  #sample(line: string): void {
    const [, series = '', value = '', time = '0'] = SAMPLE_LINE.exec(line)!;
    const labels = parseSeries(series);
    if (parseFloatText(value) === undefined) throw badData(`expected a number as the value, got ${excerpt(value)}`);
    if (!/^-?\d{1,19}$/.test(time)) throw badData(`expected a time in whole milliseconds, got ${excerpt(time)}`);
    const family = this.#family(labels.get(METRIC_NAME)!);
    family.type ??= 'unknown';
    for (const name of labels.keys()) family.labelNames.add(name);
    family.hasRepeats ||= family.series.size === family.series.add(labelsKey(labelsFrom(labels))).size;
  }
}

/** Those that have samples. Throws, naming the line, at the first fault. */
export function readFamilies(page: string): MetricFamily[] {
  const reader = new FamilyReader();
  for (const [i, line] of page.split('\n').entries()) {
    try {
      reader.read(line.trim());
    } catch (error) {
      throw badData(`line ${i + 1}: ${messageOf(error)}`);
    }
  }
  return [...reader.families.values()].filter(({ series }) => series.size > 0);
}

function unitProblem(name: string): string | false {
  const baseOf = (word: string): string | undefined => own(BASE_OF, word) ?? own(BASE_OF, word.replace(PREFIX, ''));
  const unit = name.split('_').find(baseOf);
  return unit !== undefined && baseOf(unit) !== unit && `use base unit "${baseOf(unit)}" instead of "${unit}"`;
}

function typeProblems({ name, type, labelNames }: MetricFamily): (string | false)[] {
  const [isHistogram, isSummary, isCounter] = [type === 'histogram', type === 'summary', type === 'counter'];
  return [
    isCounter !== name.endsWith('_total') &&
      (isCounter
        ? 'counter metrics should have "_total" suffix'
        : 'non-counter metrics should not have "_total" suffix'),
    !isHistogram && name.endsWith('_bucket') && 'non-histogram metrics should not have "_bucket" suffix',
    ...['_count', '_sum'].map(
      (ending) =>
        !isHistogram &&
        !isSummary &&
        name.endsWith(ending) &&
        `non-histogram and non-summary metrics should not have "${ending}" suffix`,
    ),
    !isHistogram && labelNames.has('le') && 'non-histogram metrics should not have "le" label',
    !isSummary && labelNames.has('quantile') && 'non-summary metrics should not have "quantile" label',
    `${name.toLowerCase()}_`.includes(`_${type}_`) && `metric name should not include type '${type}'`,
  ];
}

/** Each as `name problem`. */
export function lintFamilies(families: readonly MetricFamily[]): string[] {
  return families
    .toSorted((a, b) => compareText(a.name, b.name))
    .flatMap((family) => {
      const { name, help, type, labelNames, hasRepeats } = family;
      const problems = [
        help === undefined && 'no help text',
        unitProblem(name),
        ...(type === 'unknown' ? [] : typeProblems(family)),
        name.includes(':') && "metric names should not contain ':'",
        CAMEL_CASE.test(name) && "metric names should be written in 'snake_case' not 'camelCase'",
        [...labelNames].some((label) => CAMEL_CASE.test(label)) &&
          "label names should be written in 'snake_case' not 'camelCase'",
        ABBREVIATION.test(name) && 'metric names should not contain abbreviated units',
        hasRepeats && 'metric not unique',
      ];
      return problems.flatMap((problem) => (problem ? `${name} ${problem}` : [])).sort(compareText);
    });
}
