/**
 * The token that opens the fleet and workflow routes.
 * @module
 */

import { existsSync } from 'node:fs';
import { adminTokenPath } from '../disk/data-folder.js';
import { writeFileAtomically } from '../disk/files.js';
import { badData } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { readTextFile } from '../model/text-files.js';
import { MIN_TOKEN_LENGTH, newSecret } from './tokens.js';

const OWNER_ONLY = 0o600;

function checkedToken(token: string, source: string, log: Log): string {
  if (!/^[\x21-\x7e]+$/.test(token))
    throw badData(`${source} must be one word of printable ASCII, since it is sent in an Authorization header`);
  if (token.length < MIN_TOKEN_LENGTH)
    log.warn({}, `${source} is short enough to be guessed; give it at least ${MIN_TOKEN_LENGTH} characters`);
  return token;
}

/** Takes the token from the environment, or else from the data folder, where it is made at the first start. */
export function loadAdminToken(fromEnvironment: string | undefined, dataPath: string, log: Log): string {
  const file = adminTokenPath(dataPath);
  if (!fromEnvironment && !existsSync(file)) writeFileAtomically(file, `${newSecret()}\n`, OWNER_ONLY);
  return fromEnvironment
    ? checkedToken(fromEnvironment.trim(), 'BINNACLE_TOKEN', log)
    : checkedToken(readTextFile(file).trim(), file, log);
}
