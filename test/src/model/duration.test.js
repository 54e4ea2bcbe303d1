import t from 'tap';
import { formatDuration, parseDuration } from '#src/model/duration.js';

const spellings = { '0s': 0, '15s': 15_000, '1h30m': 5_400_000, '1m1ms': 60_001, '2w': 1_209_600_000, '90d': 7_776e6 };
for (const [text, ms] of Object.entries(spellings)) {
  t.equal(parseDuration(text), ms, `reads ${text}`);
  t.equal(formatDuration(ms), text, `writes ${text}`);
}

for (const text of ['', '5', '1.5h', '30m1h', '1m1m', '-1s', '1 s', '300y']) {
  t.equal(parseDuration(text), undefined, `refuses "${text}"`);
}
