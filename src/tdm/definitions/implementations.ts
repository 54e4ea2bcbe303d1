/**
 * Reads devices and services: how each action and event of a capability goes over a protocol.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { type Argument, MODBUS_READS, MODBUS_WRITES, type Operation } from '../flow.js';
import { type Element, fold } from '../text/element.js';
import type { Implementation, Mention, Reference, WrittenAction } from './definition.js';
import { type Reader, unknownAmong } from './reader.js';
import type { ReadBody } from './types.js';

const OPERATIONS: Readonly<Record<string, readonly string[]>> = {
  mqtt: ['Publish'],
  modbus: [...MODBUS_READS, ...MODBUS_WRITES],
  rest: ['HttpGet', 'HttpPost', 'HttpPut', 'HttpPatch', 'HttpDelete'],
  awslambda: ['InvokeCloudLambda', 'InvokeGreengrassLambda'],
};

const SYSTEM_NAMES = ['systemRuntime', 'systemConfig'];

interface Context {
  readonly reader: Reader;
  readonly protocol: Element;
  readonly aliases: Implementation['aliases'];
}

const payloadOf = (holder: Element | undefined, reader: Reader): Reference | undefined =>
  reader.type(holder?.child('responsePayload')?.needText('property'));

function readParams(list: Element | undefined, reader: Reader, mentions: Mention[]): Argument<Reference>[] {
  return (list?.children('param') ?? []).map((param) => {
    const [name, value] = [param.needText('name')?.text ?? '', param.arg('value')];
    if (!value) mentions.push({ name, place: param.place, mayBeField: false, fields: [] });
    return {
      name,
      value: value ? reader.value(value, mentions) : `$${name}`,
      type: reader.type(param.text('property')),
    };
  });
}

function signingService(request: Element): string | undefined {
  const auth = request.text('auth')?.text ?? 'none';
  if (fold(auth) === 'sigv4') return request.needText('awsServiceName')?.text;
  return /^(none)?$/i.test(auth) ? undefined : request.error(`auth is "SigV4" or is left out, not ${excerpt(auth)}`);
}

function readOperation(
  name: string,
  element: Element,
  context: Context,
  mentions: Mention[],
): Operation<Reference> | undefined {
  const { reader, protocol, aliases } = context;
  const [request, response] = [element.child('Request'), element.child('Response')];
  if (!request) return element.error(`${element.name} needs a Request`);
  const paramsIn = (...lists: string[]): Argument<Reference>[] => readParams(request.child(...lists), reader, mentions);
  const template = (holder: Element, arg: string): string => reader.template(holder.needText(arg), mentions);
  const common = { params: paramsIn('params', 'bodyParams'), reply: payloadOf(response, reader) };
  switch (protocol.key) {
    case 'mqtt':
      return {
        ...common,
        type: 'mqtt',
        topic: template(request, 'topic'),
        replyTopic: response && template(response, 'topic'),
        aliases,
      };
    case 'awslambda':
      return { ...common, type: 'lambda', arn: template(request, 'arn') };
    case 'rest':
      if (name === 'HttpGet' && common.params.some((param) => param.name !== ''))
        reader.faults.warn(request.place, 'HttpGet has no body, so its params are not sent; list them as queryParams');
      return {
        ...common,
        type: 'http',
        method: name.replace('Http', '').toUpperCase(),
        url: template(request, 'url'),
        signedFor: signingService(request),
        headers: paramsIn('headerParams'),
        query: paramsIn('queryParams'),
      };
    default:
      if (name.startsWith('Write') && common.params.length === 0) request.error(`${name} needs a param to write`);
      return {
        ...common,
        type: 'modbus',
        function: name as (typeof MODBUS_READS)[number],
        serverId: reader.value(protocol.needArg('serverId'), mentions),
        address: reader.value(request.needArg('Address'), mentions),
        count: reader.value(request.arg('ReadCount') ?? request.arg('WriteCount'), mentions),
      };
  }
}

function readAction(action: Element, context: Context): WrittenAction | undefined {
  const { reader, protocol } = context;
  const [name, names] = [action.needText('name')?.text, OPERATIONS[protocol.key]!];
  const inputs = readParams(action.child('params'), reader, []).map((input) => input.name);
  const element = action.child(...names) ?? action.error(`this action needs one of ${names.join(', ')}`);
  if (!element || name === undefined) return undefined;
  const mentions: Mention[] = [];
  const operation = readOperation(
    names.find((each) => fold(each) === element.key)!,
    element,
    context,
    mentions,
  );
  // The action's type may still declare it.
  for (const { name: used, place } of unknownAmong(mentions, [...inputs, ...SYSTEM_NAMES]))
    reader.faults.warn(place, `${used} is not among the action's params; list it there`);
  return operation && { operation, name, place: action.place, reads: unknownAmong(mentions, SYSTEM_NAMES) };
}

function readTopic(event: Element, { reader, protocol }: Context): { topic: string; payload: Reference | undefined } {
  if (protocol.key !== 'mqtt') event.error(`${protocol.name} has no events`);
  const subscribe = event.child('Subscribe') ?? event.error('this event needs Subscribe(topic: "…")');
  const mentions: Mention[] = [];
  const topic = reader.template(subscribe?.needText('topic'), mentions);
  reader.refuseUnknown(mentions, SYSTEM_NAMES, "an event's topic sees only systemRuntime and systemConfig");
  return { topic, payload: payloadOf(subscribe, reader) };
}

function readImplementation(element: Element, protocols: readonly string[], reader: Reader): Implementation {
  const protocol = element.child(...protocols) ?? element.error(`${element.name} needs ${protocols.join(' or ')}`);
  const holder =
    protocol && (protocol.child() ?? protocol.error(`${protocol.name} needs the capability that it implements`));
  if (!holder) return { capability: undefined, operations: new Map(), topics: new Map(), aliases: {} };
  const aliases = Object.fromEntries(
    (holder.child('State')?.children() ?? []).map((field) => {
      reader.type(field.text('property'));
      return [field.name, field.text('name')?.text ?? field.name];
    }),
  );
  const context = { reader, protocol, aliases };
  const operations = holder.children('Action').flatMap((action) => readAction(action, context) ?? []);
  reader.refuseTwins(operations);
  return {
    capability: reader.reference(holder.needText('id'), 'capability'),
    operations: new Map(operations.map((operation) => [fold(operation.name), operation])),
    topics: new Map(
      holder.children('Event').map((event) => [fold(event.needText('name')?.text ?? ''), readTopic(event, context)]),
    ),
    aliases,
  };
}

export const readDevice: ReadBody<'device'> = (element, header, reader) => ({
  model: reader.reference(header.needText('deviceModel'), 'deviceModel'),
  ...readImplementation(element, ['MQTT', 'Modbus'], reader),
});

export const readService: ReadBody<'service'> = (element, _, reader) =>
  readImplementation(element, ['REST', 'AwsLambda'], reader);
