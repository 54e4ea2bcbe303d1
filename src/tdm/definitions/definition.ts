/**
 * Definitions as their documents have them, before they are linked to each other.
 * @module
 */

import type { Json } from '../../model/json.js';
import type { Period } from '../durations.js';
import type { NameUse } from '../expressions/syntax.js';
import type { DataType, Facets, FlowStep, Operation } from '../flow.js';
import type { Declared } from '../text/element.js';
import type { Place } from '../text/faults.js';
import type { Urn } from '../urns.js';

export interface Reference {
  /** As it was written. */
  readonly text: string;
  readonly urn: Urn;
  readonly place: Place;
}

export interface Named {
  readonly name: string;
  readonly place: Place;
}

export type Mention = Named & Omit<NameUse, 'at'>;

export interface Field extends Named {
  readonly type: Reference;
}

export interface WrittenInvocation {
  readonly type: 'device' | 'service';
  readonly target: Reference;
  readonly device: Reference | undefined;
  readonly deviceId: Json;
  readonly action: Named;
  readonly args: readonly (Named & { readonly value: Json })[];
  readonly out: string | undefined;
}

export interface EventName {
  readonly role: string;
  readonly event: string;
  /** It is read as `lastEvent.value`. */
  readonly endsInValue: boolean;
  readonly place: Place;
}

export interface WrittenTrigger extends Named {
  /** `when` is missing if any event will do. */
  readonly on: Period | { readonly events: readonly EventName[]; readonly when: string | undefined };
  /** Each argument is an expression. A flow's own trigger need not name the flow. */
  readonly starts: readonly {
    readonly role: string | undefined;
    readonly args: readonly string[];
    readonly place: Place;
  }[];
  /** The roles whose things it asks for. */
  readonly boundRoles: readonly Named[];
}

export interface WrittenAction extends Named {
  readonly operation: Operation<Reference>;
  /** The arguments that it asks for. */
  readonly reads: readonly Named[];
}

export interface Implementation {
  readonly capability: Reference | undefined;
  /** Both by their names in lower case. */
  readonly operations: ReadonlyMap<string, WrittenAction>;
  readonly topics: ReadonlyMap<string, { readonly topic: string; readonly payload: Reference | undefined }>;
  readonly aliases: Readonly<Record<string, string>>;
}

export interface MappingEnd {
  readonly type: Reference;
  readonly alias: string;
}

/** By the metatype of their URNs. */
export interface Bodies {
  enum: { readonly members: Readonly<Record<string, number>> };
  property: { readonly of: DataType['base'] | Reference | undefined; readonly facets: Facets };
  state: { readonly fields: readonly Field[] };
  event: { readonly payload: Reference | undefined };
  action: { readonly inputs: readonly Field[]; readonly result: Reference | undefined };
  capability: { readonly actions: readonly Field[]; readonly events: readonly Field[] };
  devicemodel: { readonly capability: Reference | undefined };
  device: Implementation & { readonly model: Reference | undefined };
  service: Implementation;
  mapping: Readonly<Record<'from' | 'to', MappingEnd | undefined>> & {
    readonly rules: readonly { readonly text: string; readonly way: string; readonly names: readonly Named[] }[];
  };
  workflow: {
    readonly parameters: readonly Declared[];
    readonly variables: readonly Field[];
    readonly steps: readonly FlowStep<WrittenInvocation>[];
    readonly reads: readonly Mention[];
    readonly triggers: readonly WrittenTrigger[];
  };
  system: { readonly roles: readonly Field[] };
  deployment: {
    readonly system: Reference | undefined;
    readonly bindings: readonly (Named & { readonly thing: string })[];
    readonly triggers: readonly WrittenTrigger[];
  };
}

export type Kind = keyof Bodies;

export type Definition<Wanted extends Kind = Kind> = {
  [Each in Wanted]: { readonly kind: Each; readonly id: Reference; readonly name: string } & Bodies[Each];
}[Wanted];

export interface Document {
  readonly name: string;
  readonly definitions: readonly Definition[];
  /** Each mention of another definition. */
  readonly references: readonly Reference[];
}
