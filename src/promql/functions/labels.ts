/**
 * Functions that rewrite labels. They look at each series once, whatever the number of steps.
 * @module
 */

import type { RE2JS } from 're2js';
import { BinnacleError } from '../../model/errors.js';
import { type LabelSets, labelSetsOf, partitionBy } from '../../model/label-sets.js';
import { dropLabels, labelEntries, type Labels, labelValue, METRIC_NAME, withLabel } from '../../model/labels.js';
import { compilePattern } from '../../model/matcher.js';
import type { Pacer } from '../../model/pacer.js';
import { compileReplacement } from '../../model/replacement.js';
import { MAX_KEY_BYTES, UNROUTED_LABELS } from '../../model/series-key.js';
import { stringOf } from '../engine/evaluation.js';
import { Frame } from '../engine/frame.js';
import { type Identity, labelsOfAll, listed, Selected } from '../engine/identities.js';
import { UnfitForBroadcast } from '../engine/shard-task.js';
import { mergeEqual, withSeries } from '../engine/vector.js';
import type { CallPlan, Plan, StringPlan } from '../plan/plan.js';
import type { FunctionDefinition, FunctionTable } from './definition.js';

/** `complaint` is given the quoted name. */
export function labelNameOf(plan: Plan, complaint: (name: string) => string): string {
  const name = stringOf(plan);
  const invalid = name === '' ? '""' : (plan as StringPlan).malformed;
  if (invalid) throw new BinnacleError('execution', complaint(invalid));
  return name;
}

/** Nested calls could otherwise double a value at each level. */
function checkLength(length: number): void {
  if (length <= MAX_KEY_BYTES) return;
  throw new BinnacleError(
    'execution',
    `a label value would be over ${MAX_KEY_BYTES} characters long; build a shorter one`,
  );
}

type ValueFor = (labels: Labels) => string | undefined;

const sourceNames = ({ name, inputs }: CallPlan): string[] =>
  inputs.slice(3, name === 'label_replace' ? 4 : undefined).map(stringOf);

export const rewritesItsSource = (call: CallPlan): boolean => sourceNames(call).includes(stringOf(call.inputs[1]!));

/** Adds a label that none of the series has. They stay distinct, so their labels need not be put together. */
async function withNewLabel(sets: LabelSets, call: CallPlan, valueFor: ValueFor, pacer: Pacer): Promise<LabelSets> {
  const target = stringOf(call.inputs[1]!);
  const { partOf } = partitionBy(sets, sourceNames(call));
  const values: string[] = [];
  await pacer.times(sets.length, (i) => void (values[partOf[i]!] ??= valueFor(sets.at(i)) ?? ''));
  const codeOfPart = labelSetsOf(values.map((value) => [target, value])).codes(target);
  return {
    length: sets.length,
    at: (i) => withLabel(sets.at(i), target, values[partOf[i]!]!),
    names: () => new Set([...sets.names(), target]),
    codes: (name) => (name === target ? partOf.map((part) => codeOfPart[part]!) : sets.codes(name)),
  };
}

/** `prepare` returns a function that gives a series' new value, or nothing to leave it alone. */
function setsLabel(prepare: (call: CallPlan) => ValueFor): FunctionDefinition {
  return {
    isLocal: false,
    async vector(call, grid, evaluation) {
      const { context } = evaluation;
      const valueFor = prepare(call);
      const target = labelNameOf(
        call.inputs[1]!,
        (name) => `invalid destination label name in ${call.name}(): ${name}`,
      );
      const vector = await evaluation.vector(call.inputs[0]!, grid);
      const sets = labelsOfAll(vector.series);
      const isNew = sets.codes(target).every((code) => code === 0);
      // Series on different shards could otherwise come out with the same labels.
      if (call.isOnShards && !isNew && !UNROUTED_LABELS.has(target)) throw new UnfitForBroadcast();
      if (isNew && vector.series instanceof Selected && target !== METRIC_NAME) {
        const labels = await withNewLabel(sets, call, valueFor, context.pacer);
        return withSeries(vector, new Selected(labels, vector.series.dropsName));
      }
      const series: Identity[] = [];
      for (const identity of listed(vector.series)) {
        const value = valueFor(identity.labels);
        const dropsName = identity.dropsName && target !== METRIC_NAME;
        series.push(value === undefined ? identity : { labels: withLabel(identity.labels, target, value), dropsName });
        if (context.pacer.due()) await context.pacer.pause();
      }
      return mergeEqual(withSeries(vector, series), grid);
    },
  };
}

function replacer(pattern: RE2JS, template: string): (value: string) => string | undefined {
  const replacement = compileReplacement(pattern, template, checkLength);
  return (value) => {
    const match = pattern.matcher(value);
    return match.matches() ? replacement(match) : undefined;
  };
}

function labelReplace({ inputs }: CallPlan): ValueFor {
  const [template, source, regex] = inputs.slice(2).map(stringOf) as [string, string, string];
  let pattern: RE2JS;
  try {
    pattern = compilePattern(regex);
  } catch {
    throw new BinnacleError('execution', `invalid regular expression in label_replace(): ${regex}`);
  }
  const replace = replacer(pattern, template);
  // Many series share a value, and matching with groups is slow.
  const known = new Map<string, string | undefined>();
  return (labels) => {
    const value = labelValue(labels, source);
    if (!known.has(value)) known.set(value, replace(value));
    return known.get(value);
  };
}

function labelJoin({ inputs }: CallPlan): ValueFor {
  const separator = stringOf(inputs[2]!);
  const sources = inputs
    .slice(3)
    .map((input) => labelNameOf(input, (name) => `invalid source label name in label_join(): ${name}`));
  return (labels) => {
    const values = sources.map((name) => labelValue(labels, name));
    checkLength(values.reduce((sum, value) => sum + value.length + separator.length, -separator.length));
    return values.join(separator);
  };
}

/** In a range query, what is common is judged over the whole range, so that a series keeps its labels throughout. */
export const DROP_COMMON_LABELS: FunctionDefinition = {
  isLocal: false,
  async vector(call, grid, evaluation) {
    const frame = await Frame.of(await evaluation.vector(call.inputs[0]!, grid), grid, evaluation.context);
    const common = labelEntries(frame.series[0]?.labels ?? [])
      .filter(
        ([name, value]) =>
          name !== METRIC_NAME && frame.series.every(({ labels }) => labelValue(labels, name) === value),
      )
      .map(([name]) => name);
    const dropped = new Set(common);
    return withSeries(
      frame,
      frame.series.map(({ labels, dropsName }) => ({ labels: dropLabels(labels, dropped), dropsName })),
    );
  },
};

export const LABEL_FUNCTIONS: FunctionTable = {
  label_replace: setsLabel(labelReplace),
  label_join: setsLabel(labelJoin),
};
