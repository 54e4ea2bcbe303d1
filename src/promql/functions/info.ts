/**
 * `info`, which adds to each series the labels of the info series that share its `instance` and `job`.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import {
  formatLabels,
  keepLabels,
  labelEntries,
  type Labels,
  labelsFrom,
  labelsKey,
  labelValue,
  METRIC_NAME,
} from '../../model/labels.js';
import { compileMatcher } from '../../model/matcher.js';
import { allOf } from '../../model/serial.js';
import type { Evaluation } from '../engine/evaluation.js';
import { Frame } from '../engine/frame.js';
import { listed } from '../engine/identities.js';
import { ABSENT, type Grid, Row } from '../engine/row.js';
import { forEachRow, groupIndexes, mergeEqual, type Vector } from '../engine/vector.js';
import type { InfoPlan } from '../plan/plan.js';

const IDENTIFYING_LABELS = new Set(['instance', 'job']);

const targetOf = ({ labels }: { labels: Labels }): string => labelsKey(keepLabels(labels, IDENTIFYING_LABELS));

/** At each step, for each info metric, which of the target's series has the newest sample. */
function currentInfos(infoTimes: Vector, members: readonly number[], row: Row): number[][] {
  const newest = Array.from(
    { length: row.length },
    () => new Map<string, { member: number; time: number; isTied: boolean }>(),
  );
  for (const member of members) {
    const name = labelValue(infoTimes.series.at(member)!.labels, METRIC_NAME);
    infoTimes.read(member, row);
    newest.forEach((byName, step) => {
      const [time, rival] = [row.values[step]!, byName.get(name)];
      if (row.kinds[step] === ABSENT || (rival && rival.time > time)) return;
      byName.set(name, { member, time, isTied: rival?.time === time });
    });
  }
  return newest.map((byName) =>
    [...byName.values()].map(({ member, isTied }) => {
      if (!isTied) return member;
      const series = formatLabels(infoTimes.series.at(member)!.labels);
      throw new BinnacleError(
        'execution',
        `found duplicate series for info metric: ${series} has a twin with a sample of the same time`,
      );
    }),
  );
}

/** A series' own labels win. With `wanted`, only those labels are added. */
function enrich(labels: Labels, infos: readonly Labels[], wanted: ReadonlySet<string>): Labels {
  const added = new Map<string, string>();
  for (const [name, value] of infos.flatMap(labelEntries)) {
    if (name === METRIC_NAME || (wanted.size > 0 && !wanted.has(name)) || labelValue(labels, name) !== '') continue;
    if ((added.get(name) ?? value) !== value) throw new BinnacleError('execution', `conflicting label: ${name}`);
    added.set(name, value);
  }
  return labelsFrom([...labelEntries(labels), ...added]);
}

export async function info({ inputs, matchers }: InfoPlan, grid: Grid, evaluation: Evaluation): Promise<Vector> {
  const { context } = evaluation;
  const [vector, infoTimes] = await allOf([evaluation.vector(inputs[0], grid), evaluation.vector(inputs[1], grid)]);
  const nameTests = matchers.filter(({ name }) => name === METRIC_NAME).map(compileMatcher);
  const dataMatchers = matchers.filter(({ name }) => name !== METRIC_NAME);
  const wanted = new Set(dataMatchers.map(({ name }) => name));
  const needsInfo = dataMatchers.some((matcher) => !compileMatcher(matcher)(''));
  const infosByTarget = groupIndexes(listed(infoTimes.series), targetOf);
  const infosByStep = new Map<string, number[][]>();

  const results = new Frame(context);
  const piece = new Row(grid.count);
  await forEachRow(vector, grid, context, (row, i) => {
    const identity = vector.series.at(i)!;
    const name = labelValue(identity.labels, METRIC_NAME);
    if (row.isEmpty || nameTests.every((test) => test(name))) return results.add(identity, row);
    const target = targetOf(identity);
    if (!infosByStep.has(target)) {
      context.budget.take(grid.count);
      infosByStep.set(
        target,
        currentInfos(infoTimes, (target === '' ? undefined : infosByTarget.get(target)) ?? [], piece),
      );
    }
    const byStep = infosByStep.get(target)!;
    for (const steps of groupIndexes(byStep, (members) => members.join()).values()) {
      const infos = byStep[steps[0]!]!.map((member) => infoTimes.series.at(member)!.labels);
      piece.clear();
      for (const step of steps) piece.copyStep(step, row);
      if (piece.isEmpty || (needsInfo && infos.length === 0)) continue;
      results.add({ labels: enrich(identity.labels, infos, wanted), dropsName: identity.dropsName }, piece);
    }
  });
  return mergeEqual(results, grid);
}
