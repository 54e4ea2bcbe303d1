/**
 * The results of tests, for people and as JUnit XML.
 * @module
 */

import { formatHistogram } from '../model/histogram/bounds.js';
import { formatLabels } from '../model/labels.js';
import { formatFloat } from '../model/numbers.js';
import { ALL_TIME, Samples } from '../model/samples.js';
import type { MemoryStore } from './memory-store.js';
import type { FileResult, TestResult } from './run-file.js';

export const hasFailed = ({ error, tests }: FileResult): boolean =>
  error !== undefined || tests.some(({ failures }) => failures.length > 0);

const listed = (heading: string, lines: readonly string[]): string[] =>
  lines.length === 0 ? [`${heading} nothing`] : lines.map((line, i) => `${i === 0 ? heading : '    '} ${line}`);

/** With `asDiff`, only what is on one side alone is shown. */
export function failureLines({ name, failures }: TestResult, asDiff: boolean): string[] {
  return failures.flatMap(({ place, summary, expected, got = [] }) => {
    const only = (sign: string, own: readonly string[], other: readonly string[]): string[] =>
      own.filter((line) => !other.includes(line)).map((line) => `${sign} ${line}`);
    const diff = asDiff && expected ? [...only('-', expected, got), ...only('+', got, expected)] : [];
    const details = diff.length > 0 || !expected ? diff : [...listed('exp:', expected), ...listed('got:', got)];
    return [`${place}: name: ${name}, ${summary}`, ...details.map((line) => `    ${line}`)];
  });
}

/** Every series, with its samples as `value @[milliseconds]`. */
export async function dumpLines(store: MemoryStore): Promise<string[]> {
  const [set, samples] = [await store.select([], ALL_TIME), new Samples()];
  return Array.from({ length: set.labels.length }, (_, i) => {
    set.read(i, samples);
    const floats = Array.from(samples.times.subarray(0, samples.count), (timeMs, at) =>
      [samples.isStale(at) ? 'stale' : formatFloat(samples.values[at]!), `@[${timeMs}]`].join(' '),
    );
    const histograms = samples.histograms.map(
      (each, at) => `${formatHistogram(each)} @[${samples.histogramTimes[at]}]`,
    );
    return `${formatLabels(set.labels.at(i))} => ${[...floats, ...histograms].join(', ')}`;
  });
}

/** XML has no way to write most control characters. */
const xml = (text: string): string =>
  text.replace(/[^\t\n -\ufffd]|[&<>"]/g, (found) => ('&<>"'.includes(found) ? `&#${found.charCodeAt(0)};` : '\ufffd'));

export function junitXml(files: readonly FileResult[]): string {
  const suites = files.map(({ path, error, tests }) => {
    const cases = tests.map((test) => {
      const failure = test.failures.length > 0 ? `<failure>${xml(failureLines(test, false).join('\n'))}</failure>` : '';
      return `<testcase name="${xml(test.name)}">${failure}</testcase>`;
    });
    if (error !== undefined) cases.push(`<testcase name="${xml(path)}"><error>${xml(error)}</error></testcase>`);
    const failed = tests.filter(({ failures }) => failures.length > 0).length;
    const counts = `tests="${cases.length}" failures="${failed}" errors="${Number(error !== undefined)}"`;
    return [`<testsuite name="${xml(path)}" ${counts}>`, ...cases, '</testsuite>'];
  });
  return ['<?xml version="1.0" encoding="UTF-8"?>', '<testsuites>', ...suites.flat(), '</testsuites>', ''].join('\n');
}
