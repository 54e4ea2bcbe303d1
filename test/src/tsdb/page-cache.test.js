import t from 'tap';
import { PageCache } from '#src/tsdb/page-cache.js';

/** Reads pages as a part does. Each holds its own number. */
function startReading(t) {
  const [cache, table] = [new PageCache(), []];
  const reading = {
    nowMs: 0,
    misses: 0,
    wrongPages: 0,
    buffers: new Set(),
    read(page) {
      if (!table[page]) reading.misses++;
      const { bytes } = table[page] ?? cache.put(table, page, Buffer.from(`${page};`));
      if (parseInt(Buffer.from(bytes.subarray(0, 8)), 10) !== page) reading.wrongPages++;
      reading.buffers.add(bytes);
    },
  };
  t.capture(performance, 'now', () => reading.nowMs);
  return reading;
}

t.test('a trickle of new pages takes no more memory as time passes', async (t) => {
  const reading = startReading(t);
  for (let page = 0; page < 1000; page++, reading.nowMs += 10_000) reading.read(page);
  t.equal(reading.buffers.size, 6, 'a minute of them');
  t.equal(reading.wrongPages, 0);
});

t.test('it grows to hold the pages that are read again and again', async (t) => {
  const reading = startReading(t);
  const readAll = () => Array.from({ length: 200 }, (_, page) => reading.read(page));
  for (let page = 1000; page < 1010; page++) reading.read(page);
  reading.nowMs += 3_600_000;
  readAll();
  reading.misses = 0;
  reading.nowMs += 3_600_000;
  readAll();
  t.match(reading, { misses: 0, wrongPages: 0 });
  t.equal(reading.buffers.size, 200);
});

t.test('beyond its size, the oldest pages give way', async (t) => {
  const reading = startReading(t);
  for (let page = 0; page < 300; page++) reading.read(page);
  for (let page = 299; page >= 0; page--) reading.read(page);
  t.match(reading, { misses: 300 + 44, wrongPages: 0 });
  t.equal(reading.buffers.size, 256);
});
