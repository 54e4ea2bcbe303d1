/**
 * A closer look at an expression that compiles, for what would fail only once a message gets that far.
 * @module
 */

import { messageOf } from '../../model/errors.js';
import { compileStrictly, type FieldRead } from './compiler.js';
import { resetSteps } from './limits.js';
import { parse } from './parser.js';

/** `names` are those that it may read beside the roots. */
export function review(source: string, names: readonly string[]): { reads: readonly FieldRead[]; misuse?: string } {
  const variables = new Map(names.map((name) => [name, { value: null }]));
  try {
    const tree = parse(source);
    resetSteps();
    return { reads: compileStrictly(tree, variables) };
  } catch (error) {
    return { reads: [], misuse: messageOf(error) };
  }
}
