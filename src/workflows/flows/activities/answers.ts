/**
 * Reads what devices and services answer, and names their errors.
 * @module
 */

import type { Outcome } from '../../../fleet/messages.js';
import { MAX_TEXT_LENGTH } from '../../../fleet/names.js';
import { readJson } from '../../../model/json-text.js';
import type { Json } from '../../../model/json.js';
import { STATES } from '../../../tdm/error-rules.js';
import { fieldOf } from '../../../tdm/expressions/values.js';
import type { Failure, Result } from '../execution.js';

/** As in Step Functions. */
export const MAX_VALUE_BYTES = 256 * 1024;

export const TOO_LARGE: Failure = {
  error: STATES.dataLimit,
  cause: `the answer is over the limit of ${MAX_VALUE_BYTES} bytes`,
};

/** Only the engine's own errors may start with `States.`. */
const nameOr = (fallback: string, name: Json | undefined): string =>
  typeof name === 'string' && /^(?!States\.)[\x21-\x7e]{1,256}$/.test(name) ? name : fallback;

export const failure = (error: string, cause: string): Failure => ({ error, cause: cause.slice(0, MAX_TEXT_LENGTH) });

/** Text that is not JSON, or none that can be kept, stays text. Windows starts some with a byte-order mark. */
export function contentOf(text: string): Json {
  const value = readJson(text.replace(/^\uFEFF/, ''));
  if (value !== undefined) return value;
  return text.trim() === '' ? null : text;
}

/** The error that a body names, as Lambda's and AWS's other APIs do. */
export function failureIn(content: Json, fallback: Failure, named?: string): Failure {
  const name = named ?? fieldOf(content, 'errorType') ?? fieldOf(content, '__type');
  const message = fieldOf(content, 'errorMessage') ?? fieldOf(content, 'message');
  return failure(
    nameOr(fallback.error, typeof name === 'string' ? name.replace(/^.*#|:.*$/gs, '') : name),
    typeof message === 'string' ? message : fallback.cause,
  );
}

export function resultOfReply(text: string | undefined): Result {
  if (Buffer.byteLength(text ?? '') > MAX_VALUE_BYTES) return TOO_LARGE;
  const output = contentOf(text ?? '');
  return fieldOf(output, 'errorType')
    ? failureIn(output, failure('Device.Failed', 'the device reported a failure'))
    : { output };
}

/** A device names its error with the first word of its text, as in "Jammed" or "Jammed: the lens is stuck". */
export function resultOfCommand({ output = null, error, isUnknown }: Outcome): Result {
  if (error === undefined) return { output };
  return failure(
    isUnknown ? 'Binnacle.OutcomeUnknown' : nameOr('Device.Failed', /^[A-Z][\w.]*(?=:|$)/.exec(error)?.[0]),
    error,
  );
}
