/**
 * Turns an activity into the request that it makes, with every value filled in.
 * @module
 */

import { AGENT_ACTIONS } from '../../../fleet/commands.js';
import { asVariable } from '../../../fleet/environment.js';
import { isName } from '../../../fleet/names.js';
import { badData, excerpt } from '../../../model/errors.js';
import { textOf } from '../../../model/json-text.js';
import { type Json, type JsonObject, own } from '../../../model/json.js';
import { checkedAs, readAs, replyAs } from '../../../tdm/data.js';
import type { Scope } from '../../../tdm/expressions/evaluate.js';
import { fill, fillText, parseTemplate } from '../../../tdm/expressions/templates.js';
import { entryOf, shown } from '../../../tdm/expressions/values.js';
import type { Invocation, Operation } from '../../../tdm/flow.js';
import { OWN_DEVICE, type ThingDevices } from '../../../tdm/linking/deployments.js';
import { convert, valuesOf } from '../../../tdm/mappings.js';
import { checkedTopic } from '../../steps/checks.js';
import { inTopic } from '../../steps/escapes.js';
import { variables } from '../../steps/step-data.js';
import { type FlowSettings, systemValue } from '../settings.js';
import { decodeModbus, type ModbusRequest, modbusRequest } from './modbus-data.js';
import { lambdaRequest, restRequest, type WebRequest } from './web-requests.js';

export interface MqttRequest {
  readonly type: 'mqtt';
  readonly topic: string;
  readonly payload: string;
  readonly replyTopic: string | undefined;
}

export interface CommandRequest {
  readonly type: 'command';
  readonly deviceId: string;
  readonly action: string;
  readonly args: JsonObject;
}

/** `implementer` is the key of the operation that it was made by. */
export type Request = (MqttRequest | CommandRequest | ModbusRequest | WebRequest) & { readonly implementer?: string };

export interface Surroundings {
  readonly runId: string;
  readonly nowMs: number;
  readonly settings: FlowSettings;
  /** Those that the run's deployment names. */
  readonly devices: ThingDevices;
}

/** Only a definition, and no value, can lead to the topics that AWS reserves, such as those of shadows. */
function topicFrom(template: string, scope: Scope): string {
  const [[start], topic] = [parseTemplate(template).parts, fillText(template, scope, inTopic)];
  checkedTopic(typeof start === 'string' && start.startsWith('$aws/') ? topic.slice(1) : topic);
  return topic;
}

function implementerOf(
  { operations, target }: Invocation,
  thing: string,
  { settings, devices }: Surroundings,
): string | undefined {
  const [all, configured] = [Object.keys(operations), own(settings.things, thing)?.device?.toLowerCase()];
  if (configured === OWN_DEVICE) return undefined;
  const chosen = configured ?? own(devices, thing);
  if (chosen !== undefined && all.includes(chosen)) return chosen;
  if (all.length <= 1 && configured === undefined) return all[0];
  throw badData(
    `say which device of ${excerpt(target)} the thing ${excerpt(thing)} is, with @device or under flows.things: ${[...all, OWN_DEVICE].join(', ')}`,
  );
}

/** As with a step, a command line is never filled in, and reads the other arguments from its environment. */
function commandRequest(
  { action, args: written }: Invocation,
  deviceId: string,
  args: JsonObject,
  timeoutMs: number,
): CommandRequest {
  if (!isName(deviceId)) throw badData(`${excerpt(deviceId)} cannot be the id of a device`);
  const request = { type: 'command', deviceId, action } as const;
  if (action !== 'run_command') return { ...request, args: AGENT_ACTIONS.has(action) ? { ...args, timeoutMs } : args };
  const command = written.find(({ name }) => name === 'command')?.value;
  if (typeof command !== 'string' || parseTemplate(command).parts.some((part) => typeof part !== 'string'))
    throw badData(
      'run_command needs a command that is written out; pass values as other arguments, and read "$BINNACLE_ARG_<NAME>"',
    );
  const { command: _, ...others } = args;
  const env = Object.fromEntries(variables('BINNACLE_ARG', others, 2).map(([name, text]) => [name, asVariable(text)]));
  return { ...request, args: { command, env, timeoutMs } };
}

function operationRequest(
  operation: Operation,
  scope: Scope,
  thing: string,
  settings: FlowSettings,
  key: string,
): Request {
  if (operation.type === 'http') return restRequest(operation, scope, settings, key);
  const values = valuesOf(operation.params, scope);
  if (operation.type === 'modbus') return modbusRequest(operation, values, scope, thing, settings);
  const whole = values.find(([name]) => name === '');
  const payload = JSON.stringify(whole ? whole[1] : Object.fromEntries(values));
  if (operation.type === 'lambda') return lambdaRequest(operation.arn, scope, payload, settings, key);
  const topic = topicFrom(operation.topic, scope);
  const replyTopic = operation.replyTopic === undefined ? undefined : topicFrom(operation.replyTopic, scope);
  if (topic === replyTopic)
    throw badData(`${excerpt(topic)} would carry both the request and its response; give each its own topic`);
  return { type: 'mqtt', topic, payload, replyTopic };
}

export function requestFor(
  activity: Invocation,
  scope: Scope,
  surroundings: Surroundings & { readonly step: number; readonly timeoutMs: number },
): Request {
  const { runId, step, timeoutMs, settings, nowMs } = surroundings;
  const args = Object.fromEntries(
    activity.args.map(({ name, value, type, conversion }) => [
      name,
      checkedAs(convert(fill(value, scope), conversion, nowMs), type, name),
    ]),
  );
  const deviceId = fill(activity.deviceId, scope);
  if (activity.type === 'device' && (typeof deviceId === 'object' || deviceId === ''))
    throw badData(`deviceId must name a thing, not ${shown(deviceId)}`);
  const thing = textOf(deviceId);
  const implementer =
    activity.type === 'device' ? implementerOf(activity, thing, surroundings) : Object.keys(activity.operations)[0];
  if (implementer === undefined) return commandRequest(activity, thing, args, timeoutMs);
  const within: Scope = {
    nowMs,
    unwrapsNames: true,
    valueOf: (name) =>
      entryOf(args, name) ?? systemValue(name, settings, activity.type === 'device' ? thing : undefined),
  };
  return {
    ...operationRequest(activity.operations[implementer]!, within, thing, settings, `${runId}-${step + 1}`),
    implementer,
  };
}

/** What an answer means, by the type that the operation gives it, as the action's result. */
export function outputOf(
  { operations, result }: Invocation,
  { implementer }: Request,
  answer: Json,
  nowMs: number,
): Json {
  const operation = implementer === undefined ? undefined : operations[implementer];
  const type = operation?.reply ?? result;
  const reply =
    operation?.type === 'modbus' && answer !== null
      ? decodeModbus(operation.function, answer as number[], type)
      : replyAs(answer, type, operation?.type === 'mqtt' ? operation.aliases : undefined);
  return readAs(convert(reply, operation?.conversion, nowMs), result);
}

/** For the history. Headers, queries and passwords are left out, since they may hold keys. */
export function describeRequest(request: Request): object {
  if (request.type !== 'http') return { ...request, implementer: undefined };
  const { origin, pathname } = new URL(request.url);
  return { type: request.type, method: request.method, url: origin + pathname, body: request.body };
}
