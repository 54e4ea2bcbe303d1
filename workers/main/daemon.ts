/**
 * The daemon on the main thread: it listens, hands each request to the right worker, reloads and shuts down.
 * @module
 */

import { hostname } from 'node:os';
import type { ServeOptions } from '../../src/cli/serve-options.js';
import {
  adminTokenPath,
  type DataFolder,
  filesPath,
  holdsPrometheusData,
  openDataFolder,
  sessionsPath,
} from '../../src/disk/data-folder.js';
import { loadAdminToken } from '../../src/fleet/admin-token.js';
import { FileStore } from '../../src/fleet/file-store.js';
import { hashToken } from '../../src/fleet/tokens.js';
import type { AppSockets } from '../../src/gateway/app-sockets.js';
import type { DeviceSockets } from '../../src/gateway/device-sockets.js';
import { Gateway } from '../../src/gateway/gateway.js';
import { Mqtt } from '../../src/gateway/mqtt.js';
import { Access } from '../../src/http/access.js';
import type { Backend } from '../../src/http/backend.js';
import { Browsers } from '../../src/http/browsers.js';
import { HttpServer } from '../../src/http/server.js';
import { Sessions } from '../../src/http/sessions.js';
import type { DaemonStatus } from '../../src/http/status-routes.js';
import { WatchedWebConfig } from '../../src/http/web-config.js';
import { messageOf } from '../../src/model/errors.js';
import type { Log } from '../../src/model/log.js';
import { SIGN_IN_PAGE } from '../../src/model/pages.js';
import { SerialQueue } from '../../src/model/serial.js';
import { VERSION } from '../../src/model/version.js';
import { hostOf } from '../placement.js';
import { reloadOnChange } from './change-watcher.js';
import { Cluster, type HostServices } from './cluster.js';
import { clusterBackend } from './cluster-backend.js';
import { type Configuration, loadConfiguration } from './configuration.js';
import { renderOwnMetrics } from './own-metrics.js';
import { Queries } from './queries.js';
import { allRoutes } from './routes.js';
import { takeSnapshot } from './snapshot.js';
import { stepQuery } from './step-query.js';

/** How long requests in progress get to finish at shutdown. */
const DRAIN_MS = 20_000;

export class Daemon {
  readonly adminToken: string;
  readonly #options: ServeOptions;
  readonly #log: Log;
  readonly #folder: DataFolder;
  readonly #cluster: Cluster;
  readonly #server: HttpServer;
  readonly #queries: Queries;
  readonly #gateway: Gateway;
  readonly #mqtt: Mqtt;
  readonly #files: FileStore;
  readonly #sessions: Sessions;
  readonly #web: WatchedWebConfig | undefined;
  #stopWatching: (() => void) | undefined;
  #sockets: Promise<DeviceSockets> | undefined;
  #apps: AppSockets | undefined;
  readonly #reloads = new SerialQueue();
  #reload = { reloadSucceeded: true, lastGoodReloadMs: Date.now() };

  /** Throws if the configuration or the data folder cannot be used. `quit` is what `/-/quit` does. */
  constructor(options: ServeOptions, log: Log, quit: () => void) {
    this.#options = options;
    this.#log = log;
    const configuration = this.#loadConfiguration();
    const web = (this.#web =
      options.webConfigFile === undefined ? undefined : new WatchedWebConfig(options.webConfigFile, log));
    this.#folder = openDataFolder(
      options.dataPath,
      options.shards,
      options.isAgent ? '--storage.agent.path' : undefined,
    );
    if (holdsPrometheusData(this.#folder.path))
      log.warn(
        { data: this.#folder.path },
        "the folder holds Prometheus's samples, which are not read; keep it running as a remote_read, or import its dump",
      );
    this.#cluster = new Cluster(options, this.#folder, configuration, this.#hostServices(), log);
    const { fleet } = this.#cluster;
    this.#gateway = new Gateway(fleet);
    this.#files = new FileStore(filesPath(this.#folder.path), () => this.#cluster.configuration.maxFilesBytes);
    this.#queries = new Queries(this.#cluster.queryWorkers, options);
    const backend = this.#backend(quit);
    this.adminToken = loadAdminToken(options.adminToken, this.#folder.path, log);
    this.#sessions = new Sessions(sessionsPath(this.#folder.path), this.adminToken);
    const access = new Access(
      hashToken(this.adminToken),
      fleet,
      this.#sessions,
      new Browsers(() => this.#cluster.externalUrl),
    );
    const isAdminToken = (token: string): boolean => access.isAdminToken(token);
    this.#mqtt = new Mqtt({ gateway: this.#gateway, isAdminToken, log }, fleet, configuration.mqtt);
    const status = (): DaemonStatus => ({
      flags: options.flags,
      ...this.#cluster.retention,
      ...this.#reload,
      configText: () => this.#cluster.configuration.read.shownText(),
    });
    const webConfig = web && (() => web.current);
    const routes = allRoutes(options, { backend, access, files: this.#files, status, webConfig });
    this.#server = new HttpServer(routes, { ...options, webConfig }, log);
  }

  /** It listens at once, and answers 503 until the workers have recovered. Resolves to the URL of its routes. */
  async start(): Promise<string> {
    const { listenAddresses, configFile, routePrefix, externalUrl = routePrefix, reloadIntervalMs } = this.#options;
    const addresses: string[] = [];
    for (const each of listenAddresses) addresses.push(await this.#server.listen(each, '--web.listen-address'));
    const [address = '', ...others] = addresses;
    const origin = `${this.#web?.current.tls ? 'https' : 'http'}://${address}`;
    await this.#reloads.run(async () => {
      const { mqtt } = this.#cluster.configuration;
      await this.#mqtt.configureBroker(mqtt);
      await this.#mqtt.configureClient(mqtt);
      const named = origin.replace(/(?<=\/\/)(0\.0\.0\.0|\[::\])(?=:)/, hostname());
      await this.#cluster.start(externalUrl.startsWith('http') ? externalUrl : named + externalUrl);
    });
    if (reloadIntervalMs)
      this.#stopWatching = reloadOnChange(
        reloadIntervalMs,
        () => this.#cluster.configuration.read,
        () => this.reload(),
      );
    const { path: data, shardCount: shards } = this.#folder;
    const alsoAt = others.length > 0 ? others : undefined;
    const tokenFile = this.#options.adminToken ? undefined : adminTokenPath(data);
    this.#log.info({ version: VERSION, address, alsoAt, config: configFile, data, shards, tokenFile }, 'ready');
    return origin + routePrefix;
  }

  /** It signs in whoever opens it first. */
  signInLink(): string {
    return `${this.#cluster.externalUrl}${SIGN_IN_PAGE}#${this.#sessions.newCode()}`;
  }

  /** Rejects, changing nothing, if the configuration has a fault. */
  reload(): Promise<void> {
    return this.#reloads.run(async () => {
      try {
        const configuration = this.#loadConfiguration();
        await this.#mqtt.configureBroker(configuration.mqtt);
        await this.#cluster.configure(configuration);
        await this.#mqtt.configureClient(configuration.mqtt);
      } catch (error) {
        this.#reload = { ...this.#reload, reloadSucceeded: false };
        this.#log.error({ error: messageOf(error) }, 'the configuration was refused, and the old one stays');
        throw error;
      }
      this.#reload = { reloadSucceeded: true, lastGoodReloadMs: Date.now() };
      this.#log.info({}, 'reloaded the configuration');
    });
  }

  async stop(): Promise<void> {
    this.#stopWatching?.();
    (await this.#sockets)?.stop();
    this.#apps?.stop();
    await this.#server.close(DRAIN_MS);
    await this.#reloads.idle();
    await this.#mqtt.stop();
    await this.#cluster.stop();
    // A run may have begun to wait for an app meanwhile.
    this.#apps?.stop();
    this.#folder.unlock();
  }

  #loadConfiguration(): Configuration {
    const configuration = loadConfiguration(this.#options.configFile, this.#options);
    for (const warning of configuration.warnings) this.#log.warn({}, warning);
    return configuration;
  }

  #hostServices(): HostServices {
    return {
      query: (...args) => stepQuery((request) => this.#queries.answer(request, () => {}), ...args),
      evaluate: (...args) => this.#queries.evaluate(...args),
      publish: (...args) => this.#mqtt.publish(...args),
      exchange: (...args) => this.#mqtt.exchanges.exchange(...args),
      endExchange: (id) => this.#mqtt.exchanges.end(id),
      watchTopics: (topics) => this.#mqtt.exchanges.watch(topics),
      toDevices: (outgoing) => this.#gateway.deliver(outgoing),
      claimApp: async (claim) => (this.#apps || claim.waitMs > 0 ? (await this.#appSockets()).claim(claim) : false),
      toApp: (...args) => this.#apps?.send(...args),
      onHostDown: (host) => {
        this.#gateway.onHostDown(host);
        this.#mqtt.exchanges.endAllOf(host);
        this.#apps?.closeWhere((deviceId) => this.#cluster.fleet.of(deviceId) === host);
      },
    };
  }

  /** Loaded here so that it does not slow the start. */
  async #appSockets(): Promise<AppSockets> {
    const [loaded, { hosts }] = [await import('../../src/gateway/app-sockets.js'), this.#cluster];
    return (this.#apps ??= new loaded.AppSockets(({ runId, deviceId }, method, text) =>
      hosts[hostOf(deviceId, hosts.length)]!.call('fromApp', [runId, method, text]),
    ));
  }

  #backend(quit: () => void): Backend {
    const cluster = this.#cluster;
    return {
      ...clusterBackend(cluster, this.#options.features),
      ownMetrics: () =>
        renderOwnMetrics(cluster, {
          ...this.#reload,
          runningQueries: this.#queries.running,
          audioFrames: this.#gateway.audioFrames,
          mqttRefused: this.#mqtt.refused,
          queriesByRoute: this.#queries.byRoute,
        }),
      reload: () => this.reload(),
      quit,
      snapshot: () => takeSnapshot(cluster, this.#folder, this.#files),
      query: (request, onClientGone) => this.#queries.answer(request, onClientGone),
      acceptAppSocket: async (workflow, isAllowed, { request, socket, head }) =>
        (await this.#appSockets()).accept(workflow, isAllowed, request, socket, head),
      acceptDeviceSocket: async (token, { request, socket, head }) => {
        // Loaded here so that it does not slow the start.
        this.#sockets ??= import('../../src/gateway/device-sockets.js').then(
          (loaded) => new loaded.DeviceSockets(this.#gateway),
        );
        await (await this.#sockets).accept(token, request, socket, head);
      },
    };
  }
}
