import t from 'tap';
import { PoolTargets } from '#src/discovery/pool-targets.js';
import { load } from '../../support/configuration.js';
import { recordingLog } from '../../support/log.js';

const group = (address, labels = {}) => ({ labels, targets: [{ __address__: address }] });

function poolWith(keys) {
  const log = recordingLog();
  const pool = new PoolTargets(load({ scrape_configs: [{ job_name: 'j', ...keys }] }).scrapePools[0].pool, log);
  return { pool, log, update: async (groups) => (await pool.update(new Map([['source', groups]]))).get('source') };
}

t.test('only new groups are relabelled', async (t) => {
  const { update } = poolWith({ relabel_configs: [{ source_labels: ['__meta_x'], target_label: '__param_x' }] });
  const kept = group('a:1', { __meta_x: 'a&b', site: 's' });
  const [first] = await update([kept]);
  t.hasStrict(first, { url: 'http://a:1/metrics?x=a%26b', labels: ['instance', 'a:1', 'job', 'j', 'site', 's'] });
  t.equal((await update([group('b:1'), kept]))[1], first);
});

t.test('a path and parameters are escaped as Prometheus does it', async (t) => {
  const { update } = poolWith({ metrics_path: 'a b\\[é]%?;', params: { z: ['~* '], 'm[]': ['2', '1'] } });
  const [{ url }] = await update([group('a:1')]);
  t.equal(url, 'http://a:1/a%20b%5C%5B%C3%A9%5D%25%3F;?m%5B%5D=2&m%5B%5D=1&z=~%2A+');
});

t.test('dropped targets are all counted, and kept up to the limit', async (t) => {
  const { pool, update } = poolWith({ keep_dropped_targets: 2, relabel_configs: [{ action: 'drop' }] });
  t.strictSame(await update(['a:1', 'b:1', 'c:1'].map((address) => group(address))), []);
  t.strictSame([pool.dropped.count, pool.dropped.labels.length], [3, 2]);
  await update([]);
  t.strictSame(pool.dropped, { pool: 'j', count: 0, labels: [] });
});

t.test('targets that cannot be used are one line in the log, without a password', async (t) => {
  const { log, update } = poolWith({});
  const groups = [group('u:hush/hush@a:1'), group(''), group('a:1', { __scrape_interval__: 'soon' }), group('b:1')];
  t.equal((await update(groups)).length, 1);
  await update(groups);
  t.match(log.lines, { length: 1, 0: { count: 3, first: /is not a valid hostname/ } });
  t.notMatch(JSON.stringify(log.lines), 'hush');
});
