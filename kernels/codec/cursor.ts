/**
 * The place in memory that is being read or written, with the varints of `src/model/bytes.ts`.
 * @module
 */

export let cursor: usize = 0;

export function moveTo(address: usize): void {
  cursor = address;
}

export function write<T>(value: T): void {
  store<T>(cursor, value);
  cursor += sizeof<T>();
}

export function read<T>(): T {
  cursor += sizeof<T>();
  return load<T>(cursor - sizeof<T>());
}

export function writeUnsigned(value: u64): void {
  let rest = value;
  for (; rest > 0x7f; rest >>= 7) write<u8>(u8(rest) | 0x80);
  write<u8>(u8(rest));
}

export function readUnsigned(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 0x80; byte >= 0x80; shift += 7) {
    byte = u64(read<u8>());
    value |= (byte & 0x7f) << shift;
  }
  return value;
}

export function writeSigned(value: i64): void {
  writeUnsigned(u64((value << 1) ^ (value >> 63)));
}

export function readSigned(): i64 {
  const zigzag = readUnsigned();
  return i64(zigzag >> 1) ^ -i64(zigzag & 1);
}
