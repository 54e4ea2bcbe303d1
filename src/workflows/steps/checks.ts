/**
 * Checks of a step's texts. A fixed text is checked when its workflow is read, and a template each time it is filled in.
 * @module
 */

import { isName, isText, MAX_NAME_LENGTH, MAX_TEXT_LENGTH } from '../../fleet/names.js';
import { parseDuration } from '../../model/duration.js';
import { badData, excerpt } from '../../model/errors.js';

const MAX_TOPIC_BYTES = 1024;
const MAX_TOPIC_LEVELS = 32;

export function checkedName(text: string): string {
  if (isName(text)) return text;
  throw badData(`${excerpt(text)} is not a name of 1 to ${MAX_NAME_LENGTH} characters without control characters`);
}

export function checkedValue(text: string): string {
  if (isText(text)) return text;
  throw badData(`${excerpt(text)} is not valid text of at most ${MAX_TEXT_LENGTH} characters`);
}

export function waitMs(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw badData(`expected a duration such as 30s or 1h30m, got ${excerpt(text)}`);
  return ms;
}

export function checkedTopic(text: string): string {
  if (/^$|^\$|[+#\p{Cc}\p{Surrogate}]/u.test(text))
    throw badData(
      `${excerpt(text)} is not a topic to publish to: one has no "+", "#", leading "$" or control character`,
    );
  if (Buffer.byteLength(text) > MAX_TOPIC_BYTES || text.split('/').length > MAX_TOPIC_LEVELS)
    throw badData(`${excerpt(text)} is over the limit of ${MAX_TOPIC_BYTES} bytes or ${MAX_TOPIC_LEVELS} levels`);
  return text;
}
