/**
 * Runs the tests of one file.
 * @module
 */

import { dirname, resolve } from 'node:path';
import { filesMatching, findFiles } from '../config/file-patterns.js';
import { YamlFile } from '../config/yaml-file.js';
import { messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import type { QueryOptions } from '../promql/query.js';
import type { GroupDefinition } from '../rules/rule.js';
import { type ReadingOptions, readRuleFile, type RuleFile } from '../rules/rule-files.js';
import { loadWorkflows } from '../workflows/workflow-files.js';
import type { MemoryStore } from './memory-store.js';
import { type Failure, type Suite, TestRun } from './run-test.js';
import { FREE_FORM_KEYS, type TestFile, testFileSchema } from './test-file.js';
import { TestQueries } from './test-queries.js';

export interface RunnerOptions extends Pick<Suite, 'startFleet'> {
  readonly query: Omit<QueryOptions, 'defaultSubqueryStepMs'>;
  readonly ignoresUnknownKeys: boolean;
  readonly isChosen: (testName: string) => boolean;
  readonly warn: (message: string) => void;
  /** For a look at a test's samples once it has run. */
  readonly inspect?: ((testName: string, store: MemoryStore) => Promise<void>) | undefined;
}

export interface TestResult {
  readonly name: string;
  /** Each has its file and line in `place`. */
  readonly failures: readonly (Failure & { readonly place: string })[];
}

/** A fault of the file itself leaves no results. */
export interface FileResult {
  readonly path: string;
  readonly error?: string;
  readonly tests: readonly TestResult[];
}

export class TestRunner {
  readonly #options: RunnerOptions;
  /** A project's test files mostly load the same rules. */
  readonly #ruleFiles = new Map<string, RuleFile>();

  constructor(options: RunnerOptions) {
    this.#options = options;
  }

  async run(path: string): Promise<FileResult> {
    try {
      return { path, tests: await this.#run(new YamlFile(path, undefined, { takesFirstDocument: true })) };
    } catch (error) {
      return { path, error: messageOf(error), tests: [] };
    }
  }

  async #run(yaml: YamlFile): Promise<TestResult[]> {
    const { query, ignoresUnknownKeys, isChosen, warn, inspect, startFleet } = this.#options;
    yaml.typeScalarsUnder(FREE_FORM_KEYS);
    const file = yaml.readAsPrometheus(testFileSchema, ignoresUnknownKeys);
    yaml.warnings.forEach(warn);
    const told = new Set<string>();
    const tell: Log['warn'] = (fields, message) => {
      const line = `${message}: ${JSON.stringify(fields)}`;
      if (!told.has(line)) warn(line);
      told.add(line);
    };
    const suite: Suite = {
      file,
      groups: this.#groupsOf(file, yaml.path),
      workflows: loadWorkflows(filesMatching(file.workflow_files, 'workflow_files', yaml)),
      queries: new TestQueries({ ...query, defaultSubqueryStepMs: file.evaluation_interval }),
      startFleet,
      log: { debug() {}, info() {}, warn: tell, error: tell },
    };
    const results: TestResult[] = [];
    for (const [i, test] of file.tests.entries()) {
      if (!isChosen(test.name)) continue;
      const [name, run] = [test.name || `unnamed#${i}`, new TestRun(test, suite)];
      const failures = await run.run();
      results.push({
        name,
        failures: failures.map((each) => ({ ...each, place: yaml.placeOf(['tests', i, ...each.path]) })),
      });
      await inspect?.(name, run.store);
    }
    return results;
  }

  /** In the order of `group_eval_order`, in which a group that is not named counts as the first, as in promtool. */
  #groupsOf({ rule_files: patterns, group_eval_order: order }: TestFile, path: string): GroupDefinition[] {
    const { query: syntax, ignoresUnknownKeys, warn } = this.#options;
    const options: ReadingOptions = { syntax, ignoresUnknownKeys, intervalMs: 0, queryOffsetMs: 0 };
    const paths = patterns.flatMap((pattern) => {
      const found = findFiles(pattern, dirname(resolve(path)));
      if (found.length === 0) warn(`${path}: rule_files: no file matches ${JSON.stringify(pattern)}`);
      return found;
    });
    const groups = [...new Set(paths)].flatMap((file) => {
      if (!this.#ruleFiles.has(file))
        this.#ruleFiles.set(file, readRuleFile(file, options)).get(file)!.warnings.forEach(warn);
      return this.#ruleFiles.get(file)!.groups;
    });
    const rankOf = ({ name }: GroupDefinition): number => Math.max(0, order.indexOf(name));
    return groups.sort((a, b) => rankOf(a) - rankOf(b));
  }
}
