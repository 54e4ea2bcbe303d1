/**
 * Reads workflows from the files of `workflow_files`, and from what is sent to the API, which is the same YAML.
 * @module
 */

import { createHash } from 'node:crypto';
import * as z from 'zod';
import { checkedText, oneOrMore, unsupported } from '../config/fields.js';
import { YamlFile } from '../config/yaml-file.js';
import { name, segmentName, text } from '../fleet/names.js';
import { asDevices, parseTarget } from '../fleet/targets.js';
import { badData, excerpt } from '../model/errors.js';
import { isObject, type JsonObject } from '../model/json.js';
import { appSchema } from './apps/app.js';
import { needsDevice } from './steps/step.js';
import { FREE_FORM_KEYS, STEP_KINDS, stepSchema } from './steps/step-schema.js';
import { triggerSchema } from './triggers/trigger-schema.js';
import type { Definition, Workflow } from './workflow.js';

const MAX_STEPS = 100;
const MAX_TARGETS = 10_000;

function checkScope(written: string): void {
  if (asDevices(parseTarget(written)).some(({ by }) => by === 'interaction'))
    throw badData('an interaction comes and goes; name its devices or a group');
}

const devices = oneOrMore(
  z
    .array(checkedText(checkScope, text))
    .max(MAX_TARGETS)
    .transform((targets) => (targets.join() === 'none' ? ('none' as const) : targets)),
);

const workflowSchema = z
  .strictObject({
    name: segmentName,
    description: text.optional(),
    model: text.optional(),
    devices: devices.optional(),
    trigger: triggerSchema,
    steps: z.array(stepSchema).min(1).max(MAX_STEPS).optional(),
    app: appSchema.optional(),
    ...unsupported(['flow'], 'write the workflow as steps or as an app'),
  })
  .transform((written, context): Workflow => {
    const workflow = { ...written, steps: written.steps ?? [] };
    if ((written.steps === undefined) === (written.app === undefined))
      context.addIssue({
        code: 'custom',
        path: ['steps'],
        message: written.app ? 'cannot stand beside app; keep one of them' : 'is missing; give steps, or an app',
      });
    // Relay's CLI registers an app first, and installs it later.
    if (workflow.devices?.length === 0 && !workflow.app)
      context.addIssue({ code: 'custom', path: ['devices'], message: 'must have at least 1 item' });
    const refuse = (path: PropertyKey[]): void =>
      context.addIssue({ code: 'custom', path, message: 'needs a device, and the workflow has "devices: none"' });
    if (workflow.devices === 'none') {
      if (!['manual', 'http', 'timer', 'alert'].includes(workflow.trigger.type)) refuse(['trigger', 'type']);
      workflow.steps.forEach((step, i) => needsDevice(step.action) && refuse(['steps', i]));
    }
    return { ...workflow, version: createHash('sha256').update(JSON.stringify(workflow)).digest('hex').slice(0, 16) };
  });

const fileSchema = z.strictObject({
  workflows: z.array(workflowSchema).default([]),
  alarms: z.array(z.strictObject({ name, description: text })).default([]),
});

export interface WorkflowFiles {
  readonly definitions: readonly Definition[];
  /** By the alarm's name. */
  readonly alarmDescriptions: ReadonlyMap<string, string>;
}

function definitionOf(workflow: Workflow, written: unknown): Definition {
  const document = written as JsonObject;
  const { token: _, ...trigger } = isObject(document.trigger) ? document.trigger : { type: workflow.trigger.type };
  // The trip through JSON drops the keys that have no value.
  return { workflow, document: JSON.parse(JSON.stringify({ ...document, trigger })) as JsonObject };
}

function prepareSteps(file: YamlFile): void {
  file.typeScalarsUnder(FREE_FORM_KEYS);
  file.keepEmpty(STEP_KINDS);
}

function readFiles(files: readonly YamlFile[]): WorkflowFiles {
  const definitions = new Map<string, Definition>();
  const alarmDescriptions = new Map<string, string>();
  for (const file of files) {
    prepareSteps(file);
    const { workflows, alarms } = file.read(fileSchema);
    const written = (file.content() as { workflows?: unknown[] }).workflows ?? [];
    workflows.forEach((workflow, i) => {
      const other = definitions.get(workflow.name)?.file;
      const cause = `there is already a workflow ${excerpt(workflow.name)} in ${other}; rename one`;
      if (other !== undefined) file.fail({ path: ['workflows', i, 'name'], cause, isInKey: false });
      definitions.set(workflow.name, { ...definitionOf(workflow, written[i]), file: file.path });
    });
    alarms.forEach((alarm, i) => {
      const cause = `the alarm ${excerpt(alarm.name)} is already described; remove one`;
      if (alarmDescriptions.has(alarm.name)) file.fail({ path: ['alarms', i, 'name'], cause, isInKey: false });
      alarmDescriptions.set(alarm.name, alarm.description);
    });
  }
  return { definitions: [...definitions.values()], alarmDescriptions };
}

/** Throws, with file, line and cause, if any file has a fault. */
export const loadWorkflows = (paths: readonly string[]): WorkflowFiles =>
  readFiles(paths.map((path) => new YamlFile(path)));

/** Takes one workflow, or a whole file of them. */
export function parseWorkflows(body: Uint8Array): Definition[] {
  const file = new YamlFile('body', body);
  prepareSteps(file);
  const content = file.content();
  if (!isObject(content) || !('workflows' in content)) return [definitionOf(file.read(workflowSchema), content)];
  const { definitions, alarmDescriptions } = readFiles([file]);
  if (alarmDescriptions.size > 0)
    file.fail({ path: ['alarms'], cause: 'are described only in the files of workflow_files', isInKey: true });
  return definitions.map(({ workflow, document }) => ({ workflow, document }));
}
