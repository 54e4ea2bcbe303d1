/**
 * Reads workflows from the files of `workflow_files`, and from what is sent to the API, which is the same YAML.
 * @module
 */

import * as z from 'zod';
import { checkedText, oneOrMore, orFault } from '../config/fields.js';
import { YamlFile } from '../config/yaml-file.js';
import { name, segmentName, text } from '../fleet/names.js';
import { asDevices, parseTarget } from '../fleet/targets.js';
import { badData, excerpt } from '../model/errors.js';
import { FREE_FORM_KEYS } from '../model/free-form.js';
import { isObject, type JsonObject } from '../model/json.js';
import type { Flow } from '../tdm/flow.js';
import { appSchema } from './apps/app.js';
import { checkFlowArgs, flowSchema } from './flows/flow-schema.js';
import { needsDevice } from './steps/step.js';
import { STEP_KINDS, stepSchema } from './steps/step-schema.js';
import { triggerSchema } from './triggers/trigger-schema.js';
import { type Definition, withVersion, type Workflow } from './workflow.js';

const MAX_STEPS = 100;
const MAX_TARGETS = 10_000;
const MAX_BODY_TOKENS = 250_000;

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

/** Gives the flow with that URN or name, or throws. */
export type FindFlow = (id: string) => Flow;

const writtenSchema = z.strictObject({
  name: segmentName,
  description: text.optional(),
  model: text.optional(),
  devices: devices.optional(),
  trigger: triggerSchema,
  steps: z.array(stepSchema).min(1).max(MAX_STEPS).optional(),
  app: appSchema.optional(),
  flow: flowSchema.optional(),
});

const workflowSchema = (findFlow: FindFlow | undefined): z.ZodType<Workflow> =>
  writtenSchema.transform(({ flow: use, ...written }, context): Workflow => {
    const workflow = { ...written, steps: written.steps ?? [] };
    const [kind, other] = (['flow', 'app', 'steps'] as const).filter((key) => ({ ...written, flow: use })[key]);
    if (!kind || other)
      context.addIssue({
        code: 'custom',
        path: [other ?? 'steps'],
        message: kind ? `cannot stand beside ${kind}; keep one of them` : 'is missing; give steps, an app or a flow',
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
    if (!use || !findFlow) return withVersion(workflow);
    const link = (): Workflow => {
      const flow = { definition: findFlow(use.id), args: use.args };
      checkFlowArgs(flow, workflow.trigger);
      return withVersion({ ...workflow, flow });
    };
    return orFault(context, link, ['flow']);
  });

const alarmsSchema = z.array(z.strictObject({ name, description: text })).default([]);

export const workflowFileSchema = (
  findFlow?: FindFlow,
): z.ZodType<{ workflows: Workflow[]; alarms: z.infer<typeof alarmsSchema> }> =>
  z.strictObject({ workflows: z.array(workflowSchema(findFlow)).default([]), alarms: alarmsSchema });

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

function prepared(file: YamlFile): YamlFile {
  file.typeScalarsUnder(FREE_FORM_KEYS);
  file.keepEmpty(STEP_KINDS);
  return file;
}

function readFiles(
  files: readonly YamlFile[],
  findFlow?: FindFlow,
  deployed: readonly Definition[] = [],
): WorkflowFiles {
  const fileSchema = workflowFileSchema(findFlow);
  const definitions = new Map(deployed.map((definition) => [definition.workflow.name, definition]));
  const alarmDescriptions = new Map<string, string>();
  for (const file of files) {
    const { workflows, alarms } = file.read(fileSchema);
    const written = (file.content() as { workflows?: unknown[] }).workflows ?? [];
    workflows.forEach((workflow, i) => {
      const other = definitions.get(workflow.name)?.file;
      const cause = `there is already a workflow ${excerpt(workflow.name)} in ${other}; rename one`;
      if (other !== undefined) file.fail({ path: ['workflows', i, 'name'], cause, isInKey: false });
      if (!findFlow && !workflow.app && workflow.steps.length === 0) return;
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

/** Throws, with file, line and cause, if any file has a fault. Without `findFlow`, workflows with a flow are left out. */
export const loadWorkflows = (
  paths: readonly string[],
  findFlow?: FindFlow,
  deployed?: readonly Definition[],
): WorkflowFiles =>
  readFiles(
    paths.map((path) => prepared(new YamlFile(path))),
    findFlow,
    deployed,
  );

/** Takes one workflow, or a whole file of them. */
export function parseWorkflows(body: Uint8Array, findFlow: FindFlow): Definition[] {
  const file = prepared(new YamlFile('body', body, { maxTokens: MAX_BODY_TOKENS }));
  const content = file.content();
  if (isObject(content) && Object.keys(content).length === 0)
    throw badData('body: it is empty; write a workflow with a name and a trigger, or a list under "workflows"');
  if (!isObject(content) || !('workflows' in content))
    return [definitionOf(file.read(workflowSchema(findFlow)), content)];
  const { definitions, alarmDescriptions } = readFiles([file], findFlow);
  if (alarmDescriptions.size > 0)
    file.fail({
      path: ['alarms'],
      cause: 'are described only in the files of workflow_files; list this file there, or remove the key',
      isInKey: true,
    });
  return definitions.map(({ workflow, document }) => ({ workflow, document }));
}
