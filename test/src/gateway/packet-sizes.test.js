import t from 'tap';
import { PacketSizes } from '#src/gateway/packet-sizes.js';

t.test('lengths are found wherever the stream is cut, and never in a payload', async (t) => {
  const packets = [
    [0xc0, 0],
    [0x30, 0xc8, 0x01, ...Array(200).fill(0xff)],
    [0x30, 3, 0xff, 0xff, 0x7f],
  ];
  const stream = Buffer.from(packets.flat());
  const largest = Array.from(stream, (_, cut) => {
    const sizes = new PacketSizes();
    return Math.max(sizes.read(stream.subarray(0, cut)), sizes.read(stream.subarray(cut)));
  });
  t.strictSame(new Set(largest), new Set([200]));
});
