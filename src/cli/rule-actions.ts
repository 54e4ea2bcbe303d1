/**
 * What the commands on rule files do.
 * @module
 */

import { existsSync, writeFileSync } from 'node:fs';
import { MINUTE_MS } from '../model/duration.js';
import { badData, messageOf } from '../model/errors.js';
import { formatLabels, labelsFrom } from '../model/labels.js';
import { compilePattern } from '../model/matcher.js';
import { MAX_FILE_BYTES } from '../model/text-files.js';
import type { MemoryStore } from '../rule-tests/memory-store.js';
import { dumpLines, failureLines, hasFailed, junitXml } from '../rule-tests/report.js';
import { type FileResult, TestRunner } from '../rule-tests/run-file.js';
import type { StartFleet } from '../rule-tests/simulated-fleet.js';
import { oldRulesAsYaml } from '../rules/convert.js';
import { identityOf, type RuleDefinition } from '../rules/rule.js';
import { type ReadingOptions, readRuleFile, type RuleFile } from '../rules/rule-files.js';
import {
  checkEach,
  chosenLints,
  enabledFeatures,
  EXIT_CODES,
  fail,
  indented,
  readInput,
  reportLint,
  STANDARD_INPUT,
  warn,
} from './check-report.js';
import type { Features } from './features.js';
import { printable } from './table.js';

export interface CheckFlags {
  readonly lint: string;
  readonly lintFatal?: boolean;
  readonly ignoreUnknownFields?: boolean;
}

export interface TestFlags {
  readonly run?: string[];
  readonly diff?: boolean;
  readonly debug?: boolean;
  readonly junit?: string;
  readonly ignoreUnknownFields?: boolean;
}

const LOOKBACK_MS = 5 * MINUTE_MS;
export const DUPLICATES_LINT = 'duplicate-rules';

export const readingOptions = (syntax: Features, ignoresUnknownKeys = false): ReadingOptions => ({
  syntax,
  ignoresUnknownKeys,
  intervalMs: MINUTE_MS,
  queryOffsetMs: 0,
});

function save(path: string, text: string): void {
  try {
    writeFileSync(path, text);
  } catch (error) {
    throw badData(`cannot write ${path}: ${messageOf(error)}`);
  }
}

function duplicateLines(rules: readonly RuleDefinition[]): string[] {
  const counts = new Map<string, number>();
  const repeated = rules.filter((rule) => {
    const identity = identityOf(rule);
    return counts.set(identity, (counts.get(identity) ?? 0) + 1).get(identity) === 2;
  });
  const lines = repeated.map(({ name, labels }) => `  ${name}${formatLabels(labelsFrom(Object.entries(labels)))}`);
  return lines.length === 0
    ? []
    : [`lint error ${lines.length} duplicate rule(s) found; give each a label of its own:`, ...lines];
}

/** Without paths it checks the standard input. */
export function checkRuleFiles(
  paths: readonly string[],
  options: ReadingOptions,
  lints: readonly string[],
  isFatal?: boolean,
): Promise<number> {
  return checkEach(paths.length > 0 ? paths : [undefined], async (path) => {
    const { groups, warnings } = readRuleFile(
      path ?? STANDARD_INPUT,
      options,
      path === undefined ? await readInput(MAX_FILE_BYTES) : undefined,
    );
    const rules = groups.flatMap((group) => group.rules);
    warnings.forEach(warn);
    return reportLint(
      lints.includes(DUPLICATES_LINT) ? duplicateLines(rules) : [],
      isFatal,
      `${rules.length} rules found`,
    );
  });
}

export const runCheck = (paths: readonly string[], flags: CheckFlags, features: readonly string[]): Promise<number> =>
  checkRuleFiles(
    paths,
    readingOptions(enabledFeatures(features), flags.ignoreUnknownFields),
    chosenLints(flags.lint, [DUPLICATES_LINT]),
    flags.lintFatal,
  );

function nameTest(patterns: readonly string[] | undefined): (name: string) => boolean {
  try {
    const compiled = patterns?.map((pattern) => compilePattern(pattern));
    return (name) => compiled?.some((pattern) => pattern.test(name)) ?? true;
  } catch (error) {
    throw badData(`--run: ${messageOf(error)}`);
  }
}

async function dump(name: string, store: MemoryStore): Promise<void> {
  console.log(`  DEBUG: the samples of ${printable(name)}\n${indented(await dumpLines(store))}`);
}

export async function runTests(
  paths: readonly string[],
  flags: TestFlags,
  features: readonly string[],
  startFleet: () => Promise<StartFleet>,
): Promise<number> {
  const runner = new TestRunner({
    query: { ...enabledFeatures(features), lookbackMs: LOOKBACK_MS },
    ignoresUnknownKeys: flags.ignoreUnknownFields === true,
    isChosen: nameTest(flags.run),
    inspect: flags.debug ? dump : undefined,
    startFleet,
    warn,
  });
  const results: FileResult[] = [];
  for (const path of paths) {
    console.log(`Unit Testing: ${printable(path)}`);
    const result = await runner.run(path);
    const { error, tests } = result;
    if (hasFailed(result))
      fail(error === undefined ? tests.flatMap((test) => failureLines(test, flags.diff === true)) : [error]);
    else console.log('  SUCCESS');
    if (error === undefined && tests.length === 0) warn('no test was run');
    console.log();
    results.push(result);
  }
  if (flags.junit !== undefined) save(flags.junit, junitXml(results));
  return results.some(hasFailed) ? EXIT_CODES.failure : EXIT_CODES.success;
}

/** A fault in any file writes nothing. */
export function runConvert(paths: readonly string[], writes: boolean, features: readonly string[]): void {
  const options = readingOptions(enabledFeatures(features));
  const files = [...new Set(paths)].map((path): [string, Required<RuleFile>] => {
    const { old, ...file } = readRuleFile(path, options);
    if (!old) throw badData(`${path} does not have the syntax of Prometheus 1.x, and needs no converting`);
    if (writes && existsSync(`${path}.yml`)) throw badData(`${path}.yml exists already; move it away first`);
    // The first warning asks for just this conversion.
    file.warnings.slice(1).forEach(warn);
    return [`${path}.yml`, { ...file, old }];
  });
  if (!writes) return void process.stdout.write(oldRulesAsYaml(files.map(([, file]) => file)));
  for (const [target, file] of files) {
    save(target, oldRulesAsYaml([file]));
    console.log(`wrote ${printable(target)}`);
  }
}
