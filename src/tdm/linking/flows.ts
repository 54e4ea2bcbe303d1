/**
 * Puts into a workflow the models, devices, services and mappings that its steps use.
 * @module
 */

import { excerpt, messageOf } from '../../model/errors.js';
import { type Json, own } from '../../model/json.js';
import { checkedAs } from '../data.js';
import type { Definition, Mention, Reference, WrittenInvocation } from '../definitions/definition.js';
import { pathOf } from '../expressions/syntax.js';
import { parseTemplate } from '../expressions/templates.js';
import { entryOf } from '../expressions/values.js';
import type { Argument, DataType, Flow, Invocation, Operation } from '../flow.js';
import { type Declared, fold } from '../text/element.js';
import { builtInBase, keyOf } from '../urns.js';
import type { Linker } from './linker.js';

type Types = Readonly<Record<string, DataType | undefined>>;
type Implementer = Definition<'device' | 'service'>;

const isFixed = (value: Json): boolean => !JSON.stringify(value).includes('$');

const typeOfField = (type: DataType | undefined, field: string): DataType | undefined =>
  entryOf(type?.fields, field) ?? (fold(field) === 'value' ? type : undefined);

/** The declared type of a value that is one path, such as `${reading.celsius}`. */
function typeOfValue(value: Json, types: Types): DataType | undefined {
  const whole = typeof value === 'string' ? parseTemplate(value).whole : undefined;
  const [name, ...fields] = (whole && pathOf(whole)) ?? [];
  return fields.reduce(typeOfField, name === undefined ? undefined : own(types, fold(name)));
}

/** Where it gives no type, the action's counts. */
function linkOperation(
  written: Operation<Reference>,
  inputs: Types,
  result: DataType | undefined,
  linker: Linker,
): Operation {
  const link = (all: readonly Argument<Reference>[]): Argument[] =>
    all.map(({ name, value, type: reference }) => {
      const given = typeOfValue(value, inputs);
      const type = linker.typeOf(reference) ?? given;
      return { name, value, type, conversion: linker.conversion(given, type) };
    });
  const reply = linker.typeOf(written.reply) ?? result;
  const common = { params: link(written.params), reply, conversion: linker.conversion(reply, result) };
  return written.type === 'http'
    ? { ...written, ...common, headers: link(written.headers), query: link(written.query) }
    : { ...written, ...common };
}

function implementersOf(
  { type, target, device }: WrittenInvocation,
  linker: Linker,
): [Implementer[], capability?: Reference] {
  const found = type === 'service' ? linker.need(target, 'service') : linker.need(target, 'device', 'devicemodel');
  if (found?.kind === 'service') return [[found], found.capability];
  const named = linker.need(device, 'device');
  return [named ? [named] : found ? linker.devicesOf(found) : [], found?.capability ?? named?.capability];
}

function linkInvocation(written: WrittenInvocation, types: Types, linker: Linker): Invocation {
  const { faults } = linker;
  const { action: called, out } = written;
  const [implementers, capabilityId] = implementersOf(written, linker);
  const capability = linker.need(capabilityId, 'capability');
  const field = capability?.actions.find(({ name }) => fold(name) === fold(called.name));
  if (capability && !field) {
    const names = capability.actions.map(({ name }) => name).join(', ') || 'none';
    faults.error(called.place, `${excerpt(capability.id.text)} has no action ${called.name}; it has ${names}`);
  }
  const action = linker.need(field?.type, 'action');
  const inputs: Types = Object.fromEntries(
    (action?.inputs ?? []).map(({ name, type }) => [fold(name), linker.typeOf(type)]),
  );

  const given = written.args.map(({ name, value, place }): Argument => {
    const type = own(inputs, fold(name));
    if (action && !type) faults.warn(place, `${called.name} has no argument ${name}`);
    try {
      if (isFixed(value)) checkedAs(value, type, name);
    } catch (error) {
      faults.error(place, messageOf(error));
    }
    return { name, value, type, conversion: linker.conversion(typeOfValue(value, types), type) };
  });
  const omitted = (action?.inputs ?? []).filter(({ name }) => !given.some((arg) => fold(arg.name) === fold(name)));
  for (const { name } of omitted) {
    const { isRequired, default: fallback } = inputs[fold(name)]!;
    if (fallback === undefined)
      faults.add({
        ...called.place,
        severity: isRequired ? 'error' : 'warning',
        message: `${called.name} is not given ${name}`,
      });
  }

  const result = linker.typeOf(action?.result);
  const args = [...given, ...omitted.map(({ name }) => ({ name, value: null, type: inputs[fold(name)] }))];
  const operations = implementers.flatMap(({ id, operations: all }) => {
    const implemented = all.get(fold(called.name));
    if (!implemented) return [];
    for (const { name, place } of action ? implemented.reads : [])
      if (!args.some((arg) => fold(arg.name) === fold(name)))
        faults.warn(
          place,
          `${implemented.name} has no argument ${name}, so it is always null; name it as the action's type does`,
        );
    return [[keyOf(id.urn), linkOperation(implemented.operation, inputs, result, linker)] as const];
  });
  if (field && implementers[0] && operations.length === 0)
    faults.error(
      called.place,
      `${excerpt(implementers[0].id.text)} does not implement ${called.name}; give it that Action`,
    );
  const outType = own(types, fold(out ?? ''));
  return {
    type: written.type,
    target: written.target.text,
    deviceId: written.deviceId,
    action: field?.name ?? called.name,
    args,
    operations: Object.fromEntries(operations),
    result,
    out: out === undefined ? undefined : { name: out, type: outType, conversion: linker.conversion(result, outType) },
  };
}

/** A type is a built-in one, or else the property of that name. */
function typeOfParameter(
  { name, place, type: written, isRequired, default: fallback }: Declared,
  linker: Linker,
): DataType {
  const base = written.startsWith('[') ? 'json' : builtInBase(written);
  const property = base ? undefined : linker.library.all('property').find((each) => fold(each.name) === fold(written));
  if (!base && !property) linker.faults.warn(place, `the type ${written} is not known, so any value passes`);
  const type = { base: base ?? 'json', ...linker.typeOf(property?.id), ...(isRequired && { isRequired }) };
  try {
    return fallback === undefined || fallback === null
      ? type
      : { ...type, default: checkedAs(fallback, type, `the default of ${name}`) };
  } catch (error) {
    return linker.faults.error(place, messageOf(error)) ?? type;
  }
}

/** A misspelt field is null, and a condition on it would skip its step without a word. */
function checkFields({ name, fields, place }: Mention, types: Types, { faults }: Linker): void {
  let [path, type] = [name, own(types, fold(name))];
  for (const field of fields) {
    if (!type?.fields) return;
    const inner = typeOfField(type, field);
    if (!inner)
      return faults.warn(
        place,
        `${path} has no field ${field}; its type has ${Object.keys(type.fields).join(', ') || 'none'}`,
      );
    [path, type] = [`${path}.${field}`, inner];
  }
}

/** Its document must have been read without an error. */
export function linkFlow(workflow: Definition<'workflow'>, linker: Linker): Flow {
  const parameters = workflow.parameters.map((each) => ({ name: each.name, type: typeOfParameter(each, linker) }));
  const variables = workflow.variables.map(({ name, type }) => ({ name, type: linker.typeOf(type) }));
  const types = Object.fromEntries([...parameters, ...variables].map(({ name, type }) => [fold(name), type]));
  for (const read of workflow.reads) if (!read.mayBeField) checkFields(read, types, linker);
  const steps = workflow.steps.map(({ activity, ...step }) => ({
    ...step,
    activity: activity.type === 'choice' ? activity : linkInvocation(activity, types, linker),
  }));
  return { id: workflow.id.text, name: workflow.name, parameters, steps };
}
