/**
 * The bound on the disk that the agent's waiting messages and files share.
 * @module
 */

import { BinnacleError } from '../model/errors.js';

export class SpoolRoom {
  constructor(
    readonly maxBytes: number,
    readonly usedBytes: () => number,
  ) {}

  /** What is in the spool is never dropped to make room. */
  check(bytes: number): void {
    if (this.usedBytes() + bytes <= this.maxBytes) return;
    const limit = `the spool's ${this.maxBytes} bytes`;
    if (bytes > this.maxBytes) throw new BinnacleError('too_large', `this is larger than ${limit}; raise --spool-size`);
    throw new BinnacleError(
      'unavailable',
      `${limit} are full; try again once the server is back, or raise --spool-size`,
    );
  }
}
