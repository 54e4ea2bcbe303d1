/**
 * Reads a document, and finds all the faults that show without any other.
 * @module
 */

import { excerpt } from '../../model/errors.js';
import { type Element, fold } from '../text/element.js';
import type { Faults } from '../text/faults.js';
import { documentsIn, parseElements } from '../text/parse.js';
import { filePassage } from '../text/passage.js';
import { keyOf } from '../urns.js';
import type { Definition, Document, Kind } from './definition.js';
import { readDevice, readService } from './implementations.js';
import { Reader } from './reader.js';
import { readTriggers } from './triggers.js';
import {
  readAction,
  type ReadBody,
  readCapability,
  readDeviceModel,
  readEnum,
  readEvent,
  readMapping,
  readProperty,
  readState,
} from './types.js';
import { readWorkflow } from './workflows.js';

const MAX_DOCUMENT_LENGTH = 1024 * 1024;

export interface DocumentText {
  /** A file's path, or the name that it was saved under. */
  readonly name: string;
  readonly text: string;
}

const readSystem: ReadBody<'system'> = (element, _, reader) => {
  const roles = element.children().flatMap((role) => {
    const directive =
      role.directive('thing', 'service', 'workflow', 'system') ??
      role.error(`${role.name} needs @thing, @service or @workflow`);
    const metatypes =
      directive?.key === 'thing' ? ['deviceModel', 'device', 'service', 'system'] : [directive?.key ?? ''];
    const type = reader.reference(directive?.needText('id'), ...metatypes);
    return type ? { name: role.name, place: role.place, type } : [];
  });
  // Things and flows are never looked for together, and the console may give both one name.
  for (const isFlow of [true, false])
    reader.refuseTwins(roles.filter(({ type }) => isFlow === (type.urn.metatype === 'workflow')));
  return { roles };
};

const readDeployment: ReadBody<'deployment'> = (element, header, reader) => {
  const triggers = readTriggers(element.child('triggers'), false, reader);
  const bindings = element
    .otherChildren()
    .map((role) => ({ name: role.name, place: role.place, thing: role.needText('deviceId')?.text ?? '' }));
  reader.refuseTwins(bindings);
  reader.refuseTwins(triggers);
  return { system: reader.reference(header.needText('systemId'), 'system'), bindings, triggers };
};

const KINDS: { readonly [Each in Kind]: readonly [directive: string, read: ReadBody<Each>] } = {
  workflow: ['workflowType', readWorkflow],
  enum: ['enumType', readEnum],
  property: ['propertyType', readProperty],
  state: ['stateType', readState],
  event: ['eventType', readEvent],
  action: ['actionType', readAction],
  capability: ['capabilityType', readCapability],
  devicemodel: ['deviceModel', readDeviceModel],
  device: ['device', readDevice],
  service: ['service', readService],
  mapping: ['mapping', readMapping],
  system: ['systemType', readSystem],
  deployment: ['deployment', readDeployment],
};

/** They sort and describe definitions, and nothing runs by them. */
const DESCRIPTIVE = ['category', 'categoryType', 'annotationType', 'uom', 'uomType', 'dataType'];

function readDefinition(element: Element, reader: Reader): Definition | undefined {
  const header = element.directive(...Object.values(KINDS).map(([directive]) => directive));
  if (!header && element.directive(...DESCRIPTIVE))
    return reader.faults.warn(element.place, `${element.name} only describes other definitions, and is ignored`);
  if (!header) {
    const wanted = element.child('steps')
      ? '@workflowType(id: "…")'
      : 'a directive that says what it defines, such as @stateType(id: "…")';
    return element.error(`${element.name} needs ${wanted}`);
  }
  const kind = (Object.keys(KINDS) as Kind[]).find((each) => fold(KINDS[each][0]) === header.key)!;
  const id = reader.urn(header.needText('id'), [kind]);
  const body = KINDS[kind][1](element, header, reader);
  element.warnOfUnread();
  return id && ({ kind, id, name: element.name, ...body } as Definition);
}

export function readDocument({ name, text }: DocumentText, faults: Faults): Document {
  const [source, reader] = [filePassage(name, text), new Reader(faults)];
  if (text.length > MAX_DOCUMENT_LENGTH) {
    faults.error(source.placeOf(0), `the text is over the limit of ${MAX_DOCUMENT_LENGTH} characters; split it`);
    return { name, definitions: [], references: [] };
  }
  const elements = documentsIn(source, faults).flatMap((passage) => parseElements(passage, true, faults));
  const definitions = elements.flatMap((element) => readDefinition(element, reader) ?? []);
  if (elements.length === 0 && !faults.errors.some(({ file }) => file === name))
    faults.warn(source.placeOf(0), 'the text defines nothing');
  const keys = new Set<string>();
  for (const { id } of definitions)
    if (keys.size === keys.add(keyOf(id.urn)).size)
      faults.error(id.place, `${excerpt(id.text)} is defined twice; remove one`);
  return { name, definitions, references: reader.references };
}
