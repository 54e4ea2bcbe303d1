/**
 * Reads the configuration file, and the files of scrape jobs that it names.
 * @module
 */

import { dirname, resolve } from 'node:path';
import { stringify } from 'yaml';
import type * as z from 'zod';
import { formatDuration, MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { excerpt } from '../model/errors.js';
import { own } from '../model/json.js';
import { type Labels, labelsFrom, labelsToObject } from '../model/labels.js';
import { findFiles } from './file-patterns.js';
import { type NamedFile, settle } from './marks.js';
import { EMPTIABLE_KEYS } from './relabel-schema.js';
import { type ConfigFile, configSchema } from './schema.js';
import { type ScrapeConfig, scrapeFileSchema } from './scrape-schema.js';
import { withoutSecrets } from './secrets.js';
import { YamlFile } from './yaml-file.js';

export const DEFAULT_INTERVAL_MS = MINUTE_MS;
export const DEFAULT_TIMEOUT_MS = 10 * SECOND_MS;

export interface PlacedJob {
  readonly job: ScrapeConfig;
  readonly file: YamlFile;
  readonly path: readonly PropertyKey[];
}

export interface ReadConfig {
  readonly config: ConfigFile;
  readonly file: YamlFile;
  /** Those of all files. */
  readonly jobs: readonly PlacedJob[];
  readonly externalLabels: Labels;
  readonly namedFiles: readonly NamedFile[];
  readonly warnings: readonly string[];
  /** All of it as one YAML document, without comments or secrets. */
  shownText(): string;
}

/** `$NAME` and `${NAME}` stand for a variable of the environment, and `$$` for a dollar sign. */
function expanded(label: string, text: string, file: YamlFile): string {
  return text.replace(/\$(?:\$|\{([^}]+)\}|(\w+))/g, (_, braced?: string, bare?: string) => {
    const variable = braced ?? bare;
    const value = variable === undefined ? '$' : own(process.env, variable);
    if (value === undefined) {
      const place = file.placeOf(['global', 'external_labels', label]);
      file.warnings.push(
        `${place}: the variable ${excerpt(variable!)} is not set, and stands for nothing; set it, or write $$ for "$"`,
      );
    }
    return value ?? '';
  });
}

function readPart<T extends object>(
  path: string,
  schema: z.ZodType<T>,
): { file: YamlFile; content: T; named: NamedFile[] } {
  const file = new YamlFile(path, undefined, { takesFirstDocument: true });
  file.keepEmpty(EMPTIABLE_KEYS);
  file.keepValuelessKeys();
  const content = file.readAsPrometheus(schema, false);
  return { file, content, named: settle(content, file) };
}

/** The sections that make no sense for a daemon which only passes samples on. */
function refuseForAgent({ alerting, rule_files: rules, remote_read: reads }: ConfigFile, file: YamlFile): void {
  const lists = {
    alerting: [...alerting.alertmanagers, ...alerting.alert_relabel_configs],
    rule_files: rules,
    remote_read: reads,
  };
  for (const [key, list] of Object.entries(lists)) {
    const cause = `field ${key} is not allowed in agent mode; remove it, or leave out --agent`;
    if (list.length > 0) file.fail({ path: [key], cause, isInKey: true });
  }
}

function shownText(
  { config: { global }, file, externalLabels }: Omit<ReadConfig, 'shownText'>,
  others: YamlFile[],
): string {
  const [content, ...more] = [file, ...others].map(
    (each) => each.content() as { global?: object; scrape_configs?: unknown[] },
  );
  const intervalMs = global.scrape_interval || DEFAULT_INTERVAL_MS;
  // Programs read these from here, and expect them even where they are left to their defaults.
  const filled = {
    ...content!.global,
    scrape_interval: formatDuration(intervalMs),
    scrape_timeout: formatDuration(global.scrape_timeout || Math.min(DEFAULT_TIMEOUT_MS, intervalMs)),
    evaluation_interval: formatDuration(global.evaluation_interval || DEFAULT_INTERVAL_MS),
    external_labels: externalLabels.length > 0 ? labelsToObject(externalLabels) : undefined,
  };
  const jobs = [content!, ...more].flatMap((part) => part.scrape_configs ?? []);
  const whole = {
    ...content,
    global: filled,
    scrape_config_files: undefined,
    scrape_configs: jobs.length > 0 ? jobs : undefined,
  };
  return stringify(withoutSecrets(whole), {
    schema: 'failsafe',
    customTags: ['null'],
    lineWidth: 0,
    aliasDuplicateObjects: false,
  });
}

export function readConfig(path: string, { isAgent = false } = {}): ReadConfig {
  const main = readPart(path, configSchema);
  const { file, content: config } = main;
  if (isAgent) refuseForAgent(config, file);
  if (config.global.metric_name_validation_scheme === 'legacy' && !config.otlp.escapes) {
    const cause = 'is not allowed when UTF8 is disabled; remove metric_name_validation_scheme, or let names be escaped';
    file.fail({ path: ['otlp', 'translation_strategy'], cause, isInKey: false });
  }
  const others = config.scrape_config_files.flatMap((pattern) => {
    const found = findFiles(pattern, dirname(resolve(path)));
    if (found.length === 0) file.warnings.push(`${path}: scrape_config_files: no file matches ${excerpt(pattern)}`);
    return found.map((each) => readPart(each, scrapeFileSchema));
  });
  const parts = [main, ...others];
  const read = {
    config,
    file,
    jobs: parts.flatMap((part) =>
      part.content.scrape_configs.map((job, j) => ({ job, file: part.file, path: ['scrape_configs', j] })),
    ),
    externalLabels: labelsFrom(
      Object.entries(config.global.external_labels).map(([name, text]) => [name, expanded(name, text, file)]),
    ),
    namedFiles: parts.flatMap(({ named }) => named),
    warnings: parts.flatMap((part) => part.file.warnings),
  };
  return {
    ...read,
    shownText: () =>
      shownText(
        read,
        others.map((part) => part.file),
      ),
  };
}
