/**
 * Label matchers: plain data that can cross threads, and the tests compiled from them.
 * @module
 */

import type { RE2JS } from 're2js';
import { badData, messageOf } from './errors.js';
import { writtenOutSize } from './pattern-size.js';
import { re2 } from './re2.js';
import { asNativePattern } from './simple-pattern.js';

export type MatchOperator = '=' | '!=' | '=~' | '!~';

export interface Matcher {
  readonly name: string;
  readonly operator: MatchOperator;
  readonly value: string;
}

/** The length of a pattern with its counted repeats written out. A list of plain alternatives has no limit. */
export const MAX_PATTERN_SIZE = 250_000;
/** What the cache counts for a pattern on top of its size. */
const PATTERN_OVERHEAD = 2000;
const MAX_CACHED_SIZE = 2 * MAX_PATTERN_SIZE;

const compiledPatterns = new Map<string, RE2JS>();
let cachedSize = 0;

function compile(pattern: string, flags: number): RE2JS {
  try {
    return re2().compile(pattern, flags);
  } catch (error) {
    // The library quotes the pattern with a flag in front that the user did not write.
    throw badData(messageOf(error).replace(`\`(?s)${pattern}\``, () => `\`${pattern}\``));
  }
}

/** Compiles RE2 syntax. In PromQL and relabelling `.` matches line breaks, and in templates it does not. */
export function compilePattern(pattern: string, dotMatches: 'all' | 'withinLine' = 'all'): RE2JS {
  const key = `${dotMatches} ${pattern}`;
  const cached = compiledPatterns.get(key);
  if (cached) return cached;
  const size = writtenOutSize(pattern);
  if (size > MAX_PATTERN_SIZE) {
    throw badData(
      `with its repeats written out, the regular expression is over the limit of ${MAX_PATTERN_SIZE} characters; use * or +`,
    );
  }
  const compiled = compile(pattern, dotMatches === 'all' ? re2().DOTALL : 0);
  if ((cachedSize += size + PATTERN_OVERHEAD) > MAX_CACHED_SIZE) {
    compiledPatterns.clear();
    cachedSize = size + PATTERN_OVERHEAD;
  }
  compiledPatterns.set(key, compiled);
  return compiled;
}

const LITERAL_ALTERNATIVES = /^(?:[^\\.+*?()[\]{}^$]|\\[.+*?()[\]{}^$/-])*$/;

/** The alternatives of `a|b` or `(a|b\.c)`, the form in which dashboards ask for several values. */
function plainAlternatives(pattern: string): Set<string> | undefined {
  const inner = pattern.startsWith('(') && pattern.endsWith(')') ? pattern.slice(1, -1) : pattern;
  return LITERAL_ALTERNATIVES.test(inner) ? new Set(inner.replaceAll('\\', '').split('|')) : undefined;
}

/** The only values that a matcher accepts, where it spells them out. */
export function literalValues({ operator, value }: Matcher): Iterable<string> | undefined {
  if (operator === '=') return [value];
  return operator === '=~' ? plainAlternatives(value) : undefined;
}

function wholeMatchTest(pattern: string): (value: string) => boolean {
  if (pattern === '.*') return () => true;
  if (pattern === '.+') return (value) => value !== '';
  const accepted = plainAlternatives(pattern);
  if (accepted) return (value) => accepted.has(value);
  const native = asNativePattern(pattern);
  if (native) return (value) => native.test(value);
  const compiled = compilePattern(pattern);
  return (value) => compiled.testExact(value);
}

/** A test for a label's value; a missing label is tested as the empty string. Throws on an invalid pattern. */
export function compileMatcher({ operator, value: wanted }: Matcher): (value: string) => boolean {
  if (operator === '=') return (value) => value === wanted;
  if (operator === '!=') return (value) => value !== wanted;
  const matches = wholeMatchTest(wanted);
  return operator === '=~' ? matches : (value) => !matches(value);
}
