/**
 * One run of an app, from its `start` to its end. Requests and what devices report are taken in one line, so a
 * response comes before the events that its request causes, and nothing waits for one of the app's handlers.
 * @module
 */

import { setMaxListeners } from 'node:events';
import type { Report } from '../../fleet/handset/orders.js';
import type { DeviceRef } from '../../fleet/targets.js';
import { badData, excerpt, messageOf } from '../../model/errors.js';
import { own } from '../../model/json.js';
import { SerialQueue } from '../../model/serial.js';
import type { AppMessage, Run, RunState } from '../run.js';
import { ACCOUNT_REQUESTS } from './account-requests.js';
import type { App } from './app.js';
import type { OpenApp } from './app-socket.js';
import { AppTimers, UNNAMED } from './app-timers.js';
import { Audience } from './audience.js';
import { AppConnection } from './connection.js';
import { DEVICE_REQUESTS } from './device-requests.js';
import { ANSWERED, type AppServices, type Context, Later } from './handler.js';
import { INTERACTION_REQUESTS } from './interaction-requests.js';
import { Reports } from './reports.js';
import type { AppRequest } from './request.js';
import { startEvent } from './start-event.js';
import { Variables } from './variables.js';

const HANDLERS = { ...INTERACTION_REQUESTS, ...DEVICE_REQUESTS, ...ACCOUNT_REQUESTS };
const MAX_WAITING = 50_000;
const MAX_SLOW_REQUESTS = 32;

export interface Ending {
  readonly state: Exclude<RunState, 'running'>;
  readonly error?: string;
}

export interface SessionServices extends AppServices {
  readonly openApp: OpenApp;
  readonly keepMessages: (runId: string, latest: readonly AppMessage[]) => void;
}

export class AppSession {
  readonly ended: Promise<Ending>;
  readonly #context: Context;
  readonly #openApp: OpenApp;
  readonly #line = new SerialQueue();
  /** Its reason is the `Ending`. */
  readonly #controller = new AbortController();
  #open!: () => void;
  #slowRequests = 0;

  constructor(run: Run, app: App, services: SessionServices) {
    const [{ signal }, owner] = [this.#controller, { runId: run.id, homeId: run.deviceId }];
    const connection = new AppConnection(services.clock, {
      onRequest: (request) => this.#inTurn(() => this.#serve(request)),
      onFailure: (error) => this.fail(error),
      // A `terminate` that came just before the close still counts.
      onClose: (error) => this.#inTurn(() => this.fail(error)),
      onMessages: (latest) => services.keepMessages(run.id, latest),
    });
    const audience = new Audience(services.hosts, owner);
    const reports = new Reports(connection, audience);
    // A name on the unnamed timer's event would make Java throw.
    const timers = new AppTimers(services.clock, (name) =>
      name === UNNAMED ? connection.emit('timer') : connection.emit('timer_fired', { name }),
    );
    const variables = new Variables({
      ...app.args,
      ...run.args,
      ...(run.cause.type === 'phrase' && { spillover: run.cause.spillover }),
    });
    this.#context = { ...services, run, app, owner, connection, audience, reports, timers, variables, signal };
    this.#openApp = services.openApp;
    // Each slow request listens for the end.
    setMaxListeners(Infinity, signal);
    this.ended = new Promise((resolve) => signal.addEventListener('abort', () => resolve(signal.reason as Ending)));
    // What is reported before the app is there, such as an incoming call, waits for `start`.
    const opened = new Promise<void>((resolve) => (this.#open = resolve));
    void this.#line.run(() => opened);
    if (run.cause.type === 'call') audience.involve(run.deviceId);
  }

  get run(): Run {
    return this.#context.run;
  }

  get ending(): Ending | undefined {
    return this.#controller.signal.reason as Ending | undefined;
  }

  absorbs(direction: App['absorb'][number]): boolean {
    return !this.ending && this.#context.app.absorb.includes(direction);
  }

  /** Resolves to whether the app has been sent `start`. If not, the run has ended. */
  async connect(device: DeviceRef | undefined): Promise<boolean> {
    const { run, app, connection, audience, signal } = this.#context;
    try {
      signal.throwIfAborted();
      connection.open(await this.#openApp(run, app.uri, connection, signal));
    } catch (error) {
      this.fail(messageOf(error));
      return false;
    }
    if (device) audience.introduce(device);
    connection.emit('start', startEvent(run, device));
    if (run.cause.type === 'call' && run.cause.direction === 'outbound') this.requestCall(run.cause.peer);
    this.#open();
    return true;
  }

  /** The guide's examples read `destination`, and the SDKs `uri`. */
  requestCall(callee: DeviceRef): void {
    const { connection, audience, reports } = this.#context;
    this.#inTurn(() => {
      const uri = audience.introduce((reports.requestedCallee = callee));
      connection.emit('call_start_request', { uri, destination: uri });
    });
  }

  report(deviceId: string, report: Report): void {
    const { app, audience, reports } = this.#context;
    audience.involve(deviceId);
    this.#inTurn(() =>
      report.type === 'left' && !app.transient ? this.end({ state: 'succeeded' }) : reports.take(deviceId, report),
    );
  }

  emit(name: string, fields: object): void {
    this.#inTurn(() => this.#context.connection.emit(name, fields));
  }

  loseDevices(isLost: (deviceId: string) => boolean): void {
    this.#inTurn(() => this.#context.reports.loseDevices(isLost, this.#context.clock.now()));
  }

  fail(error: string): void {
    this.end({ state: 'failed', error });
  }

  /** The first ending stands. */
  end(ending: Ending): void {
    const { connection, timers, audience } = this.#context;
    if (this.ending) return;
    this.#controller.abort(ending);
    connection.close(ending.state === 'succeeded' ? 'normal' : 'error');
    timers.clearAll();
    this.#open();
    // A request that is being served may still be giving orders.
    void this.#line.run(() => Promise.resolve(audience.release(ending.state)));
  }

  #inTurn(work: () => void | Promise<void>): void {
    if (this.ending) return;
    if (this.#line.size >= MAX_WAITING) this.fail('the app asked for more than could be served');
    this.#line.run(async () => this.ending ?? work()).catch((error: unknown) => this.fail(messageOf(error)));
  }

  async #serve(request: AppRequest): Promise<void> {
    const { connection } = this.#context;
    if (request.type === 'terminate') return this.end({ state: 'succeeded' });
    const refuse = (error: unknown): void => connection.refuse(request, messageOf(error));
    try {
      const handler = own(HANDLERS, request.type);
      if (!handler) throw badData(`there is no request ${excerpt(request.type)}`);
      const answer = await handler(request, this.#context);
      if (answer instanceof Later) void this.#answerLater(request, answer).catch(refuse);
      else if (answer !== ANSWERED) connection.respond(request, answer ?? {});
    } catch (error) {
      refuse(error);
    }
  }

  async #answerLater(request: AppRequest, { work }: Later): Promise<void> {
    if (this.#slowRequests >= MAX_SLOW_REQUESTS)
      throw badData(`${MAX_SLOW_REQUESTS} requests are waiting for outside services; wait for their responses`);
    this.#slowRequests++;
    this.#context.connection.respond(request, await work().finally(() => this.#slowRequests--));
  }
}
