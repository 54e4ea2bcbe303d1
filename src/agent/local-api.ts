/**
 * maiLink's API for programs on the device. It takes no token, so it must take nothing from a web page.
 * @module
 */

import { isIP } from 'node:net';
import { basename } from 'node:path';
import * as z from 'zod';
import { MAX_BODY_BYTES, readBatch } from '../fleet/messages.js';
import { success } from '../http/reply.js';
import type { Request } from '../http/request.js';
import type { Route } from '../http/router.js';
import { badData, BinnacleError, messageOf } from '../model/errors.js';
import { isObject } from '../model/json.js';
import { describeRefusals, MAX_REASONS } from '../model/sample-batch.js';
import { parseJson } from '../model/text.js';
import { checked } from '../model/validation.js';
import type { Spool } from './spool.js';
import type { Uploads } from './uploads.js';

const fileSchema = z.object({ path: z.string().min(1), destinationPath: z.string().optional() });

const isFile = (input: unknown): boolean => isObject(input) && !('type' in input) && 'path' in input;

const isAgentsOwn = (input: unknown): boolean =>
  isObject(input) && (input.type === 'result' || input.type === 'health');

/** A browser names the page's origin in every POST. One that reached us by a name of its own also says so in `Host`. */
function refuseWebPages(request: Request, ownHost: string): void {
  const host = request
    .header('host')
    .toLowerCase()
    .replace(/:\d+$/, '')
    .replace(/^\[(.*)\]$/, '$1');
  const isOwnHost = ['', 'localhost', ownHost.toLowerCase()].includes(host) || isIP(host) !== 0;
  if (request.header('origin') !== '' || request.header('sec-fetch-site') !== '')
    throw new BinnacleError('forbidden', 'the agent takes nothing from web pages');
  if (!isOwnHost) throw new BinnacleError('forbidden', 'address the agent as localhost, or by its IP address');
  // A page can send no other type without asking first.
  if (!/^application\/json\s*(;|$)/i.test(request.header('content-type')))
    throw new BinnacleError('unsupported_media_type', 'send "Content-Type: application/json"');
}

export function localRoutes(spool: Spool, uploads: Uploads, ownHost: string): Route[] {
  function upload(input: unknown): Promise<boolean> {
    const { path, destinationPath = basename(path) } = checked(fileSchema, input);
    return uploads.add(path, destinationPath);
  }

  const handle: Route['handle'] = async (request) => {
    refuseWebPages(request, ownHost);
    const content = parseJson(await request.body(MAX_BODY_BYTES));
    if (isFile(content)) return success({ accepted: 1, uploaded: await upload(content) });

    const inputs: unknown[] = Array.isArray(content) ? content : [content];
    const { messages, refusals } = readBatch(inputs, (input) => isFile(input) || isAgentsOwn(input));
    const errors = refusals.map(({ error }) => error);
    await spool.add(messages);
    for (const [i, input] of inputs.entries()) {
      try {
        if (isAgentsOwn(input)) throw badData('results and health are for the agent alone to send');
        if (isFile(input)) await upload(input);
      } catch (error) {
        errors.push(`message ${i + 1}: ${messageOf(error)}`);
      }
    }
    if (errors.length > 0)
      throw badData(describeRefusals({ count: errors.length, reasons: errors.slice(0, MAX_REASONS) }, 'message'));
    return success({ accepted: inputs.length });
  };
  return [{ methods: ['POST'], path: '/mailink/v1/telemetry', handle }];
}
