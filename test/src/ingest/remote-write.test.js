import t from 'tap';
import { bitsOf, openDatabase } from '../../support/local-database.js';
import { STALE } from '../../support/remote-write.js';

const NOW = Date.now();

function open(t, options) {
  const database = openDatabase({ shardCount: 3, ...options });
  t.teardown(database.close);
  return database;
}

t.test('a series is the same however its labels are sent', async (t) => {
  const database = open(t);
  const long = 'ü'.repeat(200);
  const spellings = [
    [
      ['__name__', 'm'],
      ['a', long],
      ['b', '2'],
    ],
    [
      ['b', '2'],
      ['a', long],
      ['__name__', 'm'],
    ],
    [
      ['__name__', 'm'],
      ['a', long],
      ['b', '2'],
      ['empty', ''],
    ],
  ];
  await database.write(spellings.map((labels, i) => ({ labels, samples: [[i, i]] })));
  t.strictSame(await database.dump(), [
    { labels: { __name__: 'm', a: long, b: '2' }, samples: [0, 1, 2].map((i) => [i, bitsOf(i)]) },
  ]);
});

t.test(
  'series that come in their usual order keep every bit, and a longer one is not taken for the usual',
  async (t) => {
    const database = open(t);
    const values = [0, -0, STALE, 0x7ff0000000000001n, 1.5];
    for (const [round, value] of values.entries()) {
      await database.write(
        ['a', 'b', 'c'].map((id) => ({ labels: { __name__: 'm', id }, samples: [[NOW + round, value]] })),
      );
      await database.write([
        { labels: { __name__: 'm', id: 'a', ...(round === 4 && { more: 'x' }) }, samples: [[NOW - 1 - round, 9]] },
      ]);
    }
    const stored = await database.dump();
    t.strictSame(
      stored.find(({ labels }) => labels.id === 'b').samples,
      values.map((value, i) => [NOW + i, bitsOf(value)]),
    );
    t.strictSame(stored.find(({ labels }) => labels.more).samples, [[NOW - 5, bitsOf(9)]]);
  },
);

t.test('a bad series is refused by name, and the rest of its request is kept', async (t) => {
  const database = open(t);
  const named = (more) => [['__name__', 'm'], ...more];
  const cases = [
    [
      named([
        ['a', '1'],
        ['a', '2'],
      ]),
      1,
      'it has the label "a" twice',
    ],
    [named([['a', Buffer.from([0xc5])]]), 1, 'not valid UTF-8'],
    [named([['', 'x']]), 1, 'a label has no name'],
    [named([['a', 'x'.repeat(70_000)]]), 1, 'its labels take over 65536 bytes'],
    [named([]), { count: 5, sum: 1, buckets: [1] }, 'its buckets hold 1 observations, but its count is 5'],
    [named([]), { count: 0, sum: 1, buckets: [1, -1] }, 'a bucket has a negative count'],
    [named([]), { count: 1, sum: 1, buckets: [1], schema: -9 }, 'its schema is -9'],
    [named([]), { count: 1, sum: 1, buckets: [1], schema: -53, customBounds: [2, 1] }, 'custom bounds must ascend'],
  ];
  for (const [i, [labels, value, reason]] of cases.entries()) {
    const refusals = await database.write([
      { labels, samples: [[i, value]] },
      { labels: { __name__: 'good' }, samples: [[i, 1]] },
    ]);
    t.match(refusals, { count: 1, reasons: [reason] }, reason);
  }
  t.match(await database.dump(), { length: 1, 0: { labels: { __name__: 'good' }, samples: { length: cases.length } } });
});

t.test('a histogram that is too fine is merged down, and a stale one is a marker', async (t) => {
  const database = open(t);
  const samples = [
    [1, { count: 3, sum: 2, schema: 9, offset: 1, buckets: [1, 2] }],
    [2, { count: 0, sum: STALE, buckets: [] }],
  ];
  await database.write([{ labels: { __name__: 'h' }, samples }]);
  t.match((await database.dump())[0].samples, [
    [1, { schema: 8, positive: { indexes: [1], counts: [3] } }],
    [2, STALE],
  ]);
});

t.test('a large request is the same when it is expected, with series of all sizes and shapes in it', async (t) => {
  const database = open(t);
  const padding = (i) => (i % 1000 === 500 ? 20_000 : i % 100 === 50 ? 9000 : 1 + (i % 300));
  const timesOf = (i, round) =>
    i % 37 === 0 ? [round] : i % 41 === 0 ? [NOW - 9 + round, NOW + round] : [NOW + round];
  const all = Array.from({ length: 5000 }, (_, i) => ({ __name__: 'm', id: `${i}`, z: 'z'.repeat(padding(i)) }));
  const rounds = [0, 1, 2];
  for (const round of rounds)
    await database.write(all.map((labels, i) => ({ labels, samples: timesOf(i, round).map((ms) => [ms, i + round]) })));

  const stored = await database.dump();
  const expectedOf = (i) =>
    rounds.flatMap((round) => timesOf(i, round).map((ms) => [ms, bitsOf(i + round)])).sort(([a], [b]) => a - b);
  const isWrong = ({ labels, samples }) =>
    labels.z !== all[labels.id].z || String(samples) !== String(expectedOf(Number(labels.id)));
  t.strictSame([stored.length, stored.filter(isWrong).length], [all.length, 0]);
});
