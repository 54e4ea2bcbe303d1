import t from 'tap';
import { newSharedBudget } from '#src/promql/engine/budget.js';
import { Context } from '#src/promql/engine/context.js';
import { Frame } from '#src/promql/engine/frame.js';
import { identify } from '#src/promql/engine/identities.js';
import { Row } from '#src/promql/engine/row.js';
import { seeded } from '../../support/random.js';

const STEPS = 60;
const newContext = () => new Context({ budget: newSharedBudget(1e6) });

function packed(lists) {
  const [frame, row] = [new Frame(newContext()), new Row(STEPS)];
  lists.forEach((list, i) => {
    list.forEach((value, step) => row.set(step, value));
    frame.add(identify(['id', String(i)]), row);
  });
  return structuredClone(frame.pack());
}

const between = (first, end, valueAt) =>
  Array.from({ length: STEPS }, (_, step) => (step >= first && step < end ? valueAt(step) : undefined));

t.test('series come back as they were, wherever they start, end or have a gap', async (t) => {
  const { below, chance, pick } = seeded(1);
  const shapes = [() => 1, () => 0, () => -0, () => NaN, () => pick([0, -0]), () => below(3), (step) => step];
  const lists = Array.from({ length: 500 }, () => {
    const first = chance(0.3) ? 0 : below(STEPS);
    const list = between(first, chance(0.3) ? STEPS : first + 1 + below(STEPS), pick(shapes));
    return chance(0.3) ? list.with(below(STEPS), chance(0.5) && first > 0 ? 7 : undefined).with(first, 1) : list;
  });
  const sent = packed(lists);
  const [frame, row] = [Frame.unpack(sent, newContext()), new Row(STEPS)];
  const changed = lists.filter((list, i) => {
    frame.read(i, row);
    return list.some((value, step) => !Object.is(row.get(step), value));
  });
  t.strictSame(changed, []);
  t.equal(sent.charged, lists.flat().filter((value) => value !== undefined).length, 'each value counts as a sample');
});

t.test('a constant that starts or ends within the range is sent as one value and its length', async (t) => {
  const { values, places } = packed([between(5, STEPS, () => 1), between(0, 40, () => 1)]).cells;
  t.strictSame([values.length, places.length], [4, 2]);
});
