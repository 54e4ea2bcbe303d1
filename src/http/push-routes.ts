/**
 * The routes to which senders push samples: remote write and OTLP.
 * @module
 */

import { badData, BinnacleError, excerpt } from '../model/errors.js';
import { WRITE_MESSAGES, type WriteMessage, WRITTEN_HEADERS } from '../model/remote.js';
import { describeRefusals } from '../model/sample-batch.js';
import type { Backend } from './backend.js';
import { failure, NO_CONTENT, type Reply, withHeaders } from './reply.js';
import type { Request } from './request.js';
import type { Route } from './router.js';

const MAX_BODY_BYTES = 32 * 1024 * 1024;
const PROTOBUF = /^application\/x-protobuf\s*(?:;\s*proto="?([\w.]+)"?\s*)?$/i;

export interface Receivers {
  /** None if the receiver is off. */
  readonly writeMessages: readonly WriteMessage[];
  readonly takesOtlp: boolean;
}

const cannotRead = (what: string, wanted: string): BinnacleError =>
  new BinnacleError('unsupported_media_type', `cannot read ${what}; send ${wanted}`);

/** As in Prometheus, a sender that leaves a header out is taken to mean the usual. A 415 makes others fall back. */
function writeMessageOf(request: Request, accepted: readonly WriteMessage[]): WriteMessage {
  const [type, encoding] = [request.header('content-type'), request.header('content-encoding')];
  const match = PROTOBUF.exec(type || 'application/x-protobuf');
  const message = match && accepted.find((each) => each === (match[1] ?? WRITE_MESSAGES[0]));
  if (!message)
    throw cannotRead(excerpt(type), accepted.map((each) => `application/x-protobuf;proto=${each}`).join(' or '));
  if (encoding !== '' && encoding.toLowerCase() !== 'snappy')
    throw cannotRead(`the encoding ${excerpt(encoding)}`, 'snappy');
  return message;
}

async function remoteWrite(backend: Backend, request: Request, accepted: readonly WriteMessage[]): Promise<Reply> {
  const message = writeMessageOf(request, accepted);
  const { written, ...refusals } = await backend.remoteWrite(await request.body(MAX_BODY_BYTES), message);
  const reply = refusals.count > 0 ? failure(badData(describeRefusals(refusals)), 'text') : NO_CONTENT;
  if (message === WRITE_MESSAGES[0]) return reply;
  const counts = Object.entries(WRITTEN_HEADERS).map(
    ([kind, name]) => [name, String(written[kind as keyof typeof written])] as const,
  );
  return withHeaders(reply, Object.fromEntries(counts));
}

async function otlp(backend: Backend, request: Request): Promise<Reply> {
  const type = request.header('content-type').split(';', 1)[0]!.trim().toLowerCase();
  const encoding = request.header('content-encoding').toLowerCase();
  const form = { isJson: type === 'application/json', isGzipped: encoding === 'gzip' };
  if (!form.isJson && type !== 'application/x-protobuf')
    throw cannotRead(excerpt(type), 'application/x-protobuf or application/json');
  if (!['', 'identity', 'gzip'].includes(encoding))
    throw cannotRead(`the encoding ${excerpt(encoding)}`, 'gzip, or the body as it is');
  const refusals = await backend.otlp(await request.body(MAX_BODY_BYTES), form);
  if (refusals.count > 0) throw badData(describeRefusals(refusals));
  return { status: 200, headers: { 'content-type': type }, body: form.isJson ? '{}' : '' };
}

export function pushRoutes(backend: Backend, { writeMessages, takesOtlp }: Receivers): Route[] {
  const route = (path: string, name: string, flag: string, handle: Route['handle'] | false): Route => ({
    methods: ['POST'],
    path,
    errors: 'text',
    handle:
      handle ||
      (() => failure(new BinnacleError('not_found', `${name} receiver needs to be enabled with --${flag}`), 'text')),
  });
  return [
    route(
      '/api/v1/write',
      'remote write',
      'web.enable-remote-write-receiver',
      writeMessages.length > 0 && ((request) => remoteWrite(backend, request, writeMessages)),
    ),
    route(
      '/api/v1/otlp/v1/metrics',
      'otlp write',
      'web.enable-otlp-receiver',
      takesOtlp && ((request) => otlp(backend, request)),
    ),
  ];
}
