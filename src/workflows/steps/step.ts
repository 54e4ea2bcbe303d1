/**
 * A step of a workflow, as plain data. Its texts are templates, but for a command line.
 * @module
 */

import type { Json, JsonObject } from '../../model/json.js';

type TextMap = Readonly<Record<string, string>>;

export type Action =
  | { readonly type: 'set_alarm' | 'clear_alarm'; readonly name: string }
  | { readonly type: 'set_tag'; readonly name: string; readonly value: string }
  | { readonly type: 'wait'; readonly duration: string }
  | DeviceAction
  | CallAction;

/** Those that become a command to the device. */
export type DeviceAction =
  | { readonly type: 'run_command'; readonly command: string; readonly env: TextMap }
  | { readonly type: 'download_file'; readonly source: string; readonly path: string }
  | { readonly type: 'upload_file'; readonly path: string; readonly destination?: string | undefined }
  | { readonly type: 'command'; readonly action: string; readonly args: JsonObject };

/** Those that the daemon carries out itself, outside the journal. */
export type CallAction =
  | { readonly type: 'query'; readonly expr: string; readonly all: boolean }
  | {
      readonly type: 'http';
      readonly url: string;
      readonly method: string;
      readonly headers: TextMap;
      readonly body?: string | undefined;
      readonly json?: Json | undefined;
    }
  | {
      readonly type: 'publish';
      readonly topic: string;
      readonly payload?: string | undefined;
      readonly json?: Json | undefined;
      readonly retain: boolean;
    };

export interface RetryPolicy {
  /** Including the first. */
  readonly attempts: number;
  /** Before the second attempt. It doubles for each later one. */
  readonly delayMs: number;
  readonly maxDelayMs: number;
}

export interface Step {
  readonly action: Action;
  readonly if?: string | undefined;
  /** The name in `vars` of its output. */
  readonly as?: string | undefined;
  /** Of each attempt. */
  readonly timeoutMs?: number | undefined;
  /** How long a command may wait for its device. */
  readonly expiresMs?: number | undefined;
  readonly retry?: RetryPolicy | undefined;
  /** Whether it may be repeated when nobody knows if it took effect. */
  readonly isIdempotent: boolean;
}

export const isCall = (action: Action): action is CallAction => ['query', 'http', 'publish'].includes(action.type);

export const isForDevice = (action: Action): action is DeviceAction =>
  ['run_command', 'download_file', 'upload_file', 'command'].includes(action.type);

export const needsDevice = (action: Action): boolean => action.type !== 'wait' && !isCall(action);
