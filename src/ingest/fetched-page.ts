/**
 * A target's page as it arrived. It is unpacked only when it is read.
 * @module
 */

import { messageOf } from '../model/errors.js';
import type { ScrapeTarget } from '../model/scrape-target.js';
import { Gunzipper } from './gunzip.js';

export interface FetchedPage {
  readonly body: Buffer;
  readonly isGzipped: boolean;
}

export const pageTooLarge = ({ maxBodyBytes }: ScrapeTarget): Error =>
  new Error(`body size limit exceeded: the page is over ${maxBodyBytes} bytes; see body_size_limit`);

const gunzipper = new Gunzipper();

/** The result is valid until the next call. */
export function unpackPage({ body, isGzipped }: FetchedPage, target: ScrapeTarget): Buffer {
  try {
    return isGzipped ? gunzipper.unpack(body, target.maxBodyBytes) : body;
  } catch (error) {
    throw error instanceof RangeError
      ? pageTooLarge(target)
      : new Error(`the page is not valid gzip: ${messageOf(error)}`);
  }
}
