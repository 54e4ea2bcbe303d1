/**
 * What the code that serves a request works with.
 * @module
 */

import type { Owner } from '../../fleet/handset/orders.js';
import type { Clock } from '../../model/clock.js';
import type { Journal } from '../../model/journal.js';
import type { Log } from '../../model/log.js';
import type { Hosts } from '../fleet-api.js';
import type { Run } from '../run.js';
import type { CallServices } from '../steps/calls.js';
import type { App } from './app.js';
import type { AppRecords } from './app-records.js';
import type { AppTimers } from './app-timers.js';
import type { Audience } from './audience.js';
import type { AppConnection } from './connection.js';
import type { OutsideServices } from './outside-services.js';
import type { Reports } from './reports.js';
import type { AppRequest } from './request.js';
import type { Variables } from './variables.js';

export interface AppServices {
  readonly journal: Journal;
  readonly hosts: Hosts;
  readonly records: AppRecords;
  readonly calls: Pick<CallServices, 'request'>;
  readonly outside: () => OutsideServices;
  readonly clock: Clock;
  readonly log: Log;
}

export interface Context extends AppServices {
  readonly run: Run;
  readonly app: App;
  readonly owner: Owner;
  readonly connection: AppConnection;
  readonly audience: Audience;
  readonly reports: Reports;
  readonly timers: AppTimers;
  readonly variables: Variables;
  /** Aborts when the run ends. */
  readonly signal: AbortSignal;
}

/** An answer that takes its time, while later requests are served. */
export class Later {
  constructor(readonly work: () => Promise<object>) {}
}

/** The handler sees to the response itself. */
export const ANSWERED = Symbol('answered');

type Answer = object | Later | typeof ANSWERED | void;

/** Requests are served one at a time, in order. What it throws is the app's error. */
export type Handler = (request: AppRequest, context: Context) => Answer | Promise<Answer>;

export type Handlers = Readonly<Record<string, Handler>>;
