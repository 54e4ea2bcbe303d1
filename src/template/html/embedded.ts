import { textOf } from '../format.js';
import type { Value } from '../values.js';

/** A language within HTML: that of a script, a style or a URL. It is told of all its text, in order. */
export interface Embedded {
  /** Returns the text without its comments. */
  scan(text: string): string;
  /** For the place that the text has reached. */
  escape(value: Value, lastFunction: string | undefined): string;
}

/** What Go writes for a value that cannot be made safe for its place. People search for this word. */
export const REFUSED = 'ZgotmplZ';

export const textOrEmpty = (value: Value): string => textOf(value ?? '');

/** The first match at or after `from`, for a pattern with the `g` flag. */
export function findFrom(pattern: RegExp, text: string, from: number): RegExpExecArray | null {
  pattern.lastIndex = from;
  return pattern.exec(text);
}
