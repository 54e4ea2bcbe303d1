/**
 * Why a connection to another program failed.
 * @module
 */

import { messageOf } from './errors.js';

/** A name with several addresses, as `localhost` often is, fails with one error for each and no message of its own. */
export const whyUnreachable = (failure: unknown): string =>
  failure instanceof AggregateError ? (failure.errors as unknown[]).map(messageOf).join('; ') : messageOf(failure);
