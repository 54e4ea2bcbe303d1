/**
 * Growing buffers and cursors over bytes. Varints hold any safe integer, not only 32 bits.
 * @module
 */

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** The same memory as a Buffer; a Buffer that crossed threads arrives as a plain Uint8Array. */
export const bufferOf = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** The memory of a column's first `count` items. */
export const bytesOf = (column: Int32Array | Float64Array, count: number): Uint8Array =>
  new Uint8Array(column.buffer, column.byteOffset, count * column.BYTES_PER_ELEMENT);

/** Returns `array` if it holds `length` items, or else a copy with room to spare. */
export function withRoom<T extends Uint8Array | Uint16Array | Int32Array | Float64Array>(array: T, length: number): T {
  if (length <= array.length) return array;
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  // Between arrays of one type this copies bits, so the stale marker survives.
  larger.set(array);
  return larger;
}

// Short runs of bytes are handled as doubles, eight at a time, which is quicker than a native call.
// NaN may not keep its bits and the two zeros compare equal, so such words are taken in smaller steps.

function sameWord(a: DataView, aAt: number, b: DataView, bAt: number): boolean {
  const word = a.getFloat64(aAt, true);
  if (word === b.getFloat64(bAt, true) && word !== 0) return true;
  return a.getInt32(aAt, true) === b.getInt32(bAt, true) && a.getInt32(aAt + 4, true) === b.getInt32(bAt + 4, true);
}

export function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  const last = length - 8;
  if (last < 0) {
    for (let i = 0; i < length; i++) if (a.getUint8(aStart + i) !== b.getUint8(bStart + i)) return false;
    return true;
  }
  for (let i = 0; i < last; i += 8) if (!sameWord(a, aStart + i, b, bStart + i)) return false;
  // The last word overlaps the one before, which is quicker than a loop over the odd bytes.
  return sameWord(a, aStart + last, b, bStart + last);
}

/** The two places must not overlap. */
export function copyBytes(from: DataView, fromStart: number, to: DataView, toStart: number, length: number): void {
  let i = 0;
  for (; i + 8 <= length; i += 8) {
    const word = from.getFloat64(fromStart + i, true);
    if (Number.isNaN(word)) break;
    to.setFloat64(toStart + i, word, true);
  }
  for (; i < length; i++) to.setUint8(toStart + i, from.getUint8(fromStart + i));
}

export class ByteWriter {
  bytes: Uint8Array;
  view: DataView;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = new Uint8Array(capacity);
    this.view = viewOf(this.bytes);
  }

  /** Makes room for `count` more bytes. This may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    this.bytes = withRoom(this.bytes, this.length + count);
    this.view = viewOf(this.bytes);
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  unsigned(value: number): void {
    this.reserve(8);
    const { bytes } = this;
    let at = this.length;
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) bytes[at++] = (rest & 0x7f) | 0x80;
    for (; rest > 0x7f; rest >>>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
    bytes[at++] = rest;
    this.length = at;
  }

  /** Zigzag coding, for magnitudes below 2^52. */
  signed(value: number): void {
    this.unsigned(value < 0 ? -2 * value - 1 : 2 * value);
  }

  int32(value: number): void {
    this.reserve(4);
    this.view.setInt32(this.length, value, true);
    this.length += 4;
  }

  double(value: number): void {
    this.reserve(8);
    this.view.setFloat64(this.length, value, true);
    this.length += 8;
  }

  append(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.length);
    this.length += source.length;
  }

  /** Appends a short run of bytes without allocating a subarray for it. */
  copy(source: DataView, start: number, end: number): void {
    this.reserve(end - start);
    copyBytes(source, start, this.view, this.length, end - start);
    this.length += end - start;
  }

  /** What was written, valid until the next write. */
  written(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }

  /** Returns a copy of what was written, and starts over. */
  take(): Uint8Array {
    const copy = this.bytes.slice(0, this.length);
    this.length = 0;
    return copy;
  }
}

/** Reads what a `ByteWriter` wrote. Reading past the end throws a RangeError. */
export class ByteReader {
  readonly view: DataView;
  at = 0;

  constructor(readonly bytes: Uint8Array) {
    this.view = viewOf(bytes);
  }

  byte(): number {
    return this.view.getUint8(this.at++);
  }

  unsigned(): number {
    let byte = this.byte();
    if (byte < 0x80) return byte;
    let value = byte & 0x7f;
    for (let scale = 128; byte >= 0x80; scale *= 128) {
      byte = this.byte();
      value += (byte & 0x7f) * scale;
    }
    return value;
  }

  signed(): number {
    const zigzag = this.unsigned();
    return zigzag & 1 ? -(zigzag + 1) / 2 : zigzag / 2;
  }

  int32(): number {
    this.at += 4;
    return this.view.getInt32(this.at - 4, true);
  }

  double(): number {
    this.at += 8;
    return this.view.getFloat64(this.at - 8, true);
  }
}
