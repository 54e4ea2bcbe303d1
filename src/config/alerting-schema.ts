/**
 * The `alerting` section of the configuration.
 * @module
 */

import * as z from 'zod';
import { SECOND_MS } from '../model/duration.js';
import { interval, unsupported } from './fields.js';
import { relabelSteps } from './relabel-schema.js';
import { targetFields } from './target-fields.js';

const alertmanagerConfig = z.strictObject({
  ...targetFields,
  path_prefix: z.string().default(''),
  timeout: interval.transform((ms) => ms || 10 * SECOND_MS).default(10 * SECOND_MS),
  api_version: z.literal('v2').optional(),
  relabel_configs: relabelSteps,
  alert_relabel_configs: relabelSteps,
  ...unsupported(['sigv4'], 'go through a local proxy that adds it'),
});

export const alertingSchema = z.strictObject({
  alert_relabel_configs: relabelSteps,
  alertmanagers: z.array(alertmanagerConfig).default([]),
});

export type AlertingSection = z.infer<typeof alertingSchema>;
