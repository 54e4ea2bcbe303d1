/**
 * Matching in RE2 is linear in the text, but a short pattern can stand for a huge program. This tells how huge before
 * it is compiled.
 * @module
 */

/** RE2 refuses repeats that multiply to more. */
const MAX_REPEATS = 1000;
/** A count straight after a letter, a digit, a dot or a class repeats one character. Any other may repeat a group. */
const COUNTED_REPEAT = /(?<=(\\E|[^]))\{(\d+)(?:,(\d*))?\}/g;
const ENDS_GROUP = /\\E|[)*+?]/;

/** An estimate from above of the pattern's length with `x{3}` written as `xxx`. */
export function writtenOutSize(pattern: string): number {
  let length = pattern.length;
  let groupRepeats = 1;
  for (const [, before = '', least, most] of pattern.matchAll(COUNTED_REPEAT)) {
    const count = Math.min(Math.max(Number(most || least), 1), MAX_REPEATS);
    if (ENDS_GROUP.test(before)) groupRepeats *= count;
    else length += count;
  }
  return length * Math.min(groupRepeats, MAX_REPEATS);
}
