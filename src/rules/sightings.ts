/**
 * Turns the result of an alerting rule into alerts' labels and annotations, by filling in its templates.
 * @module
 */

import { ALERT_NAME } from '../model/alert.js';
import { BinnacleError, codeOf, messageOf } from '../model/errors.js';
import type { InstantQuery, InstantSample } from '../model/instant-sample.js';
import { formatLabels, type Labels, labelsKey, METRIC_NAME, withLabel } from '../model/labels.js';
import { Pacer } from '../model/pacer.js';
import { AlertField, type FieldData, fieldData } from '../template/alert-field.js';
import { isOverBounds } from '../template/execute.js';
import type { Surroundings } from '../template/functions.js';
import type { Sighting } from './alert.js';
import type { RuleDefinition } from './rule.js';

const MAX_REMEMBERED_QUERIES = 100;

/** The alerts of one rule mostly ask the same. */
function remembering(query: InstantQuery): InstantQuery {
  const answers = new Map<string, ReturnType<InstantQuery>>();
  return (expr, timeMs) => {
    const answer = answers.get(expr) ?? query(expr, timeMs);
    if (answers.size < MAX_REMEMBERED_QUERIES) answers.set(expr, answer);
    return answer;
  };
}

export class Sightings {
  /** Of the last evaluation's templates, if any failed. Its text is in the alert too. */
  templateError: string | undefined;
  readonly #name: string;
  readonly #labels: readonly (readonly [string, AlertField])[];
  readonly #annotations: readonly (readonly [string, AlertField])[];

  constructor({ name, labels, annotations }: RuleDefinition) {
    const fieldOf = ([key, text]: [string, string]): [string, AlertField] => [key, new AlertField(key, text)];
    this.#name = name;
    this.#labels = Object.entries(labels).map(fieldOf);
    this.#annotations = Object.entries(annotations).map(fieldOf);
  }

  /** By the key of their labels. */
  async of(
    samples: readonly InstantSample[],
    externalLabels: Labels,
    given: Surroundings,
    signal: AbortSignal,
  ): Promise<Map<string, Sighting>> {
    const sightings = new Map<string, Sighting>();
    this.templateError = undefined;
    if (samples.length === 0) return sightings;
    const [surroundings, pacer] = [
      { ...given, query: remembering(given.query) },
      new Pacer(() => signal.throwIfAborted()),
    ];
    // A template that runs away would do so again for each of the other alerts.
    const runaways = new Map<AlertField, string>();
    const render = async (field: AlertField, data: FieldData): Promise<string> => {
      try {
        return runaways.get(field) ?? (await field.render(data));
      } catch (error) {
        // In a label, the error's text would make another alert of it, for as long as a worker takes to restart.
        if (codeOf(error) === 'unavailable') throw error;
        const text = `<error expanding template: ${(this.templateError = messageOf(error))}>`;
        if (isOverBounds(error)) runaways.set(field, text);
        return text;
      }
    };
    for (const sample of samples) {
      const data = fieldData(sample, externalLabels, surroundings);
      const annotations: [string, string][] = [];
      let labels = withLabel(sample.labels, METRIC_NAME, '');
      for (const [name, field] of this.#labels) labels = withLabel(labels, name, await render(field, data));
      for (const [name, field] of this.#annotations) annotations.push([name, await render(field, data)]);
      labels = withLabel(labels, ALERT_NAME, this.#name);
      if (sightings.has(labelsKey(labels))) {
        const cause = 'vector contains metrics with the same labelset after applying alert labels';
        throw new BinnacleError('execution', `${cause}: ${formatLabels(labels)}`);
      }
      const value = typeof sample.value === 'number' ? sample.value : 0;
      sightings.set(labelsKey(labels), { labels, annotations: Object.fromEntries(annotations), value });
      if (pacer.due()) await pacer.pause();
    }
    return sightings;
  }
}
