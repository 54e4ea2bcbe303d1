/**
 * The token that opens the fleet and workflow routes.
 * @module
 */

import { existsSync } from 'node:fs';
import { adminTokenPath } from '../disk/data-folder.js';
import { writeFileAtomically } from '../disk/files.js';
import { badData } from '../model/errors.js';
import { readTextFile } from '../model/text-files.js';
import { newSecret } from './tokens.js';

const OWNER_ONLY = 0o600;

function checkedToken(token: string, source: string): string {
  if (/^[\x21-\x7e]+$/.test(token)) return token;
  throw badData(`${source} must be one word of printable ASCII, since it is sent in an Authorization header`);
}

/** Takes the token from the environment, or else from the data folder, where it is made at the first start. */
export function loadAdminToken(fromEnvironment: string | undefined, dataPath: string): string {
  if (fromEnvironment) return checkedToken(fromEnvironment.trim(), 'BINNACLE_TOKEN');
  const file = adminTokenPath(dataPath);
  if (!existsSync(file)) writeFileAtomically(file, `${newSecret()}\n`, OWNER_ONLY);
  return checkedToken(readTextFile(file).trim(), file);
}
