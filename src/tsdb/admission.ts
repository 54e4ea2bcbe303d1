/**
 * Which sample times a shard accepts.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { MAX_AHEAD_MS, type TimeRange } from '../model/samples.js';

export interface Admission extends TimeRange {
  /** The cause, and the way out, for a time outside the range. */
  explain(timeMs: number): string;
}

export interface AdmissionRules {
  readonly nowMs: number;
  readonly retentionMs: number;
  /** Zero means no window: anything within retention is accepted. */
  readonly outOfOrderWindowMs: number;
  /** The newest sample of any shard. */
  readonly newestMs: number;
}

export function admission({ nowMs, retentionMs, outOfOrderWindowMs, newestMs }: AdmissionRules): Admission {
  const retainedFromMs = nowMs - retentionMs;
  const windowFromMs = outOfOrderWindowMs > 0 ? newestMs - outOfOrderWindowMs : -Infinity;
  return {
    minMs: Math.max(retainedFromMs, windowFromMs),
    maxMs: nowMs + MAX_AHEAD_MS,
    explain(timeMs) {
      if (timeMs > nowMs) {
        const ahead = Math.round((timeMs - nowMs) / 1000);
        return `is ${ahead}s ahead of the server, and the limit is ${formatDuration(MAX_AHEAD_MS)}; set the sender's clock`;
      }
      return timeMs < retainedFromMs
        ? `is older than the retention of ${formatDuration(retentionMs)}; check that the time is in milliseconds, or raise --storage.tsdb.retention.time`
        : `is over ${formatDuration(outOfOrderWindowMs)} behind the newest sample; raise or remove out_of_order_time_window`;
    },
  };
}
