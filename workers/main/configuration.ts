/**
 * Reads the configuration file and all that it names, so that a fault anywhere is found before anything changes.
 * @module
 */

import { filesMatching } from '../../src/config/file-patterns.js';
import { configSchema } from '../../src/config/schema.js';
import { YamlFile } from '../../src/config/yaml-file.js';
import { staticTargets } from '../../src/discovery/static-targets.js';
import { MINUTE_MS } from '../../src/model/duration.js';
import type { ScrapeTarget } from '../../src/model/scrape-target.js';
import type { Workflow } from '../../src/workflows/workflow.js';
import { loadWorkflows } from '../../src/workflows/workflow-files.js';

export interface Configuration {
  readonly text: string;
  readonly evaluationIntervalMs: number;
  readonly outOfOrderWindowMs: number;
  readonly targets: readonly ScrapeTarget[];
  readonly workflows: readonly Workflow[];
}

export function loadConfiguration(path: string): Configuration {
  const file = new YamlFile(path);
  const config = file.read(configSchema);
  return {
    text: file.text,
    evaluationIntervalMs: config.global.evaluation_interval || MINUTE_MS,
    outOfOrderWindowMs: config.storage.tsdb.out_of_order_time_window,
    targets: staticTargets(config, file),
    workflows: loadWorkflows(filesMatching(config.workflow_files, 'workflow_files', file)),
  };
}
