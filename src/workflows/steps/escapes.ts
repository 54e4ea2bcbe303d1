/**
 * Keeps a value in a template a value, wherever it lands: it cannot become more of a path, a topic, a URL or a query.
 * @module
 */

import { badData, excerpt } from '../../model/errors.js';
import { type Escape, textOf } from '../../model/json-text.js';

const isDots = (text: string): boolean => text === '.' || text === '..';

function refuse(text: string, place: string): never {
  throw badData(`${excerpt(text)} cannot be part of ${place}, since it would change where that leads`);
}

/** A value that is the whole path is left to the checks of the folders on each end. */
export const inPath: Escape = (value, { isAll }) => {
  const text = textOf(value);
  return !isAll && (/[/\\]/.test(text) || isDots(text)) ? refuse(text, 'a path') : text;
};

export const inTopic: Escape = (value, { isAll }) => {
  const text = textOf(value);
  return !isAll && text.includes('/') ? refuse(text, 'a topic') : text;
};

export const inUrl: Escape = (value, { before }) => {
  const text = textOf(value);
  // A URL's parser takes the dots for a step upwards even when they are encoded.
  return isDots(text) && !before.includes('?')
    ? refuse(text, 'a URL')
    : encodeURIComponent(Buffer.from(text).toString());
};

const CLOSED_PARTS = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`[^`]*`|#[^\n]*\n|(["'`#])[^]*/g;

/** The quote of the string, or the sign of the comment, that the text ends in. */
const openPartOf = (query: string): string | undefined => [...query.matchAll(CLOSED_PARTS)].at(-1)?.[1];

/** Outside a string, a number is written as it is and anything else as a string. */
export const inPromql: Escape = (value, { before }) => {
  const [open, quoted] = [openPartOf(before), JSON.stringify(textOf(value))];
  if (open === '`') throw badData('a value cannot be put between backquotes; use double quotes');
  if (open === '#') return '';
  if (open === '"') return quoted.slice(1, -1);
  if (open === "'") return quoted.slice(1, -1).replace(/\\.|'/g, (part) => ({ "'": "\\'", '\\"': '"' })[part] ?? part);
  if (typeof value !== 'number') return quoted;
  const digits = String(value).replace('Infinity', 'Inf');
  return value < 0 ? `(${digits})` : digits;
};
