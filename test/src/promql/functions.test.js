import t from 'tap';
import { FUNCTIONS } from '#src/promql/functions/functions.js';
import { SIGNATURES } from '#src/promql/syntax/signatures.js';
import { openDatabase } from '../../support/local-database.js';

t.test('every function that parses can be evaluated, at an instant and over a range', async (t) => {
  const database = openDatabase({ shardCount: 2 });
  t.teardown(database.close);
  await database.write([
    {
      labels: { __name__: 'x' },
      samples: [
        [0, 1],
        [1000, 2],
      ],
    },
  ]);
  const argumentOf = { scalar: '0.5', string: '"a"', vector: 'x', matrix: 'x[1m]' };
  const failures = [];
  for (const [name, { args }] of SIGNATURES) {
    const query = `${name}(${name === 'info' ? 'x' : args.map((type) => argumentOf[type]).join()})`;
    for (const times of [{ time: 1 }, { start: 0, end: 2, step: 1 }]) {
      const { error } = await database.query({ query, ...times });
      if (error) failures.push(`${query}: ${error}`);
    }
  }
  t.strictSame(failures, []);
  t.strictSame(
    [...FUNCTIONS.keys()].filter((name) => !SIGNATURES.has(name)),
    [],
    'and none lacks a signature',
  );
});
