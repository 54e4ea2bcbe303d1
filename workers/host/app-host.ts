/**
 * The actors of one host's app runs, and their sessions.
 * @module
 */

import { appRunMachine, type AppRunInput } from '../../actors/app-run.js';
import type { Handsets } from '../../src/fleet/handset/handsets.js';
import { notAvailable } from '../../src/fleet/handset/line.js';
import type { Registry } from '../../src/fleet/registry.js';
import type { AppActors } from '../../src/workflows/api/fleet-parts.js';
import type { App } from '../../src/workflows/apps/app.js';
import { DAEMON_RESTARTED, DAEMON_STOPPED } from '../../src/workflows/apps/app-socket.js';
import { AppSession, type SessionServices } from '../../src/workflows/apps/session.js';
import type { Run } from '../../src/workflows/run.js';
import type { RunHistory } from '../../src/workflows/run-history.js';
import { ended } from '../../src/workflows/steps/progress.js';
import { ActorSupervisor } from './actor-supervisor.js';

export interface AppHostServices extends Omit<SessionServices, 'keepMessages'> {
  readonly history: RunHistory;
  readonly registry: Registry;
  readonly handsets: Handsets;
}

export class AppHost implements AppActors {
  readonly actors: ActorSupervisor<typeof appRunMachine>;
  readonly #services: AppHostServices & SessionServices;
  readonly #sessions = new Map<string, AppSession>();

  constructor(services: AppHostServices) {
    this.actors = new ActorSupervisor(appRunMachine, services.clock, services.log);
    this.#services = { ...services, keepMessages: (runId, latest) => services.history.keepMessages(runId, latest) };
  }

  start(run: Run, app: App, onDone: () => void): void {
    const session = new AppSession(run, app, this.#services);
    if (run.pending?.type === 'app') session.fail(DAEMON_RESTARTED);
    this.#sessions.set(run.id, session);
    this.actors.start(
      run.id,
      () => this.#inputFor(session),
      () => (this.#sessions.delete(run.id), onDone()),
    );
  }

  session(runId: string): AppSession | undefined {
    return this.#sessions.get(runId);
  }

  sessionsOn(deviceId: string): AppSession[] {
    return [...this.#sessions.values()].filter(({ run }) => run.deviceId === deviceId);
  }

  loseDevices(isLost: (deviceId: string) => boolean): void {
    for (const session of this.#sessions.values()) session.loseDevices(isLost);
  }

  stop(): void {
    this.actors.stopAll();
    for (const session of this.#sessions.values()) {
      session.fail(DAEMON_STOPPED);
      this.#recordEnd(session);
    }
  }

  #inputFor(session: AppSession): AppRunInput {
    const { journal, history, registry, handsets } = this.#services;
    const { id, deviceId, cause } = session.run;
    return {
      recordStart() {
        const run = history.find(id);
        if (run?.state === 'running') history.update({ ...run, pending: { type: 'app' } });
        else session.fail('its start could not be stored');
        return journal.synced();
      },
      async connect() {
        const wasOver = session.ending !== undefined;
        if (await session.connect(registry.find(deviceId))) return true;
        // The app was to place the call, so nobody else will tell the caller.
        if (!wasOver && cause.type === 'call' && cause.direction === 'outbound' && registry.find(deviceId))
          handsets.use(deviceId, (handset) => handset.say(notAvailable(cause.peer.name)));
        return false;
      },
      serve: () => session.ended,
      recordEnd: () => (this.#recordEnd(session), journal.synced()),
    };
  }

  #recordEnd({ run: { id }, ending }: AppSession): void {
    const { history, clock } = this.#services;
    const run = history.find(id);
    if (run?.state === 'running') history.update(ended(run, ending!.state, clock.now(), ending!.error));
  }
}
