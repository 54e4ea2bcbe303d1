/**
 * Label matchers: plain data that can cross threads, and the tests compiled from them.
 * @module
 */

import { RE2JS } from 're2js';

export type MatchOperator = '=' | '!=' | '=~' | '!~';

export interface Matcher {
  readonly name: string;
  readonly operator: MatchOperator;
  readonly value: string;
}

const MAX_CACHED_PATTERNS = 256;
const compiledPatterns = new Map<string, RE2JS>();

/** Compiles RE2 syntax with `.` matching line breaks, as in Prometheus. Throws if the pattern is invalid. */
export function compilePattern(pattern: string): RE2JS {
  let compiled = compiledPatterns.get(pattern);
  if (!compiled) {
    compiled = RE2JS.compile(pattern, RE2JS.DOTALL);
    if (compiledPatterns.size >= MAX_CACHED_PATTERNS) compiledPatterns.clear();
    compiledPatterns.set(pattern, compiled);
  }
  return compiled;
}

const LITERAL_ALTERNATIVES = /^[^\\.+*?()[\]{}^$]*$/;

/** The only values that a matcher accepts, where it spells them out (`a="x"`, `a=~"x|y"`). */
export function literalValues({ operator, value }: Matcher): string[] | undefined {
  if (operator === '=') return [value];
  return operator === '=~' && LITERAL_ALTERNATIVES.test(value) ? [...new Set(value.split('|'))] : undefined;
}

function wholeMatchTest(pattern: string): (value: string) => boolean {
  if (pattern === '.*') return () => true;
  if (pattern === '.+') return (value) => value !== '';
  if (LITERAL_ALTERNATIVES.test(pattern)) {
    const accepted = new Set(pattern.split('|'));
    return (value) => accepted.has(value);
  }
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
