/**
 * What a condition can see: five roots with fixed fields, so that a misspelling is caught before any message comes.
 * @module
 */

import { ownValue, type Kind, type Value, type ValueMap } from './values.js';

/** `name` and `label` are one field; either is enough. */
interface Named<T> {
  readonly name?: string;
  readonly label?: string;
  readonly value?: T;
}

/** A root or a field that is left out is nil. */
export interface ConditionEnv {
  readonly metric?: Named<number>;
  readonly event?: { readonly code?: string; readonly text?: string; readonly severity?: number };
  readonly status?: Named<string>;
  readonly alert?: {
    readonly name?: string;
    readonly state?: string;
    readonly labels?: Readonly<Record<string, string>>;
    readonly annotations?: Readonly<Record<string, string>>;
    readonly value?: number;
  };
  readonly device?: {
    readonly id?: string;
    readonly name?: string;
    readonly type?: string;
    readonly tags?: Readonly<Record<string, string>>;
    readonly status?: Readonly<Record<string, string>>;
  };
}

export type Root = keyof ConditionEnv;

export const FIELDS: Readonly<Record<Root, Readonly<Record<string, Kind>>>> = {
  metric: { name: 'string', label: 'string', value: 'number' },
  event: { code: 'string', text: 'string', severity: 'number' },
  status: { name: 'string', label: 'string', value: 'string' },
  alert: { name: 'string', state: 'string', labels: 'map', annotations: 'map', value: 'number' },
  device: { id: 'string', name: 'string', type: 'string', tags: 'map', status: 'map' },
};

export const ROOTS = Object.keys(FIELDS) as readonly Root[];

/** The root that a name stands for; it may start with a capital. */
export function rootOf(name: string): Root | undefined {
  const uncapitalised = name.charAt(0).toLowerCase() + name.slice(1);
  return ROOTS.find((root) => root === uncapitalised);
}

/** The other name of a field, where it has two. */
export function aliasOf(root: Root, field: string): string | undefined {
  if (!('label' in FIELDS[root])) return undefined;
  if (field === 'name') return 'label';
  return field === 'label' ? 'name' : undefined;
}

export const readRoot = (env: ConditionEnv, root: Root): ValueMap | null => (env[root] as ValueMap | undefined) ?? null;

/** A root as a value in itself, as in `metric[key]`, with both `name` and `label` filled in. */
export function readWholeRoot(env: ConditionEnv, root: Root): Value {
  const fields = readRoot(env, root);
  if (fields === null || aliasOf(root, 'name') === undefined) return fields;
  const name = ownValue(fields, 'name');
  const label = ownValue(fields, 'label');
  return (name === null) === (label === null) ? fields : { ...fields, name: name ?? label, label: label ?? name };
}
