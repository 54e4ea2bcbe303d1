/**
 * What a condition may cost. It runs on the thread that takes device messages, so it must always end soon.
 * Work is counted in steps rather than timed, so that the same input has the same outcome on any machine.
 * @module
 */

import { fail, type Position } from './condition-error.js';

/** In UTF-16 units, as are the other lengths of text. */
export const MAX_SOURCE_LENGTH = 16_384;
/** Applies to expressions and to values, and keeps every recursion far from the end of the stack. */
export const MAX_NESTING = 200;
export const MAX_LIST_LENGTH = 100_000;
export const MAX_STRING_LENGTH = 1_000_000;
/** The length of a pattern with its counted repeats written out. */
export const MAX_PATTERN_SIZE = 10_000;
/** For one evaluation. A step is one operation in a predicate, one element visited, or a few characters read. */
export const MAX_STEPS = 1_000_000;

const CHARACTERS_PER_STEP = 16;

/** One count serves every condition, since an evaluation is synchronous and never starts another. */
let stepsLeft = MAX_STEPS;

export function resetSteps(): void {
  stepsLeft = MAX_STEPS;
}

export function spend(at: Position, steps: number): void {
  stepsLeft -= steps;
  if (stepsLeft < 0) {
    fail(at, `the condition takes more than ${MAX_STEPS} steps; use shorter lists and texts, or simpler patterns`);
  }
}

export function spendOnText(at: Position, length: number): void {
  spend(at, Math.ceil(length / CHARACTERS_PER_STEP));
}

/** At worst, a search for a long text compares most of it at every place. */
export function spendOnSearch(at: Position, text: string, sought: string): void {
  spendOnText(at, text.length * Math.max(1, sought.length / CHARACTERS_PER_STEP));
}

/** Checks and pays for a list that is about to be built. */
export function reserveList(at: Position, length: number): void {
  if (length > MAX_LIST_LENGTH) {
    fail(at, `a list of ${length} elements is over the limit of ${MAX_LIST_LENGTH}; build a shorter one`);
  }
  spend(at, length);
}

/** Checks and pays for a string that is about to be built. */
export function reserveString(at: Position, length: number): void {
  if (length > MAX_STRING_LENGTH) {
    fail(at, `a string of ${length} characters is over the limit of ${MAX_STRING_LENGTH}; build a shorter one`);
  }
  spendOnText(at, length);
}

export function checkNesting(at: Position, depth: number, what: 'condition' | 'value'): void {
  if (depth > MAX_NESTING) fail(at, `the ${what} is nested more than ${MAX_NESTING} levels deep; make it flatter`);
}
