/**
 * The variables of one app. They are all text, since two SDKs take nothing else, and end with its run.
 * @module
 */

import { badData } from '../../model/errors.js';
import { textOf } from '../../model/json-text.js';
import type { Json, JsonObject } from '../../model/json.js';

const MAX_COUNT = 1000;
const MAX_LENGTH_IN_ALL = 1024 * 1024;

export class Variables {
  readonly #values: Map<string, string>;

  constructor(initial: JsonObject) {
    this.#values = new Map(
      Object.entries(initial).flatMap(([name, value]) => (value === null ? [] : [[name, textOf(value)]])),
    );
  }

  get(name: string): string | undefined {
    return this.#values.get(name);
  }

  /** Returns the text that it now has. */
  set(name: string, value: Json): string {
    const [text, others] = [textOf(value), [...this.#values].filter(([each]) => each !== name)];
    if (
      others.length >= MAX_COUNT ||
      others.reduce((sum, [, each]) => sum + each.length, text.length) > MAX_LENGTH_IN_ALL
    )
      throw badData(`a run may have ${MAX_COUNT} variables, of ${MAX_LENGTH_IN_ALL} characters in all; unset some`);
    this.#values.set(name, text);
    return text;
  }

  unset(name: string): void {
    this.#values.delete(name);
  }
}
