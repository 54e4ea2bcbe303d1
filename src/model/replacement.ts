/**
 * The text that replaces a match of a regular expression, as written for `label_replace`, relabelling and templates.
 * @module
 */

import type { Matcher as Match, RE2JS } from 're2js';

/** `$1`, `${1}`, `$name` and `${name}` stand for a group, and `$$` for a dollar sign. */
const GROUP_REFERENCE = /\$(?:\$|\{([\p{L}\p{Nd}_]+)\}|([\p{L}\p{Nd}_]+))/gu;

/** A group that the pattern lacks is empty. `checkLength` is told how much the groups have given so far, and may throw. */
export function compileReplacement(
  pattern: RE2JS,
  template: string,
  checkLength: (length: number) => void,
): (match: Match) => string {
  const named = new Map(Object.entries(pattern.namedGroups() as Record<string, number>));
  return (match) => {
    let length = 0;
    return template.replace(GROUP_REFERENCE, (_, braced?: string, bare?: string) => {
      const name = braced ?? bare;
      if (name === undefined) return '$';
      const group = /^(0|[1-9]\d*)$/.test(name) ? Number(name) : (named.get(name) ?? Infinity);
      const text = group <= pattern.groupCount() ? (match.group(group) ?? '') : '';
      checkLength((length += text.length));
      return text;
    });
  };
}
