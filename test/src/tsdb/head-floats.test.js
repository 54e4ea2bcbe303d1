import t from 'tap';
import { Samples } from '#src/model/samples.js';
import { HeadFloats } from '#src/tsdb/head-floats.js';
import { SlabPool } from '#src/tsdb/slab-pool.js';
import { seeded } from '../../support/random.js';

const SERIES_COUNT = 30;

function floatsFor() {
  const floats = new HeadFloats(new SlabPool());
  floats.addSeries(0, SERIES_COUNT);
  const add = (id, timeMs) => {
    const samples = new Samples();
    samples.pushBits(timeMs, timeMs, id);
    floats.insert(id, samples);
  };
  return { floats, add };
}

t.test('series keep their own times, however those part and meet again', async (t) => {
  for (let seed = 1; seed <= 20; seed++) {
    const { below, chance } = seeded(seed);
    const { floats, add } = floatsFor();
    const model = Array.from({ length: SERIES_COUNT }, () => new Set());
    for (let round = 0; round < 80; round++) {
      const timeMs = chance(0.2) ? below(10 * round) : 10 * round;
      const skipsGroup = chance(0.2) ? below(3) : -1;
      for (const [id, times] of model.entries()) {
        const own = chance(seed / 200) ? timeMs + 1 : timeMs;
        if (id % 3 === skipsGroup || times.has(own)) continue;
        times.add(own);
        add(id, own);
      }
    }
    const stored = model.map((_, id) => {
      const out = new Samples();
      floats.read(id, { minMs: 100, maxMs: 700, latestOnly: false }, out);
      return Array.from({ length: out.count }, (_, i) => [out.times[i], out.words[2 * i], out.words[2 * i + 1]]).join(
        ' ',
      );
    });
    const expected = model.map((times, id) =>
      [...times]
        .filter((timeMs) => timeMs >= 100 && timeMs <= 700)
        .sort((a, b) => a - b)
        .map((timeMs) => [timeMs, timeMs, id])
        .join(' '),
    );
    t.strictSame(stored, expected, `seed ${seed}`);
  }
});

t.test('series with the same times store them once, even if they come backwards', async (t) => {
  const { floats, add } = floatsFor();
  for (let timeMs = 160; timeMs > 0; timeMs--) for (let id = 0; id < SERIES_COUNT; id++) add(id, timeMs);
  t.ok(floats.timeBytes < floats.valueBytes / 10);
});
