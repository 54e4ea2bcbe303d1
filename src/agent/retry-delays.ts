/**
 * How long to wait before trying the daemon again.
 * @module
 */

import { MAX_RECONNECT_DELAY_MS } from '../fleet/presence.js';

const FIRST_DELAY_MS = 250;

/** It doubles with each failure in a row. The random part keeps a fleet from coming back all at once. */
export const retryDelayMs = (failures: number, random = Math.random()): number =>
  Math.min(FIRST_DELAY_MS * 2 ** failures, MAX_RECONNECT_DELAY_MS) * (0.5 + random / 2);
