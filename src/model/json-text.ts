/**
 * Users' values as text, and back: for the templates of steps and of flows, and for what other programs answer.
 * @module
 */

import { type Json, whyNotJson } from './json.js';

/** A text stands for itself, without quotes. */
export const textOf = (value: Json): string => (typeof value === 'object' ? JSON.stringify(value) : String(value));

/** Makes a value safe for its place. `before` is the text so far, and `isAll` tells that there is no other. */
export type Escape = (value: Json, place: { readonly before: string; readonly isAll: boolean }) => string;

/** Nothing if the text is not JSON, or none that can be stored. */
export function readJson(text: string): Json | undefined {
  try {
    const value = JSON.parse(text) as Json;
    return whyNotJson(value, Infinity) ? undefined : value;
  } catch {
    return undefined;
  }
}
