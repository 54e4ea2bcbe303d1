import t from 'tap';
import { sameBytes, viewOf } from '#src/model/bytes.js';

const FILLS = { text: 0x61, 'zeros, one of which turns into -0': 0, 'words that are NaN': 0xff };
const LONGEST = 40;

for (const [name, fill] of Object.entries(FILLS)) {
  const mistakes = [];
  for (let length = 0; length <= LONGEST; length++) {
    // The bytes just before and after the run are changed too, and must not count.
    for (let changed = -1; changed <= length; changed++) {
      const other = Buffer.alloc(length + 2, fill);
      other[changed + 1] ^= 0x80;
      const isSame = sameBytes(viewOf(Buffer.alloc(length, fill)), 0, viewOf(other), 1, length);
      if (isSame !== (changed < 0 || changed === length)) mistakes.push({ length, changed });
    }
  }
  t.strictSame(mistakes, [], `one changed bit is seen at every place of ${name}`);
}
