/**
 * What the HTTP routes need of the rest of the daemon. Bodies are passed on as bytes, to be parsed off the main thread.
 * @module
 */

import type { DeviceView } from '../fleet/device.js';
import type { Refusals } from '../model/sample-batch.js';
import type { MetricMetadata, TargetStatus } from '../model/scrape-target.js';
import type { RunView } from '../workflows/run.js';
import type { RunFilter } from '../workflows/run-history.js';
import type { Reply } from './reply.js';

/** It has its memory to itself, so it can be transferred. */
type Body = Uint8Array<ArrayBuffer>;

export type QueryRoute =
  | 'query'
  | 'query_range'
  | 'series'
  | 'labels'
  | 'label_values'
  | 'format_query'
  | 'parse_query'
  | 'explain_query'
  | 'status_tsdb'
  | 'delete_series';

export interface QueryRequest {
  readonly route: QueryRoute;
  /** For `label_values`. */
  readonly labelName?: string;
  readonly search: string;
  /** A form-encoded body, if there was one. */
  readonly form: Uint8Array | undefined;
  readonly acceptsGzip: boolean;
}

export interface WorkerStatus {
  readonly name: string;
  readonly up: boolean;
  readonly restarts: number;
}

export interface Backend {
  /** Why the daemon cannot serve in full, or nothing if it can. */
  whyNotReady(): string | undefined;
  ownMetrics(): Promise<string>;
  reload(): Promise<void>;
  quit(): void;
  /** Returns the snapshot's name. */
  snapshot(): Promise<string>;
  cleanTombstones(): Promise<void>;
  workers(): WorkerStatus[];
  restartWorker(name: string): Promise<void>;

  remoteWrite(body: Body): Promise<Refusals>;
  /** `onClientGone` registers what to do if the client goes away before the answer. */
  query(request: QueryRequest, onClientGone: (listener: () => void) => void): Promise<Reply>;
  targets(): Promise<TargetStatus[]>;
  metadata(): Promise<(readonly [metric: string, metadata: MetricMetadata])[]>;

  addDevice(body: Uint8Array): Promise<DeviceView & { token: string }>;
  device(id: string): Promise<DeviceView>;
  /** The id of the device that the token speaks for, or nothing. */
  authenticateDevice(token: string): Promise<string | undefined>;
  telemetry(deviceId: string, body: Body): Promise<{ accepted: number; refusals: Refusals }>;
  runs(filter: RunFilter): Promise<RunView[]>;
  run(id: string): Promise<RunView>;
}
