/**
 * Prometheus's relabelling: steps that rewrite a set of labels, or drop it.
 * @module
 */

import { createHash } from 'node:crypto';
import { cached } from './cached.js';
import { labelEntries, type Labels, labelsFrom, labelValue, withLabel } from './labels.js';
import { compileMatcher, compilePattern } from './matcher.js';
import { compileReplacement } from './replacement.js';

export const RELABEL_ACTIONS = [
  'replace',
  'keep',
  'drop',
  'keepequal',
  'dropequal',
  'hashmod',
  'labelmap',
  'labeldrop',
  'labelkeep',
  'lowercase',
  'uppercase',
] as const;

export interface RelabelStep {
  readonly action: (typeof RELABEL_ACTIONS)[number];
  readonly sourceLabels: readonly string[];
  readonly separator: string;
  readonly regex: string;
  readonly modulus: number;
  readonly targetLabel: string;
  readonly replacement: string;
}

/** Returns nothing for labels that are dropped. */
export type Relabel = (labels: Labels) => Labels | undefined;

const MAX_REMEMBERED_LENGTH = 256;

/** The same few texts, such as metrics' names, come by the million, and a pattern takes microseconds for each. */
function remembering<T>(work: (text: string) => T): (text: string) => T {
  const remembered = cached(work);
  return (text) => (text.length > MAX_REMEMBERED_LENGTH ? work(text) : remembered(text));
}

/** Gives what the templates make of a text that matches as a whole. */
function rewriter(regex: string, ...templates: string[]): (text: string) => string[] | undefined {
  const pattern = compilePattern(regex);
  const replacements = templates.map((template) => compileReplacement(pattern, template, () => {}));
  return remembering((text) => {
    const match = pattern.matcher(text);
    return match.matches() ? replacements.map((replacement) => replacement(match)) : undefined;
  });
}

function compileStep(step: RelabelStep): Relabel {
  const { action, sourceLabels, separator, regex, targetLabel, replacement } = step;
  const sourceOf = (labels: Labels): string => sourceLabels.map((name) => labelValue(labels, name)).join(separator);
  const setsTarget =
    (change: (source: string) => string): Relabel =>
    (labels) =>
      withLabel(labels, targetLabel, change(sourceOf(labels)));
  const keepsIf =
    (test: (labels: Labels) => boolean): Relabel =>
    (labels) =>
      test(labels) === action.startsWith('keep') ? labels : undefined;
  const matches = remembering(compileMatcher({ name: '', operator: '=~', value: regex }));
  switch (action) {
    case 'replace': {
      const rewrite = rewriter(regex, targetLabel, replacement);
      return (labels) => {
        const [name, value] = rewrite(sourceOf(labels)) ?? [];
        return name ? withLabel(labels, name, value!) : labels;
      };
    }
    case 'keep':
    case 'drop':
      return keepsIf((labels) => matches(sourceOf(labels)));
    case 'keepequal':
    case 'dropequal':
      return keepsIf((labels) => sourceOf(labels) === labelValue(labels, targetLabel));
    case 'hashmod':
      return setsTarget((source) =>
        String(createHash('md5').update(source).digest().readBigUInt64BE(8) % BigInt(step.modulus)),
      );
    case 'lowercase':
      return setsTarget((source) => source.toLowerCase());
    case 'uppercase':
      return setsTarget((source) => source.toUpperCase());
    case 'labelmap': {
      const rewrite = rewriter(regex, replacement);
      return (labels) =>
        labelEntries(labels).reduce((all, [name, value]) => {
          const copy = rewrite(name)?.[0];
          return copy ? withLabel(all, copy, value) : all;
        }, labels);
    }
    case 'labeldrop':
    case 'labelkeep':
      return (labels) =>
        labelsFrom(labelEntries(labels).filter(([name]) => matches(name) === (action === 'labelkeep')));
  }
}

export function compileRelabel(steps: readonly RelabelStep[]): Relabel {
  const compiled = steps.map(compileStep);
  return (labels) => compiled.reduce<Labels | undefined>((current, step) => current && step(current), labels);
}
