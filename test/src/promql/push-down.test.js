import t from 'tap';
import { byLabels, difference } from '../../support/answers.js';
import { DATA_END_MS, DATA_START_MS, generateQuery, generateSeries } from '../../support/generated-queries.js';
import { openDatabase } from '../../support/local-database.js';
import { seeded } from '../../support/random.js';

const ROUNDS = Number(process.env.ROUNDS ?? 4);
const QUERIES_PER_ROUND = 150;
const RANGE = { start: DATA_START_MS / 1000 - 60, end: DATA_END_MS / 1000 + 400, step: 185 };

/** Of several faults in one query, which is met first depends on the order of evaluation. */
const comparable = ({ errorType, data, warnings, infos }) => ({ errorType, data, warnings, infos });

function stepOf(matrix, time) {
  return matrix.flatMap(({ metric, values = [], histograms = [] }) => [
    ...values.filter(([at]) => at === time).map((value) => ({ metric, value })),
    ...histograms.filter(([at]) => at === time).map((histogram) => ({ metric, histogram })),
  ]);
}

async function faultIn(query, { single, sharded }, options) {
  const plain = await single.query({ query, ...RANGE }, { ...options, pushDown: false });
  const pushed = await sharded.query({ query, ...RANGE }, options);
  const fault = difference(comparable(plain), comparable(pushed));
  if (fault || !plain.data) return { fault: fault && `pushed down, ${fault} ${plain.error ?? pushed.error ?? ''}` };
  // Whether a series' name goes is decided once for a whole range, so a step can differ from its instant query.
  if (options.delaysNameRemoval && /by \(__name__\)| or /.test(query)) return { isAnswered: true };
  for (let time = RANGE.start; time <= RANGE.end; time += RANGE.step) {
    const instant = await sharded.query({ query, time }, options);
    const found = instant.error ?? difference(byLabels(stepOf(plain.data.result, time)), byLabels(instant.data.result));
    if (found) return { fault: `at ${time}, ${found}` };
  }
  return { isAnswered: plain.data.result.length > 0 };
}

for (let seed = 1; seed <= ROUNDS; seed++) {
  const options = { delaysNameRemoval: seed % 2 === 0 };
  t.test(`seed ${seed}: push-down changes no answer, and each step equals its instant query`, async (t) => {
    const random = seeded(seed);
    const series = generateSeries(random);
    const databases = { single: openDatabase(), sharded: openDatabase({ shardCount: 2 + (seed % 3) }) };
    for (const database of Object.values(databases)) {
      t.teardown(database.close);
      await database.write(series);
    }
    await databases.sharded.shards[0].seal();

    const faults = [];
    let answered = 0;
    for (let i = 0; i < QUERIES_PER_ROUND; i++) {
      const query = generateQuery(random);
      const { fault, isAnswered } = await faultIn(query, databases, options);
      if (fault) faults.push(`${query}: ${fault}`);
      if (isAnswered) answered++;
    }
    t.strictSame(faults, []);
    t.ok(answered > QUERIES_PER_ROUND / 2, `${answered} of the queries gave series`);
  });
}

t.test('a join gives the same whether or not its "one" side is fit to be sent to the shards', async (t) => {
  const [single, sharded] = [openDatabase(), openDatabase({ shardCount: 3 })];
  const series = (name, labels, value) => ({ labels: { __name__: name, ...labels }, samples: [[0, value]] });
  const devices = Array.from({ length: 600 }, (_, i) => ({ device: `d${i}` }));
  for (const database of [single, sharded]) {
    t.teardown(database.close);
    await database.write([
      ...devices.map((own, i) => series('info', { ...own, model: `m${i % 3}` }, 1)),
      ...devices.map((own, i) => series('errors', own, i)),
      ...devices.map((own, i) => series('labelled', { ...own, model: 'old' }, i)),
    ]);
  }
  const cases = { fit: ['errors', 100], 'too large': ['errors', 0.03], 'a label is replaced': ['labelled', 100] };
  for (const [name, [metric, step]] of Object.entries(cases)) {
    const query = {
      query: `sum by (model) (${metric} * on (device) group_left (model) info)`,
      start: 0,
      end: 290,
      step,
    };
    const { data } = await sharded.query(query);
    t.strictSame(
      data.result.map(({ values }) => values[0][1]),
      ['59700', '59900', '60100'],
      name,
    );
    t.notOk(difference(data, (await single.query(query, { pushDown: false })).data));
  }
});
