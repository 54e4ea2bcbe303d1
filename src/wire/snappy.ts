/**
 * Unpacks snappy's block format into a buffer that is used again for each request.
 * The native package is as quick, but its new buffer for every body made garbage collection a sixth of ingest's cost.
 * @module
 */

import { ByteWriter, copyBytes, viewOf } from '../model/bytes.js';
import { badData, BinnacleError } from '../model/errors.js';

const LITERAL = 0;
const NEAR_COPY = 1;
const COPY = 2;
/** A literal's length from here on is in the one to four bytes after its tag. */
const LONG_LITERAL = 60;
const STEP_BYTES = 16;
/** A buffer that one large body has made larger than this is not kept. */
const MAX_KEPT_BYTES = 4 * 1024 * 1024;

const malformed = (cause: string): BinnacleError =>
  badData(`the body is not valid snappy (${cause}); send it in snappy's block format`);

function littleEndian(bytes: Uint8Array, at: number, width: number): number {
  if (at + width > bytes.length) throw malformed('it is cut short');
  let value = 0;
  for (let i = width - 1; i >= 0; i--) value = value * 256 + bytes[at + i]!;
  return value;
}

/**
 * Copies whole steps, and so up to 15 bytes too many, which the next element overwrites. Most elements take one step,
 * so the processor can foretell where the loop ends.
 */
function copySteps(from: DataView, fromStart: number, to: DataView, toStart: number, length: number): void {
  let i = 0;
  do {
    const first = from.getFloat64(fromStart + i, true);
    const second = from.getFloat64(fromStart + i + 8, true);
    // NaN may not keep its bits.
    if (Number.isNaN(first) || Number.isNaN(second)) {
      copyBytes(from, fromStart + i, to, toStart + i, Math.min(length - i, STEP_BYTES));
    } else {
      to.setFloat64(toStart + i, first, true);
      to.setFloat64(toStart + i + 8, second, true);
    }
    i += STEP_BYTES;
  } while (i < length);
}

/** `out` has a step to spare beyond `size`. */
function unpackInto(packed: Uint8Array, start: number, { bytes: out, view: outView }: ByteWriter, size: number): void {
  const packedView = viewOf(packed);
  const end = packed.length;
  let written = 0;
  for (let at = start; at < end;) {
    const tag = packed[at++]!;
    const kind = tag & 3;
    let length = (tag >>> 2) + 1;
    if (kind === LITERAL) {
      if (length > LONG_LITERAL) {
        const width = length - LONG_LITERAL;
        length = littleEndian(packed, at, width) + 1;
        at += width;
      }
      if (length > end - at || length > size - written) throw malformed('a literal is too long');
      if (at + length + STEP_BYTES <= end) copySteps(packedView, at, outView, written, length);
      else copyBytes(packedView, at, outView, written, length);
      at += length;
    } else {
      let distance: number;
      if (kind === COPY && at + 1 < end) {
        distance = packedView.getUint16(at, true);
        at += 2;
      } else if (kind === NEAR_COPY && at < end) {
        distance = ((tag >>> 5) << 8) | packed[at++]!;
        length = ((tag >>> 2) & 7) + 4;
      } else {
        distance = littleEndian(packed, at, 4);
        at += 4;
      }
      if (distance === 0 || distance > written || length > size - written) throw malformed('a copy is out of range');
      // A copy from very near repeats a short pattern, and must go byte by byte.
      if (distance >= STEP_BYTES) copySteps(outView, written - distance, outView, written, length);
      else for (let i = written; i < written + length; i++) out[i] = out[i - distance]!;
    }
    written += length;
  }
  if (written !== size) throw malformed(`it unpacks to ${written} bytes, not the ${size} that it announces`);
}

export class SnappyReader {
  #kept = new ByteWriter();

  /** The result is valid until the next call. */
  unpack(packed: Uint8Array, maxBytes: number, wayOut = 'send smaller batches'): Uint8Array {
    let size = 0;
    let at = 0;
    for (let byte = 0x80; byte >= 0x80; at++) {
      if (at === packed.length || at === 5) throw malformed('it does not start with a length');
      byte = packed[at]!;
      size += (byte & 0x7f) * 128 ** at;
    }
    if (size > maxBytes) {
      throw new BinnacleError(
        'too_large',
        `the body would unpack to ${size} bytes, and the limit is ${maxBytes}; ${wayOut}`,
      );
    }
    const out = size > MAX_KEPT_BYTES ? new ByteWriter() : this.#kept;
    out.reserve(size + STEP_BYTES);
    unpackInto(packed, at, out, size | 0);
    return out.bytes.subarray(0, size);
  }
}
