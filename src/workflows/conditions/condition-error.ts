/**
 * The only error that compiling or evaluating a condition throws. It always points into the condition's text.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';

/** Both count from 1; a column is one code point. */
export interface Position {
  readonly line: number;
  readonly column: number;
}

export class ConditionError extends BinnacleError {
  readonly line: number;
  readonly column: number;

  constructor({ line, column }: Position, cause: string) {
    super('bad_data', `${line}:${column}: ${cause}`);
    this.line = line;
    this.column = column;
  }
}

export function fail(at: Position, cause: string): never {
  throw new ConditionError(at, cause);
}
