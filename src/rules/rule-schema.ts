/**
 * The shape of a rule file, and what Prometheus asks of each rule, in its words.
 * @module
 */

import * as z from 'zod';
import { duration, yamlNumber } from '../config/fields.js';
import { excerpt, messageOf } from '../model/errors.js';
import { METRIC_NAME } from '../model/labels.js';
import type { Fault } from '../model/validation.js';
import type { SyntaxOptions } from '../promql/syntax/features.js';
import { parseQuery } from '../promql/syntax/parse.js';
import { printExpr } from '../promql/syntax/print.js';
import { AlertField } from '../template/alert-field.js';
import type { RuleDefinition } from './rule.js';

const textMap = z.record(z.string(), z.string()).default({});

const ruleSchema = z.strictObject({
  record: z.string().default(''),
  alert: z.string().default(''),
  expr: z.string().default(''),
  for: duration.default(0),
  keep_firing_for: duration.default(0),
  labels: textMap,
  annotations: textMap,
});

const groupSchema = z.strictObject({
  name: z.string().default(''),
  interval: duration.default(0),
  query_offset: duration.optional(),
  limit: yamlNumber
    .refine(Number.isInteger, 'must be a whole number')
    .transform((limit) => Math.max(limit, 0))
    .default(0),
  labels: textMap,
  rules: z.array(ruleSchema).default([]),
});

export const ruleFileSchema = z.strictObject({ groups: z.array(groupSchema).default([]) });

type WrittenRule = z.infer<typeof ruleSchema>;
export type WrittenGroup = z.infer<typeof groupSchema>;

/** Notes a fault at a path below the thing that is being checked. */
type Complain = (cause: string, ...path: PropertyKey[]) => void;

function checkLabels(labels: Record<string, string>, complain: Complain): void {
  for (const name of ['', METRIC_NAME])
    if (Object.hasOwn(labels, name)) complain(`invalid label name: ${excerpt(name)}`, 'labels', name);
}

function checkRecording(rule: WrittenRule, complain: Complain): void {
  const given = {
    for: rule.for,
    keep_firing_for: rule.keep_firing_for,
    annotations: Object.keys(rule.annotations).length,
  };
  for (const [key, amount] of Object.entries(given))
    if (amount > 0) complain(`invalid field '${key}' in recording rule`, key);
  if (/[{}]/.test(rule.record))
    complain(`braces present in the recording rule name; should it be in expr?: ${rule.record}`, 'record');
}

/** The labels and annotations that are not valid templates. */
export function templateFaults(
  rule: Partial<Pick<WrittenRule, 'labels' | 'annotations'>>,
): { key: 'labels' | 'annotations'; name: string; cause: string }[] {
  return (['labels', 'annotations'] as const).flatMap((key) =>
    Object.entries(rule[key] ?? {}).flatMap(([name, text]) => {
      try {
        if (text.includes('{{')) new AlertField(name, text).parse();
        return [];
      } catch (error) {
        return { key, name, cause: messageOf(error) };
      }
    }),
  );
}

function checkAlerting(rule: WrittenRule, complain: Complain): void {
  if (Object.hasOwn(rule.annotations, '')) complain('invalid annotation name: ""', 'annotations');
  for (const { key, name, cause } of templateFaults(rule)) complain(cause, key, name);
}

function ruleOf(rule: WrittenRule, group: WrittenGroup, syntax: SyntaxOptions, complain: Complain): RuleDefinition {
  const { record, alert, expr, annotations } = rule;
  if (record && alert) complain("only one of 'record' and 'alert' must be set", 'alert');
  else if (record) checkRecording(rule, complain);
  else if (alert) checkAlerting(rule, complain);
  else complain("one of 'record' or 'alert' must be set");
  checkLabels(rule.labels, complain);
  let query = '';
  try {
    if (expr === '') complain("field 'expr' must be set in rule");
    else query = printExpr(parseQuery(expr, syntax));
  } catch (error) {
    complain(`could not parse expression: ${messageOf(error)}`, 'expr');
  }
  return {
    type: record ? 'recording' : 'alerting',
    name: record || alert,
    expr,
    query,
    labels: { ...group.labels, ...rule.labels },
    annotations,
    forMs: rule.for,
    keepFiringMs: rule.keep_firing_for,
  };
}

/** The rules of each group. They mean nothing if there are faults. */
export function checkGroups(
  groups: readonly WrittenGroup[],
  syntax: SyntaxOptions,
): { rules: RuleDefinition[][]; faults: Fault[] } {
  const faults: Fault[] = [];
  const below =
    (...start: PropertyKey[]): Complain =>
    (cause, ...path) =>
      faults.push({ path: ['groups', ...start, ...path], cause, isInKey: false });
  const names = new Set<string>();
  const rules = groups.map((group, g) => {
    if (group.name === '') below(g)('Groupname must not be empty');
    else if (names.has(group.name)) below(g)(`groupname: ${excerpt(group.name)} is repeated in the same file`, 'name');
    names.add(group.name);
    checkLabels(group.labels, below(g));
    return group.rules.map((rule, r) => ruleOf(rule, group, syntax, below(g, 'rules', r)));
  });
  return { rules, faults };
}
