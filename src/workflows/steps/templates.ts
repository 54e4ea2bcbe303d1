/**
 * A step's texts, in which `${{ … }}` stands for the value of an expression in the language of conditions.
 * @module
 */

import { cached } from '../../model/cached.js';
import { badData, excerpt, messageOf } from '../../model/errors.js';
import { type Escape, textOf } from '../../model/json-text.js';
import { type Json, mapTexts } from '../../model/json.js';
import { compileExpression, type ConditionEnv, type Expression } from '../conditions/condition.js';

export const STEP_NAMES = ['args', 'vars', 'previous', 'trigger', 'run'] as const;
type Name = (typeof STEP_NAMES)[number];

/** All that a step can see. */
export interface StepData {
  readonly env: ConditionEnv;
  readonly values: Readonly<Record<Name, Json>>;
}

export const OPENING = '${{';
const CLOSING = '}}';
const MAX_RENDERED_LENGTH = 1024 * 1024;
/** A closing may also lie in a string or end a map, but not more often than this in one expression. */
const MAX_CLOSINGS_TRIED = 32;

interface Hole {
  readonly source: string;
  readonly evaluate: Expression<Name>;
}

type Template = readonly (string | Hole)[];

const inHole = (source: string, error: unknown): Error =>
  badData(`in ${excerpt(`${OPENING} ${source} ${CLOSING}`)} at ${messageOf(error)}`);

function readHole(text: string, start: number): [Hole, end: number] {
  let failure: Error | undefined;
  let end = text.indexOf(CLOSING, start);
  for (let tries = 0; end >= 0 && tries < MAX_CLOSINGS_TRIED; tries++, end = text.indexOf(CLOSING, end + 1)) {
    const source = text.slice(start, end).trim();
    try {
      return [{ source, evaluate: compileExpression(source, STEP_NAMES, false) }, end + CLOSING.length];
    } catch (error) {
      failure ??= inHole(source, error);
    }
  }
  throw failure ?? badData(`${OPENING} is never closed; end it with ${CLOSING}`);
}

export const parseTemplate = cached((text): Template => {
  const parts: (string | Hole)[] = [];
  let at = 0;
  for (let start = text.indexOf(OPENING); start >= 0; start = text.indexOf(OPENING, at)) {
    const [hole, end] = readHole(text, start + OPENING.length);
    parts.push(text.slice(at, start), hole);
    at = end;
  }
  return [...parts, text.slice(at)].filter((part) => part !== '');
});

/** None if the text is no template. */
export function expressionsIn(text: string): string[] {
  try {
    return text.includes(OPENING)
      ? parseTemplate(text).flatMap((part) => (typeof part === 'string' ? [] : part.source))
      : [];
  } catch {
    return [];
  }
}

export const compileIf = cached((source) => compileExpression(source, STEP_NAMES, true));

function valueOf({ source, evaluate }: Hole, { env, values }: StepData): Json {
  try {
    return evaluate(env, values) as Json;
  } catch (error) {
    throw inHole(source, error);
  }
}

export function render(text: string, data: StepData, escape: Escape = textOf): string {
  const parts = parseTemplate(text);
  let before = '';
  for (const part of parts) {
    const value = typeof part === 'string' ? part : valueOf(part, data);
    if (value === null) throw badData(`${excerpt((part as Hole).source)} is nil; give it a default with ??`);
    before += typeof part === 'string' ? part : escape(value, { before, isAll: parts.length === 1 });
    if (before.length > MAX_RENDERED_LENGTH)
      throw badData(`${excerpt(text)} gives more than ${MAX_RENDERED_LENGTH} characters`);
  }
  return before;
}

/** A text that is one expression and nothing else keeps the type of its value. */
export const renderJson = (value: Json, data: StepData): Json =>
  mapTexts(value, (text) => {
    const [first, second] = parseTemplate(text);
    return typeof first === 'object' && second === undefined ? valueOf(first, data) : render(text, data);
  });
