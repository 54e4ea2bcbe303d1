/**
 * Turns a step into the command that its device is sent.
 * @module
 */

import { posix } from 'node:path';
import type { Command } from '../../fleet/commands.js';
import { asVariable } from '../../fleet/environment.js';
import { checkedFilePath } from '../../fleet/file-names.js';
import { HOUR_MS, MINUTE_MS } from '../../model/duration.js';
import { badData } from '../../model/errors.js';
import { type JsonObject, whyNotJson } from '../../model/json.js';
import { inPath } from './escapes.js';
import type { DeviceAction, Step } from './step.js';
import { environmentOf } from './step-data.js';
import { render, renderJson, type StepData } from './templates.js';

const DEFAULT_EXPIRY_MS = HOUR_MS;
const MAX_ARGS_BYTES = 1024 * 1024;

const DEFAULT_TIMEOUT_MS: Readonly<Record<DeviceAction['type'], number>> = {
  run_command: 5 * MINUTE_MS,
  download_file: HOUR_MS,
  upload_file: HOUR_MS,
  command: MINUTE_MS,
};

function argsOf(action: DeviceAction, data: StepData, timeoutMs: number): JsonObject {
  const pathFrom = (template: string): string => render(template, data, inPath);
  switch (action.type) {
    case 'run_command': {
      const given = Object.entries(action.env).map(([name, value]) => [name, asVariable(render(value, data))] as const);
      return { command: action.command, env: { ...environmentOf(data), ...Object.fromEntries(given) }, timeoutMs };
    }
    case 'download_file':
      return { source: checkedFilePath(pathFrom(action.source)), path: pathFrom(action.path), timeoutMs };
    case 'upload_file': {
      const path = pathFrom(action.path);
      const destination = action.destination === undefined ? posix.basename(path) : pathFrom(action.destination);
      return { path, destination: checkedFilePath(destination), timeoutMs };
    }
    case 'command':
      return renderJson(action.args, data) as JsonObject;
  }
}

export function commandFor(
  step: Step,
  action: DeviceAction,
  data: StepData,
  nowMs: number,
): Pick<Command, 'action' | 'args' | 'timeoutMs' | 'expiresMs'> {
  const timeoutMs = step.timeoutMs ?? DEFAULT_TIMEOUT_MS[action.type];
  const args = argsOf(action, data, timeoutMs);
  const fault = whyNotJson(args, MAX_ARGS_BYTES);
  if (fault) throw badData(`the command ${fault}`);
  return {
    action: action.type === 'command' ? action.action : action.type,
    args,
    timeoutMs,
    // Whoever sets a timeout does not expect the step to wait for longer.
    expiresMs: nowMs + (step.expiresMs ?? step.timeoutMs ?? DEFAULT_EXPIRY_MS),
  };
}
