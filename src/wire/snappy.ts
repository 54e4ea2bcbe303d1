/**
 * Unpacks snappy's block format into memory that is used again for each request.
 * The native package is several times slower, and its new buffer for every body keeps the garbage collector busy.
 * @module
 */

import { badData, BinnacleError } from '../model/errors.js';
import { FIRST_ADDRESS, MAX_KEPT_BYTES, roomFor, Workspace } from '../model/workspace.js';

interface Kernels {
  unpack(start: number, end: number, out: number, size: number): number;
}

/** By what the kernel returns, from -1 down. */
const FAULTS = ['it is cut short', 'a literal is too long', 'a copy is out of range'];
/** How far the kernel reads and writes beyond the ends. */
const SPARE_BYTES = 64;
/** No element of three bytes gives more than 64. */
const MAX_EXPANSION = 22;

let kept: Workspace<Kernels> | undefined;

const malformed = (cause: string): BinnacleError =>
  badData(`the body is not valid snappy (${cause}); send it in snappy's block format`);

/** The result is valid until the next call in this thread. */
export function unpackSnappy(packed: Uint8Array, maxBytes: number, wayOut = 'send smaller batches'): Uint8Array {
  let size = 0;
  let at = 0;
  for (let byte = 0x80; byte >= 0x80; at++) {
    if (at === packed.length || at === 5) throw malformed('it does not start with a length');
    byte = packed[at]!;
    size += (byte & 0x7f) * 128 ** at;
  }
  if (size > maxBytes)
    throw new BinnacleError(
      'too_large',
      `the body would unpack to ${size} bytes, and the limit is ${maxBytes}; ${wayOut}`,
    );

  // The result comes first, so that its columns of doubles can be read in place.
  const room = Math.min(size, MAX_EXPANSION * packed.length);
  const start = FIRST_ADDRESS + room + SPARE_BYTES;
  const needed = room + packed.length + 2 * SPARE_BYTES;
  const workspace = kept?.suits(needed) ? kept : new Workspace<Kernels>('snappy', roomFor(needed));
  if (workspace.bytes.length <= MAX_KEPT_BYTES) kept = workspace;
  const { bytes, kernels } = workspace;
  bytes.set(packed, start);
  const written = kernels.unpack(start + at, start + packed.length, FIRST_ADDRESS, room);
  if (written < 0) throw malformed(FAULTS[-written - 1]!);
  if (written !== size) throw malformed(`it unpacks to ${written} bytes, not the ${size} that it announces`);
  return bytes.subarray(FIRST_ADDRESS, FIRST_ADDRESS + size);
}

export function unpackSnappyToKeep(packed: Uint8Array, maxBytes: number, wayOut: string): Uint8Array {
  const unpacked = unpackSnappy(packed, maxBytes, wayOut);
  return unpacked.buffer === kept?.bytes.buffer ? unpacked.slice() : unpacked;
}
