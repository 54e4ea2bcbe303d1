/**
 * The remote write receiver's route.
 * @module
 */

import { badData, BinnacleError, excerpt } from '../model/errors.js';
import { describeRefusals } from '../model/sample-batch.js';
import type { Backend } from './backend.js';
import { NO_CONTENT } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const MAX_BODY_BYTES = 32 * 1024 * 1024;
const VERSION_1 = /^application\/x-protobuf\s*(;\s*proto="?prometheus\.WriteRequest"?\s*)?$/i;

/** As in Prometheus, a sender that leaves a header out is taken to mean the usual. A 415 makes others fall back. */
function checkFormat(request: Request): void {
  const [type, encoding] = [request.header('content-type'), request.header('content-encoding')];
  if (type !== '' && !VERSION_1.test(type)) {
    throw new BinnacleError(
      'unsupported_media_type',
      `cannot read ${excerpt(type)}; send remote write 1.0, as application/x-protobuf`,
    );
  }
  if (encoding !== '' && encoding.toLowerCase() !== 'snappy') {
    throw new BinnacleError('unsupported_media_type', `cannot read the encoding ${excerpt(encoding)}; send snappy`);
  }
}

export const writeRoute = (backend: Backend, isEnabled: boolean): Route => ({
  methods: ['POST'],
  path: '/api/v1/write',
  errors: 'text',
  async handle(request) {
    if (!isEnabled) {
      throw new BinnacleError(
        'not_found',
        'remote write receiver needs to be enabled with --web.enable-remote-write-receiver',
      );
    }
    checkFormat(request);
    const refusals = await backend.remoteWrite(await request.body(MAX_BODY_BYTES));
    if (refusals.count > 0) throw badData(describeRefusals(refusals));
    return NO_CONTENT;
  },
});
