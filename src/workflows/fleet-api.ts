/**
 * What an actor host can be asked about devices, workflows and runs, by the routes or by another host.
 * Bodies come as bytes, so that they are parsed off the main thread.
 * @module
 */

import type { Chart } from '../fleet/charts.js';
import type { Command, CommandView } from '../fleet/commands.js';
import type { Registration } from '../fleet/device.js';
import type { AlarmChange, DeviceEvent, Logged, Page } from '../fleet/device-log.js';
import type { DeviceFilter, DeviceView } from '../fleet/device-view.js';
import type { EnrolmentView } from '../fleet/enrolments.js';
import type { Call, CallSignal, Order, Owner, Report } from '../fleet/handset/orders.js';
import type { Outcome } from '../fleet/messages.js';
import type { PayloadMapping } from '../fleet/plain-payload.js';
import type { DeviceRef, Target } from '../fleet/targets.js';
import type { Caller } from '../model/caller.js';
import type { JsonObject } from '../model/json.js';
import type { RecordKind } from './apps/app-records.js';
import type { DocumentView, FlowView, SavedDocuments } from './flows/views.js';
import type { Receipt } from './intake.js';
import type { RunFilter } from './run-history.js';
import type { RunView } from './run-view.js';
import type { AlertFiring } from './triggers/alert-runs.js';
import type { Clash } from './triggers/clashes.js';
import type { DryRun } from './triggers/dry-run.js';
import type { Firing } from './triggers/triggers.js';
import { NO_DEVICE, type Workflow } from './workflow.js';

export type NewDevice = DeviceView & { readonly token: string };

export interface AlarmView {
  readonly name: string;
  readonly device: string;
  readonly description: string | null;
  readonly since: string;
  readonly count: number;
}

/** Ask the host of the device, unless a method says otherwise. */
export interface DeviceApi {
  /** Any host. */
  addDevice(body: Uint8Array): Promise<NewDevice>;
  register(registration: Registration, enrolmentId?: string): Promise<NewDevice>;
  device(id: string): Promise<DeviceView>;
  updateDevice(id: string, body: Uint8Array): Promise<DeviceView>;
  removeDevice(id: string): Promise<void>;
  rotateToken(id: string): Promise<{ token: string }>;
  revokeToken(id: string): Promise<void>;
  /** The id of the device that the token speaks for, or nothing. */
  authenticateDevice(token: string): string | undefined;
  events(id: string, page: Page): Promise<Logged<DeviceEvent>[]>;
  alarms(id: string, page: Page): Promise<{ set: AlarmView[]; history: Logged<AlarmChange>[] }>;
  changeAlarm(id: string, alarm: string, change: 'set' | 'clear'): Promise<DeviceView>;
  commands(id: string): Promise<CommandView[]>;
  /** These three give each host's share. */
  ownDevices(filter: DeviceFilter): Promise<DeviceView[]>;
  ownAlarms(): Promise<AlarmView[]>;
  ownCounts(of: 'models' | 'groups' | 'presence'): Map<string, number>;
}

/** Ask the home host. */
export interface EnrolmentApi {
  addEnrolment(body: Uint8Array): Promise<EnrolmentView & { token: string }>;
  enrolments(): EnrolmentView[];
  removeEnrolment(id: string): Promise<void>;
  checkEnrolmentToken(token: string): void;
  enrol(token: string, body: Uint8Array): Promise<NewDevice>;
  /** The host of the device: a new token for one that enrolled with this token and has never been heard. */
  enrolAgain(id: string, enrolmentId: string): Promise<NewDevice | undefined>;
}

/** Ask the home host. */
export interface ChartApi {
  charts(model: string | undefined): Promise<Chart[]>;
  addChart(body: Uint8Array): Promise<Chart>;
  removeChart(id: string): Promise<void>;
}

/** Messages from many links, end to end. */
export interface Frames {
  readonly linkIds: readonly number[];
  readonly ends: readonly number[];
  readonly bytes: Uint8Array;
}

export interface TelemetryOptions {
  /** For a payload that is not in Binnacle's format. */
  readonly mapping?: PayloadMapping | undefined;
  /** What to register the device as, if it is unknown. */
  readonly registerAs?: { readonly model: string | undefined } | undefined;
  /** The link that it came over. */
  readonly linkId?: number | undefined;
}

/** Ask the host of the device. */
export interface TrafficApi {
  telemetry(deviceId: string, body: Uint8Array, options?: TelemetryOptions): Promise<Receipt>;
  /** Without a token, another broker has vouched for the device. */
  openLink(linkId: number, deviceId: string, token: string | undefined, usesMessagePack: boolean): void;
  setListening(linkId: number, listens: boolean): void;
  closeLink(linkId: number): void;
  /** Answers go back over the links. Resolves once all frames are dealt with. */
  receiveFrames(frames: Frames): Promise<void>;
}

export type WorkflowView = JsonObject & {
  readonly name: string;
  readonly version: string;
  /** Null if it was saved through the API. */
  readonly file: string | null;
  readonly nextRunAt: string | null;
};

/** The `document` is the workflow as it would be kept. */
export type WorkflowCheck =
  { readonly document: JsonObject; readonly error: null } | { readonly document: null; readonly error: string };

export type SavedWorkflow = WorkflowView & { readonly token?: string; readonly warnings: readonly string[] };

/** Ask the home host, unless a method says otherwise. */
export interface WorkflowApi {
  workflows(): WorkflowView[];
  workflow(name: string): WorkflowView;
  /** With `name`, the body must be that one workflow. One with an `http` trigger and no token gets one. */
  saveWorkflows(body: Uint8Array, name?: string): Promise<SavedWorkflow[]>;
  removeWorkflow(name: string): Promise<void>;
  rotateWorkflowToken(name: string): Promise<{ token: string }>;
  isWorkflowToken(name: string, token: string): boolean;
  /** A body is a workflow to try instead of the one of that name. */
  dryRun(name: string, body: Uint8Array, limit: number): Promise<DryRun>;
  /** A fault of the workflow is the answer, and no failure. */
  checkWorkflow(body: Uint8Array): Promise<WorkflowCheck>;
  /** Any host. */
  evaluateCondition(body: Uint8Array): { result: boolean };
  /** The host of the device: those that apply to it. */
  workflowsOf(deviceId: string): Pick<WorkflowView, 'name' | 'version'>[];
  /** These three are for every host. */
  ownClashes(): Clash[];
  reloadSavedWorkflows(): void;
  ownDryRun(workflow: Workflow, limit: number): DryRun;
}

export interface Selection {
  /** Each device with the first of the targets that names it. */
  readonly chosen: readonly { readonly id: string; readonly position: number }[];
  /** The positions of the targets that name any device, chosen or not. */
  readonly known: readonly number[];
  /** One that is named by itself, although the workflow does not apply to it. */
  readonly outsider: string | undefined;
}

export interface RunApi {
  /** These three are for the home host. */
  startRuns(workflow: string, body: Uint8Array): Promise<{ runs: string[]; rollout: string }>;
  triggerWorkflow(
    workflow: string,
    body: Uint8Array,
    targets: readonly string[],
    key?: string,
  ): Promise<{ runs: string[] }>;
  noteRunEnded(rolloutId: string): void;
  /** These five are for any host. */
  runs(filter: RunFilter): Promise<RunView[]>;
  run(id: string): Promise<RunView>;
  cancelRun(id: string): Promise<RunView>;
  retryRun(id: string, body: Uint8Array): Promise<RunView>;
  cancelRollout(id: string): Promise<{ cancelled: number }>;
  /** These act on each host's share. */
  selectOwn(workflow: Workflow, targets: readonly string[], model: string | undefined): Selection;
  fireOwn(firing: Firing, deviceIds?: readonly string[]): Promise<string[]>;
  /** Any of them may have been given before. Resolves to the positions of those whose device is not registered. */
  fireOwnOnce(firings: readonly AlertFiring[]): Promise<number[]>;
  releaseRuns(ids: readonly string[]): Promise<void>;
  cancelOwnRuns(ids: readonly string[], reason: string): Promise<number>;
  retryOwnRun(id: string, fromStart: boolean): Promise<RunView>;
}

export interface HandsetView extends Readonly<Record<'interactions' | 'notifications' | 'inbox', readonly object[]>> {
  readonly queuedAudio: number;
  readonly call: object;
}

/** Ask the host of the device, unless a method says otherwise. */
export interface HandsetApi {
  /** Each host's share. */
  findOwn(targets: readonly Target[]): DeviceRef[];
  /** Resolves to those of the devices on which audio has begun at once. */
  order(owner: Owner, deviceIds: readonly string[], order: Order): Promise<string[]>;
  /** The host of the run. */
  report(runId: string, deviceId: string, report: Report): void;
  handset(id: string): HandsetView;
  addToInbox(id: string, text: string): Promise<void>;
  /** Resolves to the call's id. */
  placeCall(callerId: string, callee: DeviceRef, owner: Owner | undefined): Promise<string>;
  offerCall(call: Call): void;
  /** The host of the caller. */
  signalCall(callId: string, signal: CallSignal): void;
  updateCall(deviceId: string, call: Call): void;
  /** For the other hosts: that one has forgotten its interactions, calls and apps. */
  noteHostRestarted(index: number): void;
  /** These two are for any host. The second resolves to whether the incident was still open. */
  records(kind: RecordKind, wanted: Readonly<Record<string, string | undefined>>, page: Page): Promise<object[]>;
  closeIncident(id: string, state: 'resolved' | 'cancelled', reason: string): Promise<boolean>;
}

/** Ask the home host. An id is Relay's for a workflow, or its name. */
export interface RegistrationApi {
  registrations(): JsonObject[];
  nameOfRegistration(id: string): string | undefined;
  saveRegistration(body: Uint8Array): Promise<object>;
  invoke(id: string, body: Uint8Array, userId: string | undefined): Promise<{ runs: string[] }>;
}

/** Ask the home host, unless a method says otherwise. */
export interface FlowApi {
  flows(): Promise<FlowView[]>;
  flowDocuments(): Promise<DocumentView[]>;
  flowDocument(name: string): Promise<DocumentView>;
  /** With `name`, the body is that one document. */
  saveFlowDocuments(body: Uint8Array, name?: string): Promise<SavedDocuments>;
  removeFlowDocument(name: string): Promise<void>;
  /** Resolves once the runs that it starts are on disk. `filters` are the watched topics that it matches. */
  takeThingEvent(filters: readonly string[], topic: string, text: string): Promise<void>;
  /** These two are for the host of the device. */
  runFlowCommand(order: Omit<Command, 'sentMs'>): Promise<Outcome>;
  dropFlowCommand(deviceId: string, id: string): void;
}

export type FleetApi = FlowApi &
  ChartApi &
  DeviceApi &
  EnrolmentApi &
  TrafficApi &
  WorkflowApi &
  RunApi &
  HandsetApi &
  RegistrationApi;

export type Host = Caller<FleetApi>;

/** Routes a call to the actors by id. It is one interface, so that the hosts can be on other machines. */
export interface Hosts {
  readonly all: readonly Host[];
  of(deviceId: string): Host;
}

/** The host that keeps workflows, timers, rollouts and enrolment tokens. */
export const homeOf = (hosts: Hosts): Host => hosts.of(NO_DEVICE);

/** It is made after the present work, even to this host, and such calls keep their order. */
export const callNext = <Method extends keyof FleetApi>(
  host: Host,
  method: Method,
  args: Parameters<FleetApi[Method]>,
): Promise<unknown> => Promise.resolve().then(() => host.call(method, args));

/** A `callNext` that nothing waits for. */
export function tell<Method extends keyof FleetApi>(
  host: Host,
  method: Method,
  args: Parameters<FleetApi[Method]>,
  onFailure = (): void => {},
): void {
  callNext(host, method, args).catch(onFailure);
}

/** Calls each host with the ids of those of the runs that are its own. */
export function callByDevice<T>(
  hosts: Hosts,
  runs: readonly { readonly id: string; readonly deviceId: string }[],
  call: (host: Host, ids: string[]) => Promise<T>,
): Promise<T[]> {
  const shares = hosts.all.map((host) => ({ host, own: runs.filter(({ deviceId }) => hosts.of(deviceId) === host) }));
  return Promise.all(
    shares
      .filter(({ own }) => own.length > 0)
      .map(({ host, own }) =>
        call(
          host,
          own.map(({ id }) => id),
        ),
      ),
  );
}
