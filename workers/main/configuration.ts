/**
 * Reads the configuration file and all that it names, so that a fault anywhere is found before anything changes.
 * @module
 */

import { createHash } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { filesMatching, readNamedFile } from '../../src/config/file-patterns.js';
import type { MqttSection } from '../../src/config/mqtt-schema.js';
import { configSchema } from '../../src/config/schema.js';
import { YamlFile } from '../../src/config/yaml-file.js';
import { staticTargets } from '../../src/discovery/static-targets.js';
import type { MqttSettings } from '../../src/gateway/mqtt.js';
import { MINUTE_MS } from '../../src/model/duration.js';
import type { ScrapeTarget } from '../../src/model/scrape-target.js';
import { loadWorkflows } from '../../src/workflows/workflow-files.js';
import type { FleetSettings } from '../host/fleet-host.js';

export interface Configuration {
  /** Without its secrets. */
  readonly text: string;
  readonly evaluationIntervalMs: number;
  readonly outOfOrderWindowMs: number;
  readonly targets: readonly ScrapeTarget[];
  readonly fleet: FleetSettings;
  /** Of each device's files on the server. */
  readonly maxFilesBytes: number;
  readonly mqtt: MqttSettings;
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

export function loadConfiguration(path: string): Configuration {
  const file = new YamlFile(path);
  const config = file.read(configSchema);
  return {
    text: file.textWithout(['password']),
    evaluationIntervalMs: config.global.evaluation_interval || MINUTE_MS,
    outOfOrderWindowMs: config.storage.tsdb.out_of_order_time_window,
    targets: staticTargets(config, file),
    fleet: {
      ...loadWorkflows(filesMatching(config.workflow_files, 'workflow_files', file)),
      retention: { eventsMs: config.fleet.event_retention, historyMs: config.fleet.history_retention },
    },
    maxFilesBytes: config.fleet.max_files_size,
    mqtt: mqttSettings(config.mqtt, file),
  };
}
