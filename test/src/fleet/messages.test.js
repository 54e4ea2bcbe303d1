import fc from 'fast-check';
import t from 'tap';
import { readBatch } from '#src/fleet/messages.js';
import { readPlainPayload } from '#src/fleet/plain-payload.js';

t.test('the quick reading of a plain metric agrees with the schema', async (t) => {
  const odd = fc.oneof(
    fc.constantFrom(undefined, null, '', '__proto__', 'a\0', -0, 1.5, NaN, 9e15, 'rpm', 7),
    fc.jsonValue(),
  );
  const outcome = (message) =>
    readBatch(message).messages.map(({ label, value, time, id }) => [label, value, time, id]);
  const agrees = (fields) =>
    t.strictSame(outcome({ type: 'metric', ...fields }), outcome({ type: 'metric', ...fields, labels: {} }));
  for (const key of ['label', 'value', 'time', 'id'])
    for (const value of fc.sample(odd, { seed: 1, numRuns: 40 })) agrees({ label: 'rpm', value: 1, [key]: value });
});

t.test('a mapping leaves out what lies over five levels deep, of which its metric is one', async (t) => {
  const payload = Buffer.from(JSON.stringify({ a: { b: { c: { four: 4, d: { five: 5, e: { six: 6 } } } } } }));
  const values = (metric) => readPlainPayload(payload, { metric, prefix: '' }).messages.map(({ value }) => value);
  t.strictSame([values(), values('m')], [[4, 5], [4]]);
});

t.test('a mapping never merges two readings into one metric', async (t) => {
  const names = (payload) =>
    readPlainPayload(Buffer.from(JSON.stringify(payload)), { prefix: '' }).messages.map(({ label }) => label);
  t.strictSame(names({ 温度: 1, 湿度: 2, '1-wire': [3] }), ['温度', '湿度', '_1_wire_0']);
  t.throws(() => names({ 'a b': 1, 'a-b': 2 }), /"a b" and "a-b" would both be the metric "a_b"/);
});

t.test('a number stands for its text, unless it may have lost digits', async (t) => {
  const values = [990007560012345, 1.5, true, 2 ** 53, -1e21];
  const { messages, refusals } = readBatch(values.map((value) => ({ type: 'status', name: 'serial', value })));
  t.strictSame(
    messages.map(({ value }) => value),
    ['990007560012345', '1.5', 'true'],
  );
  t.match(refusals, Array(2).fill({ error: 'value: is too long a number to keep its digits; send it as text' }));
});
