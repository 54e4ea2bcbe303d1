/**
 * The patterns of `matches`, in RE2 syntax. Matching is linear in the text, but a short pattern can stand for a huge
 * program, and one may come from a device. So a pattern is sized and paid for before it is compiled.
 * @module
 */

import type { RE2JS } from 're2js';
import { excerpt, messageOf } from '../../model/errors.js';
import { writtenOutSize } from '../../model/pattern-size.js';
import { re2 } from '../../model/re2.js';
import { fail, type Position } from './condition-error.js';
import { MAX_PATTERN_SIZE, spend, spendOnText } from './limits.js';

const STEPS_PER_CHARACTER = 20;
/** Each is copied out of a large table. */
const STEPS_PER_UNICODE_CLASS = 2000;
const UNICODE_CLASS = /\\p/gi;
const IGNORES_CASE = /\(\?[msU]*i/;
const RANGE_END = /-(?:\\x\{([\da-fA-F]+)\}|(\P{ASCII}))/gu;
/** No code point beyond this has a case. */
const END_OF_CASES = 0x20000;

/** To ignore case, RE2 visits every code point of a range such as `[a-я]`. */
function stepsToFoldCase(pattern: string): number {
  if (!IGNORES_CASE.test(pattern)) return 0;
  let visited = 0;
  for (const [, hex = '0', character] of pattern.matchAll(RANGE_END)) {
    visited += Math.min(character?.codePointAt(0) ?? parseInt(hex, 16), END_OF_CASES);
  }
  return Math.ceil(visited / 2);
}

function stepsToCompile(at: Position, pattern: string): number {
  const size = pattern.length > MAX_PATTERN_SIZE ? pattern.length : writtenOutSize(pattern);
  if (size > MAX_PATTERN_SIZE) {
    fail(
      at,
      `with its repeats written out, the pattern is over the limit of ${MAX_PATTERN_SIZE} characters; use * or +`,
    );
  }
  const classes = pattern.match(UNICODE_CLASS)?.length ?? 0;
  return size * STEPS_PER_CHARACTER + classes * STEPS_PER_UNICODE_CLASS + stepsToFoldCase(pattern);
}

export class Pattern {
  /** What compiling it cost. */
  readonly steps: number;
  readonly #compiled: RE2JS;

  constructor(
    at: Position,
    readonly source: string,
  ) {
    this.steps = stepsToCompile(at, source);
    spend(at, this.steps);
    try {
      // Not the label matchers' `compilePattern`, where `.` also matches a line break.
      this.#compiled = re2().compile(source);
    } catch (error) {
      const reason = messageOf(error).replace('error parsing regexp: ', '').split(': `', 1)[0];
      fail(at, `bad pattern ${excerpt(source)}: ${reason}; use RE2 syntax, without look-around or back-references`);
    }
  }

  test(at: Position, text: string): boolean {
    // At worst, every instruction runs for every character.
    spendOnText(at, 2 * (text.length + 1) * this.#compiled.programSize());
    return this.#compiled.test(text);
  }
}

/** For a pattern that is known only at evaluation, where it is usually the same as last time. */
export function createPatternTest(): (at: Position, text: string, source: string) => boolean {
  let last: Pattern | undefined;
  return (at, text, source) => {
    // Paid for either way, so that the outcome does not depend on earlier messages.
    if (last?.source === source) spend(at, last.steps);
    else last = new Pattern(at, source);
    return last.test(at, text);
  };
}
