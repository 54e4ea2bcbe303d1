/**
 * The shape of the configuration file, which is `prometheus.yml` with `workflow_files`, `fleet` and `mqtt` added.
 * @module
 */

import * as z from 'zod';
import { DAY_MS } from '../model/duration.js';
import { byteSize, count, duration, flag, labelMap, positiveDuration, unsupported } from './fields.js';
import { mqttSchema } from './mqtt-schema.js';

/** A timer cannot be set further ahead than 24.8 days. */
export const MAX_INTERVAL_MS = 24 * DAY_MS;

const interval = duration.refine((ms) => ms <= MAX_INTERVAL_MS, 'must be at most 24d');

const REMOVE = 'remove it';

const DISCOVERY_KINDS = `aws azure consul digitalocean dns docker dockerswarm ec2 eureka file gce hetzner http ionos
  kubernetes kuma lightsail linode marathon nerve nomad openstack ovhcloud puppetdb scaleway serverset stackit triton
  uyuni vultr`.split(/\s+/);

/** What a job may set for itself, and otherwise takes from `global`. */
const scrapeDefaults = {
  scrape_interval: interval.optional(),
  scrape_timeout: interval.optional(),
  body_size_limit: byteSize.optional(),
  sample_limit: count.optional(),
  ...unsupported(
    ['scrape_protocols', 'target_limit', 'label_limit', 'label_name_length_limit', 'label_value_length_limit'],
    REMOVE,
  ),
};

const staticConfig = z.strictObject({
  targets: z.array(z.string()).default([]),
  labels: labelMap.default({}),
});

const scrapeConfig = z.strictObject({
  job_name: z.string().min(1),
  ...scrapeDefaults,
  metrics_path: z.string().default('/metrics'),
  scheme: z.enum(['http', 'https']).default('http'),
  params: z.record(z.string(), z.array(z.string())).default({}),
  honor_labels: flag.default(false),
  honor_timestamps: flag.default(true),
  enable_compression: flag.default(true),
  fallback_scrape_protocol: z.enum(['PrometheusText0.0.4', 'PrometheusText1.0.0']).optional(),
  static_configs: z.array(staticConfig).default([]),
  ...unsupported(
    DISCOVERY_KINDS.map((kind) => `${kind}_sd_configs`),
    'list the targets under static_configs',
  ),
  ...unsupported(['relabel_configs', 'metric_relabel_configs'], 'set the labels under static_configs'),
  ...unsupported(
    ['basic_auth', 'authorization', 'bearer_token', 'bearer_token_file', 'oauth2', 'tls_config', 'proxy_url'],
    'scrape through a local proxy that adds it',
  ),
});

export const configSchema = z.strictObject({
  global: z
    .strictObject({
      ...scrapeDefaults,
      evaluation_interval: interval.optional(),
      external_labels: labelMap.default({}),
    })
    .prefault({}),
  scrape_configs: z.array(scrapeConfig).default([]),
  storage: z
    .strictObject({ tsdb: z.strictObject({ out_of_order_time_window: duration.default(0) }).prefault({}) })
    .prefault({}),
  workflow_files: z.array(z.string()).default([]),
  fleet: z
    .strictObject({
      event_retention: positiveDuration.default(30 * DAY_MS),
      history_retention: positiveDuration.default(90 * DAY_MS),
      max_files_size: byteSize.default(2 ** 30),
    })
    .prefault({}),
  mqtt: mqttSchema.prefault({}),
  ...unsupported(
    ['rule_files', 'alerting', 'remote_write', 'remote_read', 'scrape_config_files', 'otlp', 'tracing'],
    REMOVE,
  ),
});

export type ConfigFile = z.infer<typeof configSchema>;
export type ScrapeConfig = z.infer<typeof scrapeConfig>;
