/**
 * A cursor over a protobuf message. The libraries build an object for every field, which costs twenty times as much.
 * @module
 */

import { viewOf } from '../model/bytes.js';
import { badData, type BinnacleError } from '../model/errors.js';

export const VARINT = 0;
export const FIXED_64 = 1;
export const DELIMITED = 2;
const FIXED_32 = 5;

export const tagOf = (field: number, wireType: number): number => (field << 3) | wireType;

export class ProtobufReader {
  readonly view: DataView;
  at = 0;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
  }

  /** Exact up to 2^53. A negative number in two's complement comes back negative. */
  varint(): number {
    const { bytes } = this;
    let low = 0;
    let high = 0;
    for (let shift = 0; shift < 70; shift += 7) {
      if (this.at >= bytes.length) throw this.malformed('the message ends inside a field');
      const byte = bytes[this.at++]!;
      if (shift < 32) low |= (byte & 0x7f) << shift;
      if (shift >= 28) high |= shift === 28 ? (byte & 0x7f) >>> 4 : (byte & 0x7f) << (shift - 32);
      if (byte < 0x80) return high === 0 && low >= 0 ? low : high * 2 ** 32 + (low >>> 0);
    }
    throw this.malformed('a number is over ten bytes long');
  }

  zigzag(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }

  /** Steps over `length` bytes that must end by `limit`, and returns where they start. */
  take(length: number, limit: number): number {
    if (length < 0 || this.at + length > limit) throw this.malformed('a field runs past the end of its message');
    this.at += length;
    return this.at - length;
  }

  double(limit: number): number {
    return this.view.getFloat64(this.take(8, limit), true);
  }

  /** Reads a length, and returns where the content that follows it ends. */
  contentEnd(limit: number): number {
    const start = this.take(this.varint(), limit);
    const end = this.at;
    this.at = start;
    return end;
  }

  /** Whether another field comes before `limit`. Throws if the last one ran past it. */
  hasField(limit: number): boolean {
    if (this.at > limit) throw this.malformed('a field runs past the end of its message');
    return this.at < limit;
  }

  skip(tag: number, limit: number): void {
    const wireType = tag < 8 ? undefined : tag & 7;
    if (wireType === VARINT) this.varint();
    else if (wireType === DELIMITED) this.take(this.varint(), limit);
    else if (wireType === FIXED_64) this.take(8, limit);
    else if (wireType === FIXED_32) this.take(4, limit);
    else throw this.malformed(`${tag} is not the tag of a field`);
  }

  malformed(cause: string): BinnacleError {
    return badData(`the body is not valid protobuf: at byte ${this.at}, ${cause}`);
  }
}
