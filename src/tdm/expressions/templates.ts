/**
 * The texts of a definition that stand for values: `${expression}`, `$name`, and macros, which give a text.
 * @module
 */

import { cached } from '../../model/cached.js';
import { badData, codeOf, excerpt, messageOf } from '../../model/errors.js';
import { type Escape, textOf } from '../../model/json-text.js';
import { type Json, mapTexts, own } from '../../model/json.js';
import { evaluate, type Scope } from './evaluate.js';
import { parseExpression, Parser } from './parser.js';
import { type Expression, ExpressionError, pathOf } from './syntax.js';
import { checkLength, isTrue } from './values.js';

const SYSTEM_SETTINGS = {
  'systemconfig.awsregion': 'flows.aws.region',
  'systemconfig.awsaccountid': 'flows.aws.account_id',
};

export interface Template {
  readonly parts: readonly (string | Expression)[];
  /** It is one expression, whose value keeps its type. */
  readonly whole: Expression | undefined;
}

export const parseTemplate = cached((text): Template => {
  if (/^\$[a-z_]\w*(\.[a-z_]\w*)*$/i.test(text))
    return { parts: [parseExpression(text)], whole: parseExpression(text) };
  const opening = /^\s*\$?macro\s*\(/i.exec(text)?.[0];
  const body = opening === undefined ? text : text.trimEnd().slice(0, -1);
  if (opening !== undefined && !text.trimEnd().endsWith(')'))
    throw new ExpressionError('this macro is never closed; end it with ")"');
  const all: (string | Expression)[] = [];
  let at = opening?.length ?? 0;
  for (let start = body.indexOf('${', at); start >= 0; start = body.indexOf('${', at)) {
    const parser = new Parser(body, start + 2);
    all.push(body.slice(at, start), parser.expression());
    at = parser.expect('}');
  }
  const parts = [...all, body.slice(at)].filter((part) => part !== '');
  const [first, second] = parts;
  return {
    parts,
    whole: opening === undefined && typeof first === 'object' && second === undefined ? first : undefined,
  };
});

export const expressionIn = cached(parseExpression);

/** Says which text failed. */
export function within<T>(text: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw codeOf(error) === 'internal' ? error : badData(`in ${excerpt(text)}: ${messageOf(error)}`);
  }
}

export const valueOf = (text: string, scope: Scope): Json => within(text, () => evaluate(expressionIn(text), scope));

export const holds = (text: string, scope: Scope): boolean => isTrue(valueOf(text, scope));

function whyNull(part: Expression): string {
  const path = pathOf(part)?.join('.') ?? 'a value';
  const setting = own(SYSTEM_SETTINGS, path.toLowerCase());
  return `${path} is null; ${setting ? `set ${setting} in the configuration` : 'give it a default with ??'}`;
}

export function fillText(text: string, scope: Scope, escape: Escape = textOf): string {
  const { parts } = parseTemplate(text);
  return within(text, () =>
    parts.reduce<string>((before, part) => {
      const value = typeof part === 'string' ? part : evaluate(part, scope);
      if (value === null) throw badData(whyNull(part as Expression));
      const added = typeof part === 'string' ? part : escape(value, { before, isAll: parts.length === 1 });
      checkLength(before.length + added.length);
      return before + added;
    }, ''),
  );
}

export const fill = (written: Json, scope: Scope): Json =>
  mapTexts(written, (text) => {
    const { whole } = parseTemplate(text);
    return whole ? within(text, () => evaluate(whole, scope)) : fillText(text, scope);
  });
