/**
 * A scrape target as discovery hands it to an actor host, and what the host reports back.
 * @module
 */

import type { Labels } from './labels.js';

/** Applies where `body_size_limit` is not set, and is the most that it can be. */
export const MAX_PAGE_BYTES = 512 * 1024 * 1024;

export interface ScrapeTarget {
  /** The same for as long as the job, the address and the labels are. */
  readonly id: string;
  readonly job: string;
  readonly url: string;
  /** Added to every sample. */
  readonly labels: Labels;
  readonly discoveredLabels: Labels;
  readonly intervalMs: number;
  readonly timeoutMs: number;
  readonly honorLabels: boolean;
  readonly honorTimestamps: boolean;
  readonly acceptsGzip: boolean;
  /** Whether a page with a missing or unknown content type is read as text. */
  readonly fallsBackToText: boolean;
  readonly maxBodyBytes: number;
  readonly maxSamples: number;
}

export interface ScrapeReport {
  readonly timeMs: number;
  readonly durationMs: number;
  /** Empty if the scrape succeeded. */
  readonly error: string;
}

export interface TargetStatus {
  readonly target: ScrapeTarget;
  readonly lastScrape: ScrapeReport | undefined;
}

export interface MetricMetadata {
  readonly type: string;
  readonly help: string;
  readonly unit: string;
}
