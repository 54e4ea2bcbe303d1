/**
 * Names for devices: an id, or a Relay URN for one device, a group or all.
 * @module
 */

import { badData, excerpt } from '../model/errors.js';
import type { Device } from './device.js';

export interface Target {
  /** As it was written. */
  readonly text: string;
  readonly by: 'id' | 'name' | 'group' | 'all';
  /** Any of these matches. Names and groups are in lower case. */
  readonly spellings: readonly string[];
}

const PREFIX = 'urn:relay-resource:';
const URN = /^urn:relay-resource:(?:all:device|(name|id):(device|group):([^?]+))$/;
/** Relay's SDKs encode a name up to this many times over. */
const MAX_ENCODINGS = 3;

function decodings(value: string): string[] {
  const all = [value];
  try {
    while (all.length <= MAX_ENCODINGS && all.at(-1)!.includes('%')) all.push(decodeURIComponent(all.at(-1)!));
  } catch {
    // The percent sign is part of the name.
  }
  return all;
}

export function parseTarget(text: string): Target {
  if (!text.startsWith(PREFIX)) return { text, by: 'id', spellings: [text] };
  const [whole, key, kind, value] = URN.exec(text) ?? [];
  if (!whole) {
    const forms = 'id:device:ID, name:device:NAME, name:group:NAME or all:device';
    throw badData(`${excerpt(text)} names no devices; after ${PREFIX} write ${forms}`);
  }
  if (value === undefined) return { text, by: 'all', spellings: [''] };
  const by = kind === 'group' ? 'group' : (key as 'id' | 'name');
  return { text, by, spellings: decodings(value).map((each) => (by === 'id' ? each : each.toLowerCase())) };
}

export const ALL_DEVICES = `${PREFIX}all:device`;

export const groupUrn = (group: string): string => `${PREFIX}name:group:${encodeURIComponent(group)}`;

/** Finds, in time that does not grow with their number, which of many targets name a device. */
export class TargetIndex {
  readonly #positions = new Map<string, number[]>();

  constructor(targets: readonly Target[]) {
    targets.forEach(({ by, spellings }, position) => {
      for (const key of spellings.map((spelling) => `${by}:${spelling}`)) {
        if (!this.#positions.get(key)?.push(position)) this.#positions.set(key, [position]);
      }
    });
  }

  positionsOf({ id, name, groups }: Device): number[] {
    const keys = [
      'all:',
      `id:${id}`,
      `name:${name.toLowerCase()}`,
      ...groups.map((each) => `group:${each.toLowerCase()}`),
    ];
    return keys.flatMap((key) => this.#positions.get(key) ?? []);
  }
}
