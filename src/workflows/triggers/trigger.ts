/**
 * A workflow's trigger, as plain data.
 * @module
 */

import type { Reading } from '../run.js';
import type { Schedule } from './schedule.js';

/** Each of these holds for each device by itself. */
interface Restraints {
  readonly condition?: string | undefined;
  readonly cooldownMs?: number | undefined;
  readonly maxConcurrent?: number | undefined;
}

export interface ReadingTrigger extends Restraints {
  readonly type: Reading['type'];
  /** An older reading is stored but starts nothing. */
  readonly maxAgeMs: number;
  /** Whether it fires only when the condition turns true. */
  readonly isEdge: boolean;
}

export type Trigger =
  | ReadingTrigger
  | (Restraints &
      (
        | { readonly type: 'manual' }
        | { readonly type: 'silence'; readonly afterMs: number }
        | { readonly type: 'http'; readonly tokenHash?: string | undefined }
        | { readonly type: 'timer'; readonly schedule: Schedule }
      ));
