/**
 * Who may use the routes that need a token.
 * @module
 */

import { matchesHash } from '../fleet/tokens.js';
import { BinnacleError } from '../model/errors.js';
import type { Backend } from './backend.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const ADMIN_TOKEN = 'the admin token (BINNACLE_TOKEN, or the file admin-token in the data folder)';
const DEVICE_TOKEN = 'the token that POST /api/v1/devices gave for the device';

function tokenOf(request: Request, wanted: string): string {
  const token = request.bearerToken;
  if (token === undefined) throw new BinnacleError('unauthorized', `send "Authorization: Bearer" with ${wanted}`);
  return token;
}

const unknownToken = (wanted: string): BinnacleError =>
  new BinnacleError('unauthorized', `the token is not valid; send ${wanted}`);

export class Access {
  readonly #adminTokenHash: string;
  readonly #backend: Backend;

  constructor(adminTokenHash: string, backend: Backend) {
    this.#adminTokenHash = adminTokenHash;
    this.#backend = backend;
  }

  forAdmin(handle: Route['handle']): Route['handle'] {
    return async (request) => {
      const token = tokenOf(request, ADMIN_TOKEN);
      if (matchesHash(token, this.#adminTokenHash)) return handle(request);
      if ((await this.#backend.authenticateDevice(token)) === undefined) throw unknownToken(ADMIN_TOKEN);
      throw new BinnacleError('forbidden', `a device's token cannot do this; send ${ADMIN_TOKEN}`);
    };
  }

  /** Returns the id of the device that the request speaks for. */
  async deviceOf(request: Request): Promise<string> {
    const token = tokenOf(request, DEVICE_TOKEN);
    const id = await this.#backend.authenticateDevice(token);
    if (id !== undefined) return id;
    if (!matchesHash(token, this.#adminTokenHash)) throw unknownToken(DEVICE_TOKEN);
    throw new BinnacleError('forbidden', `the admin token speaks for no device; send ${DEVICE_TOKEN}`);
  }
}
