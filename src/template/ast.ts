/**
 * A parsed template.
 * @module
 */

import { badData, type BinnacleError } from '../model/errors.js';
import type { Value } from './values.js';

export interface Source {
  readonly name: string;
  readonly text: string;
}

/** String indexes into the source; `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A value, and then the fields or methods that are looked up on it in turn. */
export type Operand = Span & { readonly path: readonly string[] } & (
    | { readonly type: 'literal'; readonly value: Value }
    | { readonly type: 'dot' }
    | { readonly type: 'variable' | 'function'; readonly name: string }
    | { readonly type: 'group'; readonly pipeline: Pipeline }
  );

export interface Command extends Span {
  readonly head: Operand;
  readonly args: readonly Operand[];
}

export interface Pipeline extends Span {
  readonly variables: readonly string[];
  /** Whether the variables are new, as with `:=`. */
  readonly declares: boolean;
  readonly commands: readonly Command[];
}

export interface Branch {
  readonly type: 'if' | 'with' | 'range';
  readonly pipeline: Pipeline;
  readonly body: readonly Node[];
  readonly otherwise: readonly Node[];
}

export type Node =
  | { readonly type: 'text'; readonly text: string }
  | { readonly type: 'action'; readonly pipeline: Pipeline }
  | (Span & { readonly type: 'template'; readonly name: string; readonly pipeline: Pipeline | undefined })
  | { readonly type: 'break' | 'continue' }
  | Branch;

export interface Template {
  readonly source: Source;
  readonly body: readonly Node[];
}

/** By name. A source gives one under its own name, and one for each `define`. */
export type Templates = ReadonlyMap<string, Template>;

export function placeOf({ name, text }: Source, index: number): string {
  const lines = text.slice(0, index).split('\n');
  return `template: ${name}:${lines.length}:${lines.at(-1)!.length + 1}`;
}

export const syntaxError = (source: Source, index: number, cause: string): BinnacleError =>
  badData(`${placeOf(source, index)}: ${cause}`);
