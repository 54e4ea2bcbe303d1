/**
 * Unpacks the elements of snappy's block format.
 * @module
 */

const LITERAL: u32 = 0;
const NEAR_COPY: u32 = 1;
const COPY: u32 = 2;
/** A literal's length from here on is in the one to four bytes after its tag. */
const LONG_LITERAL: u32 = 60;
const STEP_BYTES: u32 = 16;
const LONGEST_COPY: u32 = 64;

/** What `unpack` returns in place of a size. */
const CUT_SHORT = -1;
const LITERAL_TOO_LONG = -2;
const COPY_OUT_OF_RANGE = -3;

/** With no loop, there is no branch that the processor could foretell wrongly. The next element overwrites the excess. */
function copyLongest(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
  v128.store(to, v128.load(from, 48), 48);
}

/** Returns how many bytes it wrote, or a fault. Both places must have 64 bytes to spare beyond their ends. */
export function unpack(start: usize, end: usize, out: usize, size: u32): i32 {
  let written: u32 = 0;
  for (let at = start; at < end;) {
    const tag = u32(load<u8>(at++));
    const kind = tag & 3;
    const to = out + written;
    let length = (tag >> 2) + 1;
    if (kind === LITERAL) {
      if (length > LONG_LITERAL) {
        const width = length - LONG_LITERAL;
        const stated = load<u32>(at) & (u32.MAX_VALUE >> (32 - 8 * width));
        at += width;
        if (at > end) return CUT_SHORT;
        if (stated >= size) return LITERAL_TOO_LONG;
        length = stated + 1;
      }
      if (length > u32(end - at) || length > size - written) return LITERAL_TOO_LONG;
      if (length <= STEP_BYTES) v128.store(to, v128.load(at));
      else memory.copy(to, at, length);
      at += length;
    } else {
      let distance = load<u32>(at);
      if (kind === COPY) {
        distance &= 0xffff;
        at += 2;
      } else if (kind === NEAR_COPY) {
        distance = ((tag >> 5) << 8) | (distance & 0xff);
        length = ((tag >> 2) & 7) + 4;
        at += 1;
      } else {
        at += 4;
      }
      if (at > end) return CUT_SHORT;
      if (distance === 0 || distance > written || length > size - written) return COPY_OUT_OF_RANGE;
      const from = to - distance;
      if (distance >= LONGEST_COPY) {
        copyLongest(to, from);
      } else if (distance >= STEP_BYTES) {
        for (let i: u32 = 0; i < length; i += STEP_BYTES) v128.store(to + i, v128.load(from + i));
      } else {
        // A copy from very near repeats a short pattern.
        for (let i: u32 = 0; i < length; i++) store<u8>(to + i, load<u8>(from + i));
      }
    }
    written += length;
  }
  return i32(written);
}
