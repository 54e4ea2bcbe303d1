import t from 'tap';
import { resolveDuration } from '#src/promql/syntax/durations.js';
import { parse } from './support.js';

const query = { stepMs: 15_000, rangeMs: 3_600_000 };
const resolveRange = (text) => resolveDuration(parse(`a[${text}]`).range, query, false);
const resolveOffset = (text) => resolveDuration(parse(`a offset ${text}`).offset, query, true);

const ranges = {
  '1m1ms': 60_001,
  1.001: 1001,
  '(1.001)': 1001,
  0.0019: 1,
  '2 / 3': 666,
  '1m + 2 * 3s': 66_000,
  '1m - 10 - 20': 30_000,
  '2 ^ 3 ^ 2': 512_000,
  '-2 ^ 2 + 5': 1000,
  '100 % 1m': 40_000,
  'Step() * 4': 60_000,
  'min_of(range(), 1d) + max_of(step(), 1)': 3_615_000,
};
for (const [text, ms] of Object.entries(ranges)) t.equal(resolveRange(text), ms, `[${text}]`);

const offsets = { '-1.001': -1001, '-(2 / 3)': -666, '-step()': -15_000, '+range()': 3_600_000, '-(0)': 0 };
for (const [text, ms] of Object.entries(offsets)) t.ok(Object.is(resolveOffset(text), ms), `offset ${text}`);

const refusals = {
  '1 / (1 - 1)': '2:13: division by zero',
  '1 + 1 % (0)': '6:13: modulo by zero',
  '(-1) ^ 0.5': '2:12: duration is NaN or infinite',
  '200y * 2': '2:10: duration is out of range',
  'step() - 15': '2:13: duration must be greater than 0',
  0.0001: '2:8: duration must be greater than 0',
};
for (const [text, message] of Object.entries(refusals)) {
  t.throws(() => resolveRange(text), { code: 'bad_data', message }, `refuses [${text}]`);
}
t.throws(() => resolveOffset('(-200y * 2)'), { message: 'duration is out of range' }, 'an offset has a lower bound');
