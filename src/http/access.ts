/**
 * Who may use the routes that need a token.
 * @module
 */

import { claimedDeviceId, matchesHash } from '../fleet/tokens.js';
import { BinnacleError } from '../model/errors.js';
import { homeOf, type Hosts } from '../workflows/fleet-api.js';
import type { Browsers } from './browsers.js';
import type { Request } from './request.js';
import type { Route } from './router.js';
import type { Sessions } from './sessions.js';

const ADMIN_TOKEN = 'the admin token (BINNACLE_TOKEN, or the file admin-token in the data folder)';
const DEVICE_TOKEN = 'the token that the device got when it was added';
const WORKFLOW_TOKEN = "the workflow's own token, or the admin token";

export const FOREIGN_PAGE = "only this daemon's own pages may do that; behind a proxy, set --web.external-url";

function tokenOf(request: Request, wanted: string): string {
  const token = request.bearerToken;
  if (token === undefined) throw new BinnacleError('unauthorized', `send "Authorization: Bearer" with ${wanted}`);
  return token;
}

const unknownToken = (wanted: string): BinnacleError =>
  new BinnacleError('unauthorized', `the token is not valid; send ${wanted}`);

export class Access {
  readonly #adminTokenHash: string;
  readonly #hosts: Hosts;

  constructor(
    adminTokenHash: string,
    hosts: Hosts,
    readonly sessions: Sessions,
    readonly browsers: Browsers,
  ) {
    this.#adminTokenHash = adminTokenHash;
    this.#hosts = hosts;
  }

  isAdminToken(token: string): boolean {
    return matchesHash(token, this.#adminTokenHash);
  }

  /** By the admin token, or by a session that was begun with it. */
  isAdmin(request: Request): boolean {
    const { bearerToken } = request;
    return bearerToken === undefined
      ? this.#hasSession(request) && this.browsers.isFromOwnPage(request)
      : this.isAdminToken(bearerToken);
  }

  forAdmin(handle: Route['handle']): Route['handle'] {
    return async (request) => {
      if (this.isAdmin(request)) return handle(request);
      if (request.bearerToken === undefined && this.#hasSession(request))
        throw new BinnacleError('forbidden', FOREIGN_PAGE);
      return this.#refuse(tokenOf(request, ADMIN_TOKEN), ADMIN_TOKEN);
    };
  }

  /** For a route whose first parameter is a workflow's name. */
  forWorkflow(handle: Route['handle']): Route['handle'] {
    return async (request) => {
      await this.checkWorkflowToken(request, request.parameters[0]!);
      return handle(request);
    };
  }

  async checkWorkflowToken(request: Request, workflow: string): Promise<void> {
    const token = tokenOf(request, WORKFLOW_TOKEN);
    const isAllowed =
      this.isAdminToken(token) || (await homeOf(this.#hosts).call('isWorkflowToken', [workflow, token]));
    if (!isAllowed) await this.#refuse(token, WORKFLOW_TOKEN);
  }

  /** Returns the id of the device that the request speaks for. */
  async deviceOf(request: Request): Promise<string> {
    const token = tokenOf(request, DEVICE_TOKEN);
    const id = await this.#deviceOfToken(token);
    if (id !== undefined) return id;
    if (!this.isAdminToken(token)) throw unknownToken(DEVICE_TOKEN);
    throw new BinnacleError('forbidden', `the admin token speaks for no device; send ${DEVICE_TOKEN}`);
  }

  async enrolmentTokenOf(request: Request): Promise<string> {
    const token = tokenOf(request, 'an enrolment token');
    await homeOf(this.#hosts).call('checkEnrolmentToken', [token]);
    return token;
  }

  #hasSession(request: Request): boolean {
    const secret = this.browsers.secretOf(request);
    return secret !== undefined && this.sessions.has(secret);
  }

  #deviceOfToken(token: string): Promise<string | undefined> {
    return this.#hosts.of(claimedDeviceId(token)).call('authenticateDevice', [token]);
  }

  async #refuse(token: string, wanted: string): Promise<never> {
    if ((await this.#deviceOfToken(token)) === undefined) throw unknownToken(wanted);
    throw new BinnacleError('forbidden', `a device's token cannot do this; send ${wanted}`);
  }
}
