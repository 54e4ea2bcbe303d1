/**
 * A target's page as it arrived. One of a usual size is unpacked only when it is read.
 * @module
 */

import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { messageOf } from '../model/errors.js';
import { MAX_PAGE_BYTES, type ScrapeTarget } from '../model/scrape-target.js';
import { Gunzipper, seemsSmall } from './gunzip.js';

export interface FetchedPage {
  readonly body: Buffer;
  readonly isGzipped: boolean;
}

export function pageTooLarge({ maxBodyBytes }: ScrapeTarget): Error {
  const wayOut = maxBodyBytes < MAX_PAGE_BYTES ? 'see body_size_limit' : 'no larger one can be read, so split it';
  return new Error(`body size limit exceeded: the page is over ${maxBodyBytes} bytes; ${wayOut}`);
}

const unpackingFault = (error: unknown, target: ScrapeTarget): Error =>
  error instanceof RangeError ? pageTooLarge(target) : new Error(`the page is not valid gzip: ${messageOf(error)}`);

const gunzipper = new Gunzipper();
const gunzipElsewhere = promisify(gunzip);
/** Whatever size it claims, a body of this many bytes unpacks to 128 MiB at most. */
const MAX_USUAL_BYTES = 128 * 1024;
const CHUNK_BYTES = 1024 * 1024;

/** A large page is unpacked on another thread, so that it does not hold up the other targets. */
export async function unpackIfLarge(page: FetchedPage, target: ScrapeTarget): Promise<FetchedPage> {
  const { body, isGzipped } = page;
  if (!isGzipped || (body.length <= MAX_USUAL_BYTES && seemsSmall(body))) return page;
  try {
    const options = { maxOutputLength: target.maxBodyBytes, chunkSize: CHUNK_BYTES };
    return { body: await gunzipElsewhere(body, options), isGzipped: false };
  } catch (error) {
    throw unpackingFault(error, target);
  }
}

/** The result is valid until the next call. */
export function unpackPage({ body, isGzipped }: FetchedPage, target: ScrapeTarget): Buffer {
  try {
    return isGzipped ? gunzipper.unpack(body, target.maxBodyBytes) : body;
  } catch (error) {
    throw unpackingFault(error, target);
  }
}
