/**
 * What a step can see of its run, in expressions and as a command's environment.
 * @module
 */

import type { Device } from '../../fleet/device.js';
import { asVariable, variableName } from '../../fleet/environment.js';
import { textOf } from '../../model/json-text.js';
import { isObject, type Json } from '../../model/json.js';
import { conditionEnv, type Run } from '../run.js';
import { viewCause } from '../run-view.js';
import type { Workflow } from '../workflow.js';
import type { StepData } from './templates.js';

/** Linux refuses to start a program with a variable of 128 KiB. */
const MAX_VARIABLE_BYTES = 100_000;

export function stepData(run: Run, { steps }: Workflow, device: Device | undefined): StepData {
  const done = run.steps.flatMap(({ state, output = null }, i) =>
    state === 'succeeded' ? { name: steps[i]!.as, output } : [],
  );
  return {
    env: conditionEnv(run.cause, device),
    values: {
      args: run.args,
      vars: Object.fromEntries(done.flatMap(({ name, output }) => (name === undefined ? [] : [[name, output]]))),
      previous: done.at(-1)?.output ?? null,
      trigger: viewCause(run.cause),
      run: { id: run.id, workflow: run.workflow },
    },
  };
}

/** A map stands for its values. With `depth` 2, so do the maps among those, beside their own JSON. */
export function variables(prefix: string, map: unknown, depth: number): [string, string][] {
  if (!isObject(map) || depth === 0) return [];
  return Object.entries(map).flatMap(([key, value]): [string, string][] => {
    const name = variableName(prefix, key);
    if (value === null || value === undefined) return [];
    return [[name, textOf(value as Json)], ...variables(name, value, depth - 1)];
  });
}

export function environmentOf({ env, values }: StepData): Record<string, string> {
  const { id, name, type: model } = env.device ?? {};
  const all = [
    ...variables('BINNACLE_DEVICE', { id, name, model }, 1),
    ...variables('BINNACLE_RUN', values.run, 1),
    ...variables('BINNACLE_METRIC', env.metric, 1),
    ...variables('BINNACLE_EVENT', env.event, 1),
    ...variables('BINNACLE_STATUS', env.status, 1),
    ...variables('BINNACLE_ALERT', env.alert, 2),
    ...variables('BINNACLE_ARG', values.args, 2),
    ...variables('BINNACLE_VAR', values.vars, 2),
  ];
  return Object.fromEntries(
    all
      .filter(([, text]) => Buffer.byteLength(text) <= MAX_VARIABLE_BYTES)
      .map(([key, text]) => [key, asVariable(text)]),
  );
}
