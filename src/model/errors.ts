/**
 * The one error class for failures that a user is meant to read.
 * Its code decides the HTTP status and, unlike a subclass, survives the trip between threads.
 * @module
 */

/** Where Prometheus has an `errorType` for the case, the code is that word. */
export type ErrorCode =
  | 'bad_data'
  | 'unauthorized'
  | 'forbidden'
  | 'not_found'
  | 'method_not_allowed'
  | 'conflict'
  | 'too_large'
  | 'unsupported_media_type'
  | 'execution'
  | 'timeout'
  | 'canceled'
  | 'unavailable'
  | 'internal';

const MAX_MESSAGE_LENGTH = 16_384;

/** For a name of any length that was put into a message. The place comes first and the way out last, so both stay. */
function withinBounds(message: string): string {
  if (message.length <= MAX_MESSAGE_LENGTH) return message;
  const half = MAX_MESSAGE_LENGTH / 2;
  return `${message.slice(0, half - 1)}…${message.slice(-half)}`.replace(/\p{Surrogate}/gu, '');
}

export class BinnacleError extends Error {
  override readonly name = 'BinnacleError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(withinBounds(message), options);
  }
}

export const badData = (message: string): BinnacleError => new BinnacleError('bad_data', message);

export function messageOf(error: unknown): string {
  // A name with several addresses, as `localhost` often is, fails with one error for each and no message of its own.
  if (error instanceof AggregateError && !error.message) return (error.errors as unknown[]).map(messageOf).join('; ');
  return error instanceof Error ? error.message : String(error);
}

export const codeOf = (error: unknown): ErrorCode => (error instanceof BinnacleError ? error.code : 'internal');

const MAX_EXCERPT_LENGTH = 120;

/** So that a huge input does not make a huge error. */
export const cutShort = (text: string, maxLength = MAX_EXCERPT_LENGTH): string =>
  text.length > maxLength ? `${text.slice(0, maxLength).replace(/\p{Surrogate}$/u, '')}…` : text;

/** Quotes a user's text for a message, cut short. */
export function excerpt(text: string): string {
  return JSON.stringify(cutShort(text));
}

export const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** An HTTP status with the start of its body, if there is one. */
export function describeStatus(status: number, body: string): string {
  return body.trim() ? `${status} ${excerpt(body.trim())}` : String(status);
}
