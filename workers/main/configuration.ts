/**
 * Reads the configuration file and all that it names, so that a fault anywhere is found before anything changes.
 * @module
 */

import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { readConfig, type ReadConfig } from '../../src/config/config-file.js';
import { filesMatching, findFiles, readNamedFile, unmatchedPatterns } from '../../src/config/file-patterns.js';
import type { MqttSection } from '../../src/config/mqtt-schema.js';
import type { ConfigFile } from '../../src/config/schema.js';
import type { YamlFile } from '../../src/config/yaml-file.js';
import { alertmanagerPools, type ScrapeFeatures, scrapePools } from '../../src/discovery/configured-pools.js';
import type { MqttSettings } from '../../src/gateway/mqtt.js';
import { MINUTE_MS } from '../../src/model/duration.js';
import type { Labels } from '../../src/model/labels.js';
import type { RelabelStep } from '../../src/model/relabel.js';
import type { ReadEndpoint, WriteEndpoint } from '../../src/model/remote.js';
import type { SyntaxOptions } from '../../src/promql/syntax/features.js';
import { readEndpoints, writeEndpoints } from '../../src/remote/endpoints.js';
import type { GroupDefinition } from '../../src/rules/rule.js';
import { type ReadingOptions, readRuleFile } from '../../src/rules/rule-files.js';
import { doubtsAbout } from '../../src/workflows/doubts.js';
import { loadFlows } from '../../src/workflows/flows/flow-files.js';
import { loadWorkflows } from '../../src/workflows/workflow-files.js';
import type { FleetSettings } from '../host/fleet-host.js';
import type { Pools } from './target-book.js';

export interface Configuration extends Pools {
  readonly read: ReadConfig;
  readonly evaluationIntervalMs: number;
  readonly outOfOrderWindowMs: number;
  readonly maxExemplars: number;
  readonly writeEndpoints: readonly WriteEndpoint[];
  readonly readEndpoints: readonly ReadEndpoint[];
  readonly externalLabels: Labels;
  readonly ruleGroups: readonly GroupDefinition[];
  readonly alertRelabelSteps: readonly RelabelStep[];
  readonly fleet: FleetSettings;
  /** Of each device's files on the server. */
  readonly maxFilesBytes: number;
  readonly mqtt: MqttSettings;
  readonly warnings: readonly string[];
}

function mqttSettings(section: MqttSection, file: YamlFile): MqttSettings {
  if (!section.client) return { section, client: undefined };
  const { url, client_id: clientId, username, password, password_file: passwordFile, ca_file: caFile } = section.client;
  const read = (key: string, path?: string): string | undefined =>
    path && readNamedFile(path, ['mqtt', 'client', key], file);
  // The broker keeps the session by this id, so it must outlast a restart and differ between daemons.
  const ownId = createHash('sha256')
    .update(`${hostname()}\0${resolve(file.path)}`)
    .digest('hex')
    .slice(0, 14);
  return {
    section,
    client: {
      url,
      clientId: clientId ?? `binnacle${ownId}`,
      username,
      password: password ?? read('password_file', passwordFile)?.trim(),
      ca: read('ca_file', caFile),
    },
  };
}

/** As in Prometheus, a pattern that names no file is no fault, and a file is shown by the path that leads to it from here. */
function loadRules(
  config: ConfigFile,
  path: string,
  options: ReadingOptions,
): Pick<Configuration, 'ruleGroups' | 'warnings'> {
  const folder = dirname(resolve(path));
  const shownPaths = new Map<string, string>();
  for (const pattern of config.rule_files) {
    for (const file of findFiles(pattern, folder))
      shownPaths.set(file, isAbsolute(pattern) ? file : join(dirname(path), relative(folder, file)));
  }
  // Alerts then keep their state wherever the daemon is started from, and if the folder is moved.
  const files = [...shownPaths].map(([file, shown]) =>
    readRuleFile(shown, { ...options, lastingName: relative(folder, file) }),
  );
  return {
    ruleGroups: files.flatMap(({ groups }) => groups),
    warnings: unmatchedPatterns(config.rule_files, 'rule_files', path).concat(...files.map((file) => file.warnings)),
  };
}

export function loadFleet({
  config,
  file,
}: ReadConfig): Pick<Configuration, 'fleet' | 'maxFilesBytes' | 'mqtt' | 'warnings'> {
  const flows = loadFlows(filesMatching(config.flow_files, 'flow_files', file), config.flows);
  const workflows = loadWorkflows(
    filesMatching(config.workflow_files, 'workflow_files', file),
    (id) => flows.library.flow(id),
    flows.deployed,
  );
  const waitingForMqtt = [
    ...flows.deployed.flatMap(({ workflow }) =>
      workflow.trigger.type === 'mqtt' ? `the workflow ${workflow.name}` : [],
    ),
    ...(['mappings', 'device_topics'] as const).flatMap((key) => (config.mqtt[key].length > 0 ? `mqtt.${key}` : [])),
  ];
  const unheard = config.mqtt.listen || config.mqtt.client ? [] : waitingForMqtt;
  return {
    fleet: {
      ...workflows,
      retention: { eventsMs: config.fleet.event_retention, historyMs: config.fleet.history_retention },
      outside: config.apps,
      flows: flows.settings,
    },
    maxFilesBytes: config.fleet.max_files_size,
    mqtt: mqttSettings(config.mqtt, file),
    warnings: [
      ...(['workflow_files', 'flow_files'] as const).flatMap((key) => unmatchedPatterns(config[key], key, file.path)),
      ...flows.warnings,
      ...workflows.definitions.flatMap(({ workflow, file: path }) =>
        doubtsAbout(workflow).map((doubt) => `${path}: ${doubt}`),
      ),
      ...unheard.map((what) => `${file.path}: ${what} waits for MQTT messages; set mqtt.listen or mqtt.client`),
    ],
  };
}

export interface LoadingOptions {
  readonly features?: SyntaxOptions & ScrapeFeatures;
  readonly isAgent?: boolean;
}

export function loadConfiguration(
  path: string,
  { features: syntax = {}, isAgent }: LoadingOptions = {},
): Configuration {
  const read = readConfig(path, { isAgent });
  const { config } = read;
  const evaluationIntervalMs = config.global.evaluation_interval || MINUTE_MS;
  const rules = loadRules(config, path, {
    syntax,
    intervalMs: evaluationIntervalMs,
    queryOffsetMs: config.global.rule_query_offset,
  });
  const fleet = loadFleet(read);
  return {
    ...fleet,
    read,
    evaluationIntervalMs,
    externalLabels: read.externalLabels,
    ruleGroups: rules.ruleGroups,
    warnings: [...read.warnings, ...rules.warnings, ...fleet.warnings],
    scrapePools: scrapePools(read, syntax),
    alertmanagerPools: alertmanagerPools(read),
    alertRelabelSteps: config.alerting.alert_relabel_configs,
    outOfOrderWindowMs: config.storage.tsdb.out_of_order_time_window,
    maxExemplars: syntax.keepsExemplars ? config.storage.exemplars.max_exemplars : 0,
    writeEndpoints: writeEndpoints(read),
    readEndpoints: readEndpoints(read),
  };
}
