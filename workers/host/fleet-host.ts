/**
 * Puts together the fleet of one actor host. It needs no thread of its own, so a test can run it on a simulated clock.
 * @module
 */

import { courierMachine } from '../../actors/courier.js';
import { Alarms } from '../../src/fleet/alarms.js';
import { CommandQueue } from '../../src/fleet/commands.js';
import { DeviceLog } from '../../src/fleet/device-log.js';
import { Handsets } from '../../src/fleet/handset/handsets.js';
import { CONTACT, Contacts } from '../../src/fleet/contacts.js';
import { Links, type Wire } from '../../src/fleet/links.js';
import { Presence } from '../../src/fleet/presence.js';
import { DEVICE, Registry } from '../../src/fleet/registry.js';
import type { AlertChanges } from '../../src/model/alert.js';
import type { Clock } from '../../src/model/clock.js';
import { messageOf } from '../../src/model/errors.js';
import type { Journal } from '../../src/model/journal.js';
import type { KnownSeries } from '../../src/model/known-series.js';
import type { Log } from '../../src/model/log.js';
import type { Now } from '../../src/model/two-clocks.js';
import { chartApi } from '../../src/workflows/api/chart-api.js';
import { deviceApi } from '../../src/workflows/api/device-api.js';
import { enrolmentApi } from '../../src/workflows/api/enrolment-api.js';
import type { FleetParts } from '../../src/workflows/api/fleet-parts.js';
import { flowApi } from '../../src/workflows/api/flow-api.js';
import { handsetApi } from '../../src/workflows/api/handset-api.js';
import { registrationApi } from '../../src/workflows/api/registration-api.js';
import { runApi } from '../../src/workflows/api/run-api.js';
import { trafficApi } from '../../src/workflows/api/traffic-api.js';
import { workflowApi } from '../../src/workflows/api/workflow-api.js';
import { AppRecords } from '../../src/workflows/apps/app-records.js';
import type { OpenApp } from '../../src/workflows/apps/app-socket.js';
import type { OutsideServices } from '../../src/workflows/apps/outside-services.js';
import { Assistant } from '../../src/workflows/assistant.js';
import { Catalog } from '../../src/workflows/catalog.js';
import { callNext, type FleetApi, type Hosts, tell } from '../../src/workflows/fleet-api.js';
import type { ThingTopics } from '../../src/workflows/flows/activities/perform.js';
import { FlowCommands } from '../../src/workflows/flows/flow-commands.js';
import { type FlowSettings, NO_FLOW_SETTINGS } from '../../src/workflows/flows/settings.js';
import { ThingEvents } from '../../src/workflows/flows/thing-events.js';
import { Intake } from '../../src/workflows/intake.js';
import type { Retention } from '../../src/workflows/retention.js';
import { RunHistory, VERSION } from '../../src/workflows/run-history.js';
import type { CallServices } from '../../src/workflows/steps/calls.js';
import { StepEngine } from '../../src/workflows/steps/step-engine.js';
import { AlertRuns } from '../../src/workflows/triggers/alert-runs.js';
import { RecentReadings } from '../../src/workflows/triggers/dry-run.js';
import { GATES, Triggers } from '../../src/workflows/triggers/triggers.js';
import { NO_DEVICE } from '../../src/workflows/workflow.js';
import type { WorkflowFiles } from '../../src/workflows/workflow-files.js';
import { ActorSupervisor } from './actor-supervisor.js';
import { AppHost } from './app-host.js';
import { CallHost } from './call-host.js';
import { DeviceHost } from './device-host.js';
import { Expiry } from './expiry.js';
import { FlowHost } from './flow-host.js';
import { HomeHost } from './home-host.js';
import { RunHost } from './run-host.js';

/** The records that are read for each message or step, and that no other host changes. */
export const KEPT_KINDS = [DEVICE, CONTACT, GATES, VERSION];

const ALERT_COURIER = 'alerts';

export interface FleetServices {
  readonly journal: Journal;
  readonly known: KnownSeries;
  readonly hosts: Hosts;
  readonly isOwn: (deviceId: string) => boolean;
  readonly wire: Wire;
  readonly calls: CallServices;
  readonly openApp: OpenApp;
  readonly topics: ThingTopics;
  readonly clock: Clock;
  readonly bothClocks: () => Now;
  readonly log: Log;
  /** In place of the usual limit on runs in progress. */
  readonly maxRunning?: number;
}

export interface FleetSettings extends WorkflowFiles {
  readonly retention: Retention;
  readonly outside?: OutsideServices;
  readonly flows?: FlowSettings;
}

type ActorCounts = { readonly count: number; readonly restarts: number };

export interface FleetStats {
  readonly actors: Readonly<
    Record<'device' | 'run' | 'app_run' | 'flow_run' | 'call' | 'timer' | 'rollout', ActorCounts>
  >;
  readonly connections: number;
  readonly messages: number;
  readonly runsStarted: number;
  readonly runsEnded: Readonly<Record<string, number>>;
  readonly runsHeldBack: Readonly<Record<string, number>>;
  readonly conditionFailures: number;
  readonly alertsMissed: number;
}

export class FleetHost {
  readonly api: FleetApi;
  readonly alertChanges: AlertChanges;
  readonly #services: FleetServices;
  readonly #parts: FleetParts & {
    devices: DeviceHost;
    runs: RunHost;
    apps: AppHost;
    flows: FlowHost;
    callActors: CallHost;
    rollouts: HomeHost;
  };
  readonly #alertRuns: AlertRuns;
  readonly #couriers: ActorSupervisor<typeof courierMachine>;
  readonly #expiry: Expiry;
  #settings: FleetSettings | undefined;
  #isStarted = false;

  constructor(services: FleetServices) {
    const { journal, hosts, isOwn, clock, bothClocks, log } = services;
    const now = (): number => clock.now();
    const registry = new Registry(journal, isOwn);
    const contacts = new Contacts(journal);
    const deviceLog = new DeviceLog(journal);
    const links = new Links(services.wire);
    const handsets: Handsets = new Handsets(
      {
        journal,
        links,
        now,
        report: ({ runId, homeId }, deviceId, report) =>
          callNext(hosts.of(homeId), 'report', [runId, deviceId, report]),
        signal: ({ id, caller }, signal) => tell(hosts.of(caller.id), 'signalCall', [id, signal]),
      },
      isOwn,
      (deviceId): void => devices.noteChange(deviceId),
    );
    const stores = {
      ...services,
      now,
      registry,
      contacts,
      deviceLog,
      links,
      handsets,
      records: new AppRecords(journal, now),
      alarms: new Alarms(registry, deviceLog, now),
      commands: new CommandQueue(journal, links, now, isOwn),
      history: new RunHistory(journal),
      catalog: new Catalog(journal, log),
      recent: new RecentReadings(),
    };
    const apps = new AppHost({ ...stores, outside: () => this.#settings?.outside ?? {} });
    const flowSettings = (): FlowSettings => this.#settings?.flows ?? NO_FLOW_SETTINGS;
    const flows = new FlowHost({ ...stores, settings: flowSettings });
    const flowCommands = new FlowCommands(stores);
    const runs = new RunHost({ ...stores, apps, flows, engine: new StepEngine(stores) });
    const triggers = new Triggers(journal, runs, now, log);
    const assistant = new Assistant({ ...stores, triggers, sessionsOn: (deviceId) => apps.sessionsOn(deviceId) });
    const presence = new Presence(
      contacts,
      links,
      now,
      registry.all().map(({ id }) => id),
    );
    const devices = new DeviceHost({ ...stores, triggers, presence });
    const home = new HomeHost(stores);
    const parts = (this.#parts = {
      ...stores,
      triggers,
      devices,
      runs,
      apps,
      flows,
      flowSettings,
      flowCommands,
      thingEvents: new ThingEvents(journal, triggers, now),
      assistant,
      callActors: new CallHost(hosts, clock, log),
      rollouts: home,
      timers: home.timers,
      intake: new Intake({
        ...stores,
        triggers,
        assistant,
        latestNow: () => bothClocks().latestMs,
        onHeard: (deviceId) => devices.noteHeard(deviceId),
        onAnswer: (command, outcome) => flowCommands.answer(command, outcome) || runs.answer(command, outcome),
      }),
      describeAlarm: (name) => this.#settings?.alarmDescriptions.get(name),
      reloadWorkflows: () => this.#applyWorkflows(),
    });
    this.#services = services;
    this.#expiry = new Expiry(parts);
    this.#alertRuns = new AlertRuns(stores);
    this.#couriers = new ActorSupervisor(courierMachine, clock, log);
    this.alertChanges = {
      record: (groupId, changes) => this.#alertRuns.record(groupId, changes),
      deliver: () => this.#couriers.send(ALERT_COURIER, { type: 'queued' }),
    };
    this.api = {
      ...chartApi(parts),
      ...deviceApi(parts),
      ...enrolmentApi(parts),
      ...trafficApi(parts),
      ...workflowApi(parts),
      ...runApi(parts),
      ...handsetApi(parts),
      ...registrationApi(parts),
      ...flowApi(parts),
    };
  }

  configure(settings: FleetSettings): void {
    this.#settings = settings;
    this.#applyWorkflows();
    for (const { text } of this.api.ownClashes()) this.#services.log.warn({}, text);
    this.#expiry.configure(settings.retention);
  }

  /** Starts the actors of all that the journal holds. Call it after `configure`, once the rest of the daemon serves. */
  start(): void {
    const { registry, devices, runs, rollouts, isOwn } = this.#parts;
    if (this.#isStarted) return;
    this.#isStarted = true;
    this.#parts.flowCommands.sweep();
    runs.recover(isOwn);
    if (isOwn(NO_DEVICE)) rollouts.recoverRollouts();
    for (const { id } of registry.all()) devices.start(id);
    this.#armHomeTriggers();
    this.#couriers.start(ALERT_COURIER, () => ({
      deliver: () => this.#alertRuns.deliver(),
      onTrouble: (error: unknown) =>
        this.#services.log.warn(
          { error: messageOf(error) },
          'the runs of alerts could not start, and will be tried again',
        ),
    }));
  }

  stats(): FleetStats {
    const { devices, runs, apps, flows, callActors, rollouts: home, links, intake, triggers } = this.#parts;
    return {
      actors: {
        device: devices.actors.stats(),
        run: runs.actors.stats(),
        app_run: apps.actors.stats(),
        flow_run: flows.actors.stats(),
        call: callActors.actors.stats(),
        timer: home.timerActors.stats(),
        rollout: home.rolloutActors.stats(),
      },
      connections: links.count,
      messages: intake.messageCount,
      runsStarted: runs.started,
      runsEnded: runs.ended,
      runsHeldBack: triggers.heldBack,
      conditionFailures: triggers.conditionFailures,
      alertsMissed: this.#alertRuns.missed,
    };
  }

  async stop(): Promise<void> {
    const { intake, devices, runs, callActors, rollouts } = this.#parts;
    this.#expiry.stop();
    this.#couriers.stopAll();
    rollouts.stop();
    devices.actors.stopAll();
    await intake.drain();
    callActors.actors.stopAll();
    await runs.stop();
  }

  #applyWorkflows(): void {
    const { catalog, triggers, registry, devices } = this.#parts;
    const watchesSilence = (): string =>
      catalog.definitions
        .flatMap(({ workflow }) => (workflow.trigger.type === 'silence' ? workflow.version : []))
        .join();
    const watchedBefore = watchesSilence();
    catalog.load(this.#settings?.definitions);
    triggers.replace(catalog.definitions.map(({ workflow }) => workflow));
    if (watchesSilence() !== watchedBefore) for (const { id } of registry.all()) devices.noteChange(id);
    this.#armHomeTriggers();
  }

  #armHomeTriggers(): void {
    const { catalog, rollouts: home, thingEvents, isOwn } = this.#parts;
    if (!this.#isStarted || !isOwn(NO_DEVICE)) return;
    const workflows = catalog.definitions.map(({ workflow }) => workflow);
    home.replaceTimers(workflows);
    this.#services.topics.watchTopics(thingEvents.replace(workflows));
  }
}
