/**
 * Which sample times a shard accepts.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { MAX_AHEAD_MS, type TimeRange } from '../model/samples.js';
import type { Now } from '../model/two-clocks.js';

export interface Admission extends TimeRange {
  /** The cause, and the way out, for a time outside the range. */
  explain(timeMs: number): string;
}

export interface AdmissionRules {
  /** While the two clocks disagree, what either would accept is accepted. */
  readonly now: Now;
  readonly retentionMs: number;
  /** Zero means no window: anything within retention is accepted. */
  readonly outOfOrderWindowMs: number;
  /** The newest sample of any shard. */
  readonly newestMs: number;
}

export function admission({ now, retentionMs, outOfOrderWindowMs, newestMs }: AdmissionRules): Admission {
  const retainedFromMs = now.earliestMs - retentionMs;
  const windowFromMs = outOfOrderWindowMs > 0 ? Math.min(newestMs, now.earliestMs) - outOfOrderWindowMs : -Infinity;
  return {
    minMs: Math.max(retainedFromMs, windowFromMs),
    maxMs: now.latestMs + MAX_AHEAD_MS,
    explain(timeMs) {
      if (timeMs > now.latestMs) {
        const ahead = Math.round((timeMs - now.latestMs) / 1000);
        return `is ${ahead}s ahead of the server, and the limit is ${formatDuration(MAX_AHEAD_MS)}; set the sender's clock`;
      }
      return timeMs < retainedFromMs
        ? `is older than the retention of ${formatDuration(retentionMs)}; check that the time is in milliseconds (nanoseconds for OTLP), or raise --storage.tsdb.retention.time`
        : `is over ${formatDuration(outOfOrderWindowMs)} behind the newest sample; raise or remove out_of_order_time_window`;
    },
  };
}
