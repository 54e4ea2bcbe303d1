/**
 * The shape of a test file: promtool's, with devices, messages and workflows added.
 * @module
 */

import * as z from 'zod';
import {
  count,
  duration,
  flag,
  labelMap,
  parsedBy,
  parsedText,
  positiveDuration,
  yamlNumber,
} from '../config/fields.js';
import { registrationSchema } from '../fleet/device.js';
import { MINUTE_MS, SECOND_MS } from '../model/duration.js';
import { json, jsonObject } from '../model/json.js';
import { parseRfc3339 } from '../model/time.js';
import { parseHistogram } from './histogram-notation.js';
import { parseSeries, parseValues } from './series-notation.js';

const MAX_JSON_BYTES = 512 * 1024;

/** The scalars under these get their types from how they are written. */
export const FREE_FORM_KEYS = [
  'message',
  'output',
  'json',
  'exp_runs',
  'exp_commands',
  'exp_requests',
  'exp_publications',
  'exp_devices',
];

const listOf = <T>(item: z.ZodType<T>): z.ZodDefault<z.ZodArray<z.ZodType<T>>> => z.array(item).default([]);

/** An item with nothing in it stands for one with no keys. */
const item = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.infer<z.ZodObject<Shape>>> =>
  z.preprocess((input) => input ?? {}, z.strictObject(shape));

const startTime = parsedText('Unix seconds, or RFC 3339 such as 2030-01-31T12:00:00Z', (text) =>
  /^-?\d{1,12}$/.test(text) ? Number(text) * SECOND_MS : parseRfc3339(text),
);

const alertTest = z.strictObject({
  eval_time: duration.default(0),
  alertname: z.string().min(1),
  exp_alerts: listOf(item({ exp_labels: labelMap.default({}), exp_annotations: labelMap.default({}) })),
});

const expressionTest = z.strictObject({
  expr: z.string(),
  eval_time: duration.default(0),
  exp_samples: listOf(
    item({
      labels: parsedBy(parseSeries).default([]),
      value: yamlNumber.default(0),
      histogram: parsedBy((text) => (text === '' ? undefined : parseHistogram(text))).optional(),
    }),
  ),
});

const expectations = z.array(jsonObject(MAX_JSON_BYTES)).optional();

const workflowTest = z
  .strictObject({
    eval_time: duration.default(0),
    exp_runs: expectations,
    exp_commands: expectations,
    exp_requests: expectations,
    exp_publications: expectations,
    exp_devices: expectations,
  })
  .refine((test) => Object.keys(test).length > 1, 'expects nothing; write exp_runs: [] to expect no run');

const inputMessage = z.strictObject({
  device: z.string(),
  at: duration.default(0),
  every: positiveDuration.optional(),
  until: duration.optional(),
  message: jsonObject(MAX_JSON_BYTES),
});

const commandResult = z.strictObject({
  device: z.string().optional(),
  action: z.string().optional(),
  times: count.optional(),
  after: duration.default(0),
  output: json(MAX_JSON_BYTES).optional(),
  error: z.string().optional(),
});

const httpResponse = z.strictObject({
  url: z.string().default(''),
  times: count.optional(),
  status: count.default(200),
  body: z.string().optional(),
  json: json(MAX_JSON_BYTES).optional(),
});

const testSchema = item({
  name: z.string().default(''),
  interval: duration.default(0),
  start_timestamp: startTime.default(0),
  external_labels: labelMap.default({}),
  external_url: z.string().default(''),
  input_series: listOf(z.strictObject({ series: parsedBy(parseSeries), values: parsedBy(parseValues).default([]) })),
  alert_rule_test: listOf(alertTest),
  promql_expr_test: listOf(expressionTest),

  devices: listOf(registrationSchema.extend({ connected: flag.default(true) })),
  input_messages: listOf(inputMessage),
  command_results: listOf(commandResult),
  http_responses: listOf(httpResponse),
  workflow_test: listOf(workflowTest),
});

export const testFileSchema = z.strictObject({
  rule_files: listOf(z.string()),
  workflow_files: listOf(z.string()),
  evaluation_interval: duration.transform((ms) => ms || MINUTE_MS).default(MINUTE_MS),
  group_eval_order: listOf(z.string()).refine(
    (names) => new Set(names).size === names.length,
    'group name repeated in evaluation order',
  ),
  fuzzy_compare: flag.default(false),
  tests: listOf(testSchema),
});

export type TestFile = z.infer<typeof testFileSchema>;
export type Test = z.infer<typeof testSchema>;
export type AlertTest = z.infer<typeof alertTest>;
export type ExpressionTest = z.infer<typeof expressionTest>;
export type WorkflowTest = z.infer<typeof workflowTest>;
