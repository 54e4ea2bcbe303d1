/**
 * The words for a fault in a YAML file. They name its true cause where the line shows it, and never a secret.
 * @module
 */

import type { YAMLError } from 'yaml';
import { cutShort } from '../model/errors.js';
import { withoutUser } from '../model/urls.js';
import { describeFault, type Fault } from '../model/validation.js';
import { lineHoldsSecret, mayHoldSecret } from './secrets.js';

/** The library quotes what it stumbled on in full. */
export const MAX_CAUSE_LENGTH = 300;

const QUOTE_THE_SECRET = 'if it is part of the secret, write a space after the colon, and the secret in quotes';

/** The faults that text gives when it holds one of YAML's signs. */
const SIGN_FAULTS = /ALIAS|BAD_SCALAR_START|BLOCK_AS_IMPLICIT_KEY|BLOCK_IN_FLOW|UNEXPECTED_TOKEN|MISSING_CHAR/;

const REWORDED: Readonly<Record<string, string>> = {
  MULTIPLE_DOCS: 'there is a second YAML document; keep one to a file',
  TAB_AS_INDENT: 'Tabs are not allowed as indentation; use spaces',
};

/** What copying from a page or a chat leaves in a line, and which the parser's own words would not name. */
const PASTING_FAULTS = [
  [
    /^[ -]*(\w[\w-]*:)?[\u00a0\u202f\u3000]/,
    'the line has a no-break or wide space where YAML needs a plain one; type its spaces again',
  ],
  [/^```/, 'the line is a fence of Markdown; remove it'],
  [/^\s*\/[/*]/, 'a comment starts with "#" in YAML, and JSON has none; remove the line'],
] as const;

const pastingCause = (line: string): string | undefined => PASTING_FAULTS.find(([pattern]) => pattern.test(line))?.[1];

/** Where a line's key starts and its value would, if it has a key. */
const keyOf = (line: string): RegExpExecArray | null => /^([ -]*)\w[\w.-]*:(?: +|$)/.exec(line);

/** The parser takes such a key for more of the text above, and so blames that. */
function isIndentedTooFar(line: string, nextLine: string): boolean {
  const [key, nextKey] = [keyOf(line), keyOf(nextLine)];
  if (!key || !nextKey || /: |:$/.test(line.slice(key[0].length))) return false;
  return nextKey[1]!.length > key[1]!.length;
}

export function syntaxCause({ code, message }: YAMLError, line: string, nextLine: string): string {
  const own = pastingCause(line) ?? REWORDED[code];
  if (own) return own;
  if (code === 'BLOCK_AS_IMPLICIT_KEY' && isIndentedTooFar(line, nextLine))
    return "the key on the next line is indented further than this line's, which has a value; line the two up";
  if (lineHoldsSecret(line) && code !== 'DUPLICATE_KEY') return `this is not valid YAML; ${QUOTE_THE_SECRET}`;
  const advice = SIGN_FAULTS.test(code) ? '; if this is text, put all of it in quotes' : '';
  return cutShort(message, MAX_CAUSE_LENGTH) + advice;
}

export function contentCause({ path, cause, isUnknownKey }: Fault, line: string): string {
  const own = pastingCause(line);
  if (own) return own;
  // In braces, a secret with a comma in it, or with no space before it, turns into a key with no value.
  const key = String(path.at(-1));
  if (isUnknownKey && lineHoldsSecret(line) && !line.includes(`${key}: `))
    return describeFault({ path: path.slice(0, -1), cause: `has a key that is not known; ${QUOTE_THE_SECRET}` });
  if (cause.startsWith('expected text, got keys') && /: +\{\{/.test(line))
    return describeFault({
      path,
      cause: 'starts with "{{", which YAML takes for keys with values; put all of it in quotes',
    });
  return describeFault({ path, cause: withoutUser(mayHoldSecret(path) ? cause.replace(/, got ".*/, '') : cause) });
}
