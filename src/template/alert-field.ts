/**
 * The template in one label or annotation of an alerting rule.
 * @module
 */

import { SECOND_MS } from '../model/duration.js';
import type { InstantSample } from '../model/instant-sample.js';
import { labelEntries, type Labels } from '../model/labels.js';
import type { Templates } from './ast.js';
import { type Bounds, Execution, isFunction } from './execute.js';
import { type Surroundings, valueOf } from './functions.js';
import { parseTemplates } from './parser.js';
import { type Members, Struct, textMap, type Value } from './values.js';

const FIELD_BOUNDS: Bounds = { timeoutMs: 10 * SECOND_MS, maxLength: 256 * 1024 };

const VOCABULARY = { hasFunction: isFunction, variables: ['$labels', '$externalLabels', '$externalURL', '$value'] };

/** What all the fields of one alert see. */
export interface FieldData {
  readonly dot: Value;
  readonly variables: Members<Value>;
  readonly surroundings: Surroundings;
}

export function fieldData(sample: InstantSample, externalLabels: Labels, surroundings: Surroundings): FieldData {
  const [Labels, ExternalLabels] = [textMap(labelEntries(sample.labels)), textMap(labelEntries(externalLabels))];
  const [ExternalURL, Value] = [surroundings.externalUrl, valueOf(sample)];
  return {
    dot: new Struct('alert', { fields: { Labels, ExternalLabels, ExternalURL, Value } }),
    variables: { $labels: Labels, $externalLabels: ExternalLabels, $externalURL: ExternalURL, $value: Value },
    surroundings,
  };
}

export class AlertField {
  readonly #name: string;
  readonly #text: string;
  #templates: Templates | undefined;

  constructor(name: string, text: string) {
    // The prefix is Prometheus's, and leaves the plain name free for a `define`.
    this.#name = `__alert_${name}`;
    this.#text = text;
  }

  /** Throws if the text is not a valid template. */
  parse(): Templates {
    return (this.#templates ??= parseTemplates({ name: this.#name, text: this.#text }, VOCABULARY));
  }

  async render({ dot, variables, surroundings }: FieldData): Promise<string> {
    if (!this.#text.includes('{{')) return this.#text;
    return new Execution(this.parse(), surroundings, FIELD_BOUNDS).render(this.#name, dot, variables);
  }
}
