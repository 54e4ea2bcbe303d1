/**
 * Packs columns of integers and of doubles, and unpacks them, by way of `kernels/codec.ts`.
 * @module
 */

import { ByteReader, type ByteWriter } from '../../model/bytes.js';
import { FIRST_ADDRESS, roomFor, Workspace } from '../../model/workspace.js';

/** Each returns how many bytes the column takes. */
interface Kernels {
  packIntegers(bytes: number, numbers: number, count: number): number;
  packFloats(bytes: number, numbers: number, count: number): number;
  unpackIntegers(bytes: number, numbers: number, count: number): number;
  unpackFloats(bytes: number, numbers: number, count: number, from: number, to: number): number;
  hadOtherFloats(): number;
}

/** Bounds what a query for one instant must decode, and keeps any chunk of floats within a page. */
export const MAX_FLOATS_PER_CHUNK = 2048;

/** The kernels need two columns of numbers, and a packed column is no larger than those. */
const roomOf = (count: number): number => 16 * (count + 4);

/** The numbers lie at the start of its memory, and packed bytes after them. */
class Codec extends Workspace<Kernels> {
  /** Making a view costs as much as unpacking a short chunk, so there is one for each length. */
  readonly #views = new Array<Float64Array | undefined>(MAX_FLOATS_PER_CHUNK + 1);

  constructor(bytes: number) {
    super('codec', bytes);
  }

  numbers(count: number): Float64Array {
    const view = this.#views[count] ?? this.doubles.subarray(FIRST_ADDRESS / 8, FIRST_ADDRESS / 8 + count);
    if (count <= MAX_FLOATS_PER_CHUNK) this.#views[count] = view;
    return view;
  }
}

/** Its bytes lie where a codec can read them in place. */
export class PageReader extends ByteReader {
  private constructor(
    readonly codec: Codec,
    readonly address: number,
    length: number,
  ) {
    super(codec.bytes.subarray(address, address + length));
  }

  /** Their memory is taken only as it is written to. */
  static many(count: number, length: number): PageReader[] {
    const first = FIRST_ADDRESS + roomOf(MAX_FLOATS_PER_CHUNK);
    // The kernels read somewhat beyond a column.
    const codec = new Codec(roomOf(MAX_FLOATS_PER_CHUNK) + count * length + 32);
    return Array.from({ length: count }, (_, i) => new PageReader(codec, first + i * length, length));
  }
}

let general: Codec | undefined;

function generalCodec(count: number): Codec {
  if (!general?.suits(2 * roomOf(count))) general = new Codec(roomFor(2 * roomOf(count)));
  return general;
}

function pack(kind: 'packIntegers' | 'packFloats', out: ByteWriter, numbers: Float64Array): void {
  const count = numbers.length;
  const codec = generalCodec(count);
  const start = FIRST_ADDRESS + roomOf(count);
  // Between arrays of one type this copies bits, so the stale marker survives.
  codec.doubles.set(numbers, FIRST_ADDRESS / 8);
  out.copy(codec.view, start, start + codec.kernels[kind](start, FIRST_ADDRESS, count));
}

/** Each must be of a magnitude below 2^50. The reader must be told how many there are. */
export function packIntegers(out: ByteWriter, integers: Float64Array): void {
  if (integers.length > 0) pack('packIntegers', out, integers);
}

/** Takes one or more. Every bit comes back. */
export const packFloats = (out: ByteWriter, floats: Float64Array): void => pack('packFloats', out, floats);

const isInPlace = (reader: ByteReader, count: number): reader is PageReader =>
  reader instanceof PageReader && count <= MAX_FLOATS_PER_CHUNK;

/** Copies as much as the column may take into the general codec, and returns where it starts. */
function copyIn({ bytes, at }: ByteReader, count: number): number {
  const start = FIRST_ADDRESS + roomOf(count);
  generalCodec(count).bytes.set(bytes.subarray(at, at + roomOf(count)), start);
  return start;
}

function advance(reader: ByteReader, length: number): void {
  if ((reader.at += length) > reader.bytes.length) throw new RangeError('a column is cut short');
}

/** Fills `out`, which is as long as the column. */
export function unpackIntegers(reader: ByteReader, out: Float64Array): void {
  const count = out.length;
  if (count === 0) return;
  const codec = isInPlace(reader, count) ? reader.codec : generalCodec(count);
  const start = isInPlace(reader, count) ? reader.address + reader.at : copyIn(reader, count);
  advance(reader, codec.kernels.unpackIntegers(start, FIRST_ADDRESS, count));
  out.set(codec.numbers(count));
}

/** Reads a column of `count` floats, and puts those `from..to` into `out` from `at` on. Returns false if none is NaN. */
export function unpackFloats(
  reader: ByteReader,
  count: number,
  from: number,
  to: number,
  out: Float64Array,
  at: number,
): boolean {
  const codec = isInPlace(reader, count) ? reader.codec : generalCodec(count);
  const start = isInPlace(reader, count) ? reader.address + reader.at : copyIn(reader, count);
  advance(reader, codec.kernels.unpackFloats(start, FIRST_ADDRESS, count, from, to));
  out.set(codec.numbers(to - from), at);
  return codec.kernels.hadOtherFloats() === 1;
}
