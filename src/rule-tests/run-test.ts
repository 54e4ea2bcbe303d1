/**
 * Runs one test as promtool does: every group is evaluated at each `evaluation_interval`, whatever its own.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { badData, messageOf } from '../model/errors.js';
import { labelsFrom, labelsKey } from '../model/labels.js';
import type { Log } from '../model/log.js';
import { AlertStore } from '../rules/alert-store.js';
import type { GroupDefinition } from '../rules/rule.js';
import { type GroupServices, RuleGroup } from '../rules/rule-group.js';
import type { WorkflowFiles } from '../workflows/workflow-files.js';
import { compareAlerts, compareSamples, type Mismatch } from './comparisons.js';
import { MemoryJournal } from './memory-journal.js';
import { MemoryStore, STALE } from './memory-store.js';
import { forEachValue, weightUpTo } from './series-notation.js';
import { SimulatedFleet, type StartFleet } from './simulated-fleet.js';
import type { Test, TestFile } from './test-file.js';
import type { TestQueries } from './test-queries.js';

const MAX_EVALUATIONS = 10_000_000;

/** What the tests of one file share. */
export interface Suite {
  readonly file: TestFile;
  readonly groups: readonly GroupDefinition[];
  readonly workflows: WorkflowFiles;
  readonly queries: TestQueries;
  readonly startFleet: () => Promise<StartFleet>;
  readonly log: Log;
}

export interface Failure extends Partial<Mismatch> {
  /** Where in the test it is, if at one place. */
  readonly path: readonly PropertyKey[];
  readonly summary: string;
}

const NO_WORKFLOWS = { record() {}, deliver() {} };

function loadSeries(store: MemoryStore, test: Test, intervalMs: number, untilMs: number): void {
  // Of two series with the same labels, promtool takes the later.
  const inputs = [...new Map(test.input_series.map((input) => [labelsKey(input.series), input])).values()];
  const last = Math.floor(untilMs / intervalMs);
  store.checkRoom(inputs.reduce((sum, { values }) => sum + weightUpTo(values, last), 0));
  for (const { series, values } of inputs)
    forEachValue(values, last, (value, at) => store.addInput(series, test.start_timestamp + at * intervalMs, value));
}

export class TestRun {
  readonly store = new MemoryStore();
  readonly #failures: Failure[] = [];
  readonly #test: Test;
  readonly #suite: Suite;
  readonly #journal = new MemoryJournal();
  #groups: RuleGroup[] = [];
  #fleet: SimulatedFleet | undefined;

  constructor(test: Test, suite: Suite) {
    this.#test = test;
    this.#suite = suite;
  }

  async run(): Promise<Failure[]> {
    try {
      await this.#startFleet();
      this.#groups = this.#newGroups();
      if (await this.#passTime()) await this.#checkExpressions();
    } catch (error) {
      this.#failures.push({ path: [], summary: messageOf(error) });
    }
    await this.#fleet?.stop();
    return this.#failures;
  }

  async #startFleet(): Promise<void> {
    const [test, { workflows, queries, startFleet, log }, { store }] = [this.#test, this.#suite, this];
    if (test.input_messages.length + test.workflow_test.length === 0) return;
    this.#fleet = new SimulatedFleet(test, {
      startFleet: await startFleet(),
      workflows,
      journal: this.#journal,
      append: store.connect(),
      query: (...args) => queries.run(store, ...args),
      log,
    });
    await this.#fleet.start();
  }

  #newGroups(): RuleGroup[] {
    const [test, { groups, queries, log }, { store }] = [this.#test, this.#suite, this];
    const settings = {
      externalLabels: labelsFrom(Object.entries(test.external_labels)),
      externalUrl: test.external_url,
      resendMs: Infinity,
    };
    const services: GroupServices = {
      query: (expr, timeMs) => queries.run(store, expr, timeMs),
      write(timeMs, samples, ended) {
        for (const { labels, value } of samples) store.add(labels, timeMs, value);
        for (const labels of ended) store.add(labels, timeMs, STALE);
        return Promise.resolve();
      },
      store: new AlertStore(this.#journal, this.#fleet?.fleet.alertChanges ?? NO_WORKFLOWS, log),
      notify() {},
      settings: () => settings,
      log,
    };
    return groups.map((group) => new RuleGroup(group, services, test.start_timestamp));
  }

  /** Resolves to whether it got to the end. */
  async #passTime(): Promise<boolean> {
    const [test, stepMs] = [this.#test, this.#suite.file.evaluation_interval];
    const checks = [...test.alert_rule_test, ...test.promql_expr_test, ...test.workflow_test];
    const lastMs = checks.reduce((ms, check) => Math.max(ms, check.eval_time), 0);
    if (lastMs / stepMs > MAX_EVALUATIONS)
      throw badData(`the test takes over ${MAX_EVALUATIONS} evaluations; raise evaluation_interval`);
    this.#fleet?.checkInputUntil(lastMs);
    loadSeries(this.store, test, test.interval || stepMs, lastMs);
    const workflowTests = [...test.workflow_test.entries()].sort(([, a], [, b]) => b.eval_time - a.eval_time);
    for (let atMs = 0; atMs <= lastMs; atMs += stepMs) {
      if (!(await this.#evaluate(atMs))) return false;
      this.#checkAlerts(atMs, atMs + stepMs);
      while ((workflowTests.at(-1)?.[1].eval_time ?? Infinity) < atMs + stepMs)
        await this.#checkWorkflows(workflowTests.pop()![0]);
    }
    await this.#fleet?.advanceTo(test.start_timestamp + lastMs);
    return true;
  }

  /** Resolves to whether every rule could be evaluated. */
  async #evaluate(atMs: number): Promise<boolean> {
    const timeMs = this.#test.start_timestamp + atMs;
    await this.#fleet?.advanceTo(timeMs);
    this.store.inputUntilMs = timeMs;
    for (const group of this.#groups) await group.evaluate(timeMs);
    const failed = this.#groups.flatMap(({ rules }) => rules.filter(({ last }) => last?.error !== undefined));
    for (const { definition, last } of failed)
      this.#failures.push({
        path: [],
        summary: `rule: ${definition.name}, time: ${formatDuration(atMs)}, err: ${last!.error}`,
      });
    return failed.length === 0;
  }

  #note(path: PropertyKey[], subject: string, atMs: number, mismatch: Mismatch | undefined): void {
    if (mismatch) this.#failures.push({ path, summary: `${subject}, time: ${formatDuration(atMs)}`, ...mismatch });
  }

  #checkAlerts(fromMs: number, toMs: number): void {
    this.#test.alert_rule_test.forEach((check, i) => {
      if (check.eval_time < fromMs || check.eval_time >= toMs) return;
      const rules = this.#groups
        .flatMap((group) => group.rules)
        .filter(({ definition }) => definition.name === check.alertname);
      const firing = rules.flatMap(({ alerts }) => alerts.active).filter(({ state }) => state === 'firing');
      this.#note(
        ['alert_rule_test', i],
        `alertname: ${check.alertname}`,
        check.eval_time,
        compareAlerts(check, firing),
      );
    });
  }

  async #checkWorkflows(i: number): Promise<void> {
    const check = this.#test.workflow_test[i]!;
    await this.#fleet!.advanceTo(this.#test.start_timestamp + check.eval_time);
    for (const [key, mismatch] of await this.#fleet!.compare(check))
      this.#note(['workflow_test', i, key], key, check.eval_time, mismatch);
  }

  async #checkExpressions(): Promise<void> {
    const [test, { queries, file }] = [this.#test, this.#suite];
    for (const [i, check] of test.promql_expr_test.entries()) {
      const [path, subject] = [['promql_expr_test', i], `expr: ${JSON.stringify(check.expr)}`];
      try {
        const samples = await queries.run(this.store, check.expr, test.start_timestamp + check.eval_time);
        this.#note(path, subject, check.eval_time, compareSamples(check, samples, file.fuzzy_compare));
      } catch (error) {
        this.#failures.push({
          path,
          summary: `${subject}, time: ${formatDuration(check.eval_time)}, err: ${messageOf(error)}`,
        });
      }
    }
  }
}
