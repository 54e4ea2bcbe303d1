import t from 'tap';
import { retryDelayMs } from '#src/agent/retry-delays.js';

t.test('the delay doubles up to 30 seconds, and half of it is left to chance', async (t) => {
  const range = (failures) => [retryDelayMs(failures, 0), retryDelayMs(failures, 1)].join();
  t.strictSame([0, 1, 6, 7, 5000].map(range), ['125,250', '250,500', '8000,16000', '15000,30000', '15000,30000']);
});
