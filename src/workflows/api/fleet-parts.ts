/**
 * The parts of one actor host's fleet, as the functions that serve its API see them.
 * @module
 */

import type { Alarms } from '../../fleet/alarms.js';
import type { CommandQueue } from '../../fleet/commands.js';
import type { DeviceLog } from '../../fleet/device-log.js';
import type { Handsets } from '../../fleet/handset/handsets.js';
import type { Call, CallSignal } from '../../fleet/handset/orders.js';
import type { Contacts } from '../../fleet/contacts.js';
import type { Links } from '../../fleet/links.js';
import type { Registry } from '../../fleet/registry.js';
import type { DeviceRef } from '../../fleet/targets.js';
import type { Journal } from '../../model/journal.js';
import type { Log } from '../../model/log.js';
import type { AppRecords } from '../apps/app-records.js';
import type { AppSession } from '../apps/session.js';
import type { Assistant } from '../assistant.js';
import type { Catalog } from '../catalog.js';
import type { Hosts } from '../fleet-api.js';
import type { FlowCommands } from '../flows/flow-commands.js';
import type { FlowSettings } from '../flows/settings.js';
import type { ThingEvents } from '../flows/thing-events.js';
import type { Intake } from '../intake.js';
import type { Run } from '../run.js';
import type { RunHistory } from '../run-history.js';
import type { RecentReadings } from '../triggers/dry-run.js';
import type { Timers } from '../triggers/timers.js';
import type { RunStarter, Triggers } from '../triggers/triggers.js';

export interface DeviceActors {
  start(deviceId: string): void;
  stop(deviceId: string): void;
  isOnline(deviceId: string): boolean;
  noteHeard(deviceId: string): void;
  /** Its links or its model have changed. */
  noteChange(deviceId: string): void;
}

export interface RunActors extends RunStarter {
  /** Throws if the host cannot take that many more. */
  checkRoom(count: number): void;
  /** For a run that was waiting for its turn. */
  release(run: Run): void;
  cancel(run: Run, reason: string): void;
  noteChange(runId: string): void;
}

export interface AppActors {
  session(runId: string): AppSession | undefined;
  loseDevices(isLost: (deviceId: string) => boolean): void;
}

export interface CallActors extends Pick<AppActors, 'loseDevices'> {
  start(caller: DeviceRef, callee: DeviceRef): Call;
  signal(callId: string, signal: CallSignal): void;
}

export interface FleetParts {
  readonly journal: Journal;
  readonly now: () => number;
  readonly log: Log;
  readonly hosts: Hosts;
  readonly isOwn: (deviceId: string) => boolean;

  readonly registry: Registry;
  readonly contacts: Contacts;
  readonly deviceLog: DeviceLog;
  readonly alarms: Alarms;
  readonly links: Links;
  readonly commands: CommandQueue;
  readonly intake: Intake;
  readonly catalog: Catalog;
  readonly triggers: Triggers;
  readonly timers: Timers;
  readonly recent: RecentReadings;
  readonly history: RunHistory;
  readonly handsets: Handsets;
  readonly assistant: Assistant;
  readonly records: AppRecords;
  readonly flowCommands: FlowCommands;
  readonly thingEvents: ThingEvents;

  readonly devices: DeviceActors;
  readonly runs: RunActors;
  readonly apps: AppActors;
  readonly callActors: CallActors;
  readonly rollouts: { start(id: string): Promise<void>; noteRunEnded(id: string): void };
  readonly describeAlarm: (name: string) => string | undefined;
  readonly flowSettings: () => FlowSettings;
  readonly reloadWorkflows: () => void;
}

/** What the API has shown must not be taken back by a crash. */
export async function onceDurable<T>(journal: Journal, shown: T): Promise<T> {
  await journal.synced();
  return shown;
}
