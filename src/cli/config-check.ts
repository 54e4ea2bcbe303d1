/**
 * `binnacle check config` and `check web-config`. Nothing that a file names is contacted.
 * @module
 */

import { existsSync } from 'node:fs';
import { basename, dirname, relative, resolve } from 'node:path';
import { readConfig, type ReadConfig } from '../config/config-file.js';
import { findFiles, hasWildcard, unmatchedPatterns } from '../config/file-patterns.js';
import type { NamedFile } from '../config/marks.js';
import { alertmanagerPools, checkStaticTargets, type ScrapePool, scrapePools } from '../discovery/configured-pools.js';
import { readTargetFile, targetFilesOf } from '../discovery/files.js';
import { readWebConfig } from '../http/web-config.js';
import { formatDuration } from '../model/duration.js';
import { badData, excerpt, messageOf } from '../model/errors.js';
import { checkNamedPem, PEM_PARTS, type PemPart } from '../model/pem.js';
import { readTextFile } from '../model/text-files.js';
import { checkEach, chosenLints, enabledFeatures, EXIT_CODES, reportLint, warn, worseOf } from './check-report.js';
import { type CheckFlags, checkRuleFiles, DUPLICATES_LINT, readingOptions } from './rule-actions.js';

export interface ConfigFlags extends CheckFlags {
  readonly syntaxOnly?: boolean;
  readonly agent?: boolean;
  readonly 'query.lookbackDelta': number;
}

/** Reads the files of workflows and flows, and returns the warnings. */
export type CheckFleet = (read: ReadConfig) => readonly string[];

const INTERVAL_LINT = 'too-long-scrape-interval';

/** In promtool's words, which scripts look for. */
const FILE_KINDS: Readonly<Record<string, string>> = {
  credentials_file: 'authorization credentials or bearer token file',
  bearer_token_file: 'authorization credentials or bearer token file',
  cert_file: 'client cert file',
  key_file: 'client key file',
};

const shownPath = (path: string): string => (relative('', path).startsWith('..') ? path : relative('', path));

/** As in promtool, only a client's certificate and token must be there. Other files may come later, and are warned of. */
function checkNamedFiles({ namedFiles }: ReadConfig): void {
  for (const { path, key, place } of namedFiles) {
    if (key.endsWith('log_file') || existsSync(path) || findFiles(basename(path), dirname(path)).length > 0) continue;
    const kind = FILE_KINDS[key];
    if (kind) throw badData(`${place}: error checking ${kind} ${excerpt(path)}: there is no such file`);
    warn(`${place}: there is no file ${path}`);
  }
}

/** promtool passes these whatever they hold, so a fault is only warned of. */
function checkCertificates({ namedFiles }: ReadConfig): void {
  const bySection = new Map<object, Partial<Record<PemPart, NamedFile>>>();
  for (const file of namedFiles) {
    const part = PEM_PARTS.find((each) => file.key === `${each}_file`);
    if (part && existsSync(file.path)) bySection.set(file.section, { ...bySection.get(file.section), [part]: file });
  }
  for (const files of bySection.values()) {
    try {
      const pem = Object.fromEntries(Object.entries(files).map(([part, { path }]) => [part, readTextFile(path)]));
      checkNamedPem(pem, (part) => `${files[part]!.place}: ${part}_file`);
    } catch (error) {
      warn(messageOf(error));
    }
  }
}

function ruleFilesOf({ config, file }: ReadConfig): string[] {
  const found = config.rule_files.flatMap((pattern, i) => {
    const files = findFiles(pattern, dirname(resolve(file.path)));
    const cause = `${excerpt(pattern)} does not point to an existing file`;
    return files.length > 0 || hasWildcard(pattern)
      ? files
      : file.fail({ path: ['rule_files', i], cause, isInKey: false });
  });
  unmatchedPatterns(config.rule_files, 'rule_files', file.path).forEach(warn);
  return [...new Set(found)].map(shownPath);
}

function checkTargets(read: ReadConfig, pools: readonly ScrapePool[]): void {
  const alertmanagers = alertmanagerPools(read);
  pools.forEach(({ pool }, i) => checkStaticTargets(pool, read.jobs[i]!).forEach(warn));
  alertmanagers.forEach(({ pool }, i) =>
    checkStaticTargets(pool, { file: read.file, path: ['alerting', 'alertmanagers', i] }).forEach(warn),
  );
}

function checkTargetFiles(read: ReadConfig, pools: readonly ScrapePool[]): void {
  for (const source of [...pools, ...alertmanagerPools(read)].flatMap(({ pool }) => pool.sources)) {
    if (source.key === 'file_sd_configs') for (const path of targetFilesOf(source.section)) readTargetFile(path);
  }
}

const intervalFindings = (pools: readonly ScrapePool[], lookbackMs: number): string[] =>
  pools
    .filter(({ intervalMs }) => intervalMs >= lookbackMs)
    .map(
      ({ pool, intervalMs }) =>
        `lint error too long scrape interval found, data point will be marked as stale - job: ${pool.name}, interval: ${formatDuration(intervalMs)}`,
    );

export async function checkConfigs(
  paths: readonly string[],
  flags: ConfigFlags,
  names: readonly string[],
  checkFleet: CheckFleet,
): Promise<number> {
  const [features, lints] = [enabledFeatures(names), chosenLints(flags.lint, [DUPLICATES_LINT, INTERVAL_LINT])];
  let code = EXIT_CODES.success;
  for (const path of paths) {
    let ruleFiles: string[] = [];
    const own = await checkEach([path], () => {
      const read = readConfig(path, { isAgent: flags.agent });
      read.warnings.forEach(warn);
      const pools = scrapePools(read, features);
      checkTargets(read, pools);
      if (!flags.syntaxOnly) {
        checkNamedFiles(read);
        checkCertificates(read);
        checkTargetFiles(read, pools);
        checkFleet(read).forEach(warn);
        ruleFiles = ruleFilesOf(read);
      }
      if (ruleFiles.length > 0) console.log(`  SUCCESS: ${ruleFiles.length} rule files found`);
      const findings = lints.includes(INTERVAL_LINT) ? intervalFindings(pools, flags['query.lookbackDelta']) : [];
      return reportLint(findings, flags.lintFatal, `${path} is valid prometheus config file syntax`);
    });
    const options = readingOptions(features, flags.ignoreUnknownFields);
    const ofRules =
      ruleFiles.length > 0 ? await checkRuleFiles(ruleFiles, options, lints, flags.lintFatal) : EXIT_CODES.success;
    code = [own, ofRules].reduce(worseOf, code);
  }
  return code;
}

export const checkWebConfigs = (paths: readonly string[]): Promise<number> =>
  checkEach(paths, (path) => {
    readWebConfig(path).warnings.forEach(warn);
    return reportLint([], false, `${path} is a valid web configuration`);
  });
