/**
 * Reads the workflows of `workflow_files`.
 * @module
 */

import * as z from 'zod';
import { duration, unsupported } from '../config/fields.js';
import { YamlFile } from '../config/yaml-file.js';
import { name, text } from '../fleet/names.js';
import { MINUTE_MS } from '../model/duration.js';
import { excerpt, messageOf } from '../model/errors.js';
import { compileCondition } from './conditions/condition.js';
import { stepSchema } from './steps.js';
import type { Workflow } from './workflow.js';

const MAX_STEPS = 100;
const DEFAULT_MAX_AGE_MS = 5 * MINUTE_MS;

const condition = z.string().superRefine((source, context) => {
  try {
    compileCondition(source);
  } catch (error) {
    context.addIssue({ code: 'custom', message: `at ${messageOf(error)}` });
  }
});

const trigger = z
  .strictObject({ type: z.literal('metric'), condition, max_age: duration.default(DEFAULT_MAX_AGE_MS) })
  .transform(({ max_age: maxAgeMs, ...rest }) => ({ ...rest, maxAgeMs }));

const fileSchema = z.strictObject({
  workflows: z
    .array(
      z.strictObject({
        name,
        model: text.optional(),
        trigger,
        steps: z.array(stepSchema).min(1).max(MAX_STEPS),
        ...unsupported(['devices'], 'choose devices by model, or by device.id in the condition'),
        ...unsupported(['app', 'flow'], 'write the workflow as steps'),
      }),
    )
    .default([]),
});

/** Throws, with file, line and cause, if any file has a fault. */
export function loadWorkflows(paths: readonly string[]): Workflow[] {
  const fileByName = new Map<string, string>();
  return paths.flatMap((path) => {
    const file = new YamlFile(path);
    const { workflows } = file.read(fileSchema);
    workflows.forEach((workflow, i) => {
      const other = fileByName.get(workflow.name);
      const cause = `there is already a workflow ${excerpt(workflow.name)} in ${other}; rename one`;
      if (other !== undefined) file.fail({ path: ['workflows', i, 'name'], cause, isInKey: false });
      fileByName.set(workflow.name, path);
    });
    return workflows;
  });
}
