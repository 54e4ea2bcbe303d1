/**
 * A workflow's definition: plain data, so that it can be sent to the actor hosts and kept with each run.
 * @module
 */

import type { Step } from './steps.js';

export interface MetricTrigger {
  readonly type: 'metric';
  readonly condition: string;
  /** An older reading is stored but starts nothing. */
  readonly maxAgeMs: number;
}

export interface Workflow {
  readonly name: string;
  /** Without a model it applies to every device. */
  readonly model?: string | undefined;
  readonly trigger: MetricTrigger;
  readonly steps: readonly Step[];
}

/** What started a run. */
export interface Cause {
  readonly type: 'metric';
  readonly label: string;
  readonly value: number;
  readonly labels: Readonly<Record<string, string>>;
  readonly timeMs: number;
}
