/**
 * `binnacle device import`: reads devices from CSV as spreadsheets save it. A fault anywhere adds no device.
 * @module
 */

import { type Registration, registrationSchema } from '../fleet/device.js';
import { apiPath } from '../model/api.js';
import { badData, codeOf, excerpt } from '../model/errors.js';
import { allOf } from '../model/serial.js';
import { checked } from '../model/validation.js';
import { checkNotRounded } from '../offline/csv-cells.js';
import { csvCell } from '../offline/csv-guard.js';
import { eachRow, findHeadings } from '../offline/csv-table.js';
import { sizeOf } from '../offline/text-file.js';
import type { NewDevice } from '../workflows/fleet-api.js';
import { adminClient, type AdminFlags } from './admin-command.js';

export interface ImportFlags extends AdminFlags {
  readonly update?: boolean;
  readonly encoding?: string;
}

const MAX_FILE_BYTES = 64 * 1024 * 1024;
/** They share their syncs. */
const REQUESTS_AT_ONCE = 32;

const FIELDS = {
  id: /^(device[ _]?)?id$/i,
  name: /^(device[ _]?)?name$/i,
  model: /^model$/i,
  groups: /^groups?$/i,
  tags: /^tags$/i,
};
const TOTAL = /^(sub|grand )?totals?:?$/i;

const fieldOf = (heading: string): string | undefined =>
  Object.entries(FIELDS).find(([, pattern]) => pattern.test(heading))?.[0];

const listed = (cell: string | undefined): string[] | undefined =>
  cell
    ?.split(/[,;|\n]/)
    .map((part) => part.trim())
    .filter(Boolean);

function pairOf(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 1) throw badData(`tags: expected name=value, got ${excerpt(text)}`);
  return [text.slice(0, at).trim(), text.slice(at + 1).trim()];
}

/** A column that is none of the fields is a tag. An empty cell gives nothing. */
function registrationOf(headings: readonly string[], cells: readonly string[]): Registration {
  const filled = cells.flatMap((cell, column) => (cell === '' ? [] : [[headings[column] ?? '', cell] as const]));
  const stray = filled.find(([heading]) => heading === '');
  if (stray)
    throw badData(`${excerpt(stray[1])} is in a column with no heading; put a cell that holds the separator in quotes`);
  const field = (name: keyof typeof FIELDS): string | undefined =>
    filled.find(([heading]) => fieldOf(heading) === name)?.[1];
  for (const [heading, cell] of filled) checkNotRounded(cell, heading);
  if (TOTAL.test(field('id') ?? ''))
    throw badData(
      `${excerpt(field('id')!)} looks like a row of totals; remove it, or add that device with binnacle device add`,
    );
  const tags = [
    ...(listed(field('tags')) ?? []).map(pairOf),
    ...filled
      .filter(([heading]) => !fieldOf(heading))
      .map(([heading, cell]) => [heading.replace(/^tags?[:.]\s*/i, ''), cell] as const),
  ];
  return checked(registrationSchema, {
    id: field('id'),
    name: field('name'),
    model: field('model'),
    groups: listed(field('groups')),
    tags: Object.fromEntries(tags),
  });
}

export async function readDevices(path: string, encoding: string | undefined): Promise<Registration[]> {
  if (sizeOf(path) > MAX_FILE_BYTES) throw badData(`${path} is over the limit of ${MAX_FILE_BYTES} bytes; split it`);
  const file = { path, encoding, onRead: () => {} };
  const table = await findHeadings(file, (headings) => headings.some((heading) => FIELDS.id.test(heading)));
  if (!table)
    throw badData(
      `${path}: no row of headings has a column called id; the others may be name, model, groups and any tag`,
    );
  const meanings = table.headings.filter(Boolean).map((heading) => fieldOf(heading) ?? heading);
  const twice = meanings.find((meaning, at) => meanings.indexOf(meaning) !== at);
  if (twice !== undefined)
    throw badData(`${path}:${table.headingLine}: the heading ${excerpt(twice)} is there twice; rename one`);
  if (table.headings.some((heading) => /^token$/i.test(heading)))
    throw badData(
      `${path}:${table.headingLine}: tokens cannot be imported, and as a tag they would be shown; remove the column`,
    );
  const devices = new Map<string, Registration>();
  await eachRow(file, table, (cells) => {
    const registration = registrationOf(table.headings, cells);
    if (devices.has(registration.id))
      throw badData(`the id ${excerpt(registration.id)} is in an earlier row too; remove one`);
    devices.set(registration.id, registration);
  });
  return [...devices.values()];
}

export async function importDevices(path: string, flags: ImportFlags): Promise<void> {
  const [registrations, client] = [await readDevices(path, flags.encoding), adminClient(flags)];
  const added: NewDevice[] = [];
  const add = (registration: Registration): Promise<NewDevice | undefined> =>
    client.send<NewDevice>('POST', 'devices', registration).catch(async (error: unknown) => {
      const { id, ...description } = registration;
      if (codeOf(error) !== 'conflict') throw error;
      if (flags.update) await client.send('PATCH', apiPath`devices/${id}`, description);
      return undefined;
    });
  if (!flags.json) console.log('id,token');
  try {
    for (let at = 0; at < registrations.length; at += REQUESTS_AT_ONCE) {
      const requests = registrations.slice(at, at + REQUESTS_AT_ONCE).map(add);
      // A token is given only once, so each is printed whatever becomes of the rest.
      for (const result of await Promise.allSettled(requests)) {
        if (result.status === 'rejected' || !result.value) continue;
        added.push(result.value);
        if (!flags.json) console.log(`${csvCell(result.value.id)},${result.value.token}`);
      }
      await allOf(requests);
    }
  } finally {
    if (flags.json) console.log(JSON.stringify(added));
  }
  const others = registrations.length - added.length;
  console.error(
    `Added ${added.length}${others > 0 ? `, and ${flags.update ? 'updated' : 'passed over'} ${others} that existed` : ''}.`,
  );
}
