import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { compressSync } from 'snappy';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { writeBody, writeMessage } from '../support/remote-write.js';
import { scratchFolder } from '../support/scratch.js';

const daemon = await startDaemon(t);
const now = Date.now();
const { token } = await daemon.admin('devices', { id: 'pump/7 ü' });
await daemon.write([{ labels: { __name__: 'witness' }, samples: [[now, 42]] }]);

t.test('queries', async (t) => {
  const range = { start: 0, end: 60, step: 1 };
  const cases = [
    [
      'query',
      { query: 'sum(rate(x[5m])' },
      400,
      'invalid parameter "query": 1:16: parse error: unclosed left parenthesis',
    ],
    ['query', { query: 'up\n  + rate(x)' }, 400, '2:10: parse error: expected type range vector'],
    ['query', {}, 400, 'no expression found in input'],
    ['query', { query: 'x{a=~"("}' }, 400, '1:3: parse error: error parsing regexp'],
    ['query', { query: 'up', time: 'noon' }, 400, 'invalid parameter "time": cannot parse "noon"'],
    ['query', { query: 'label_replace(witness, "", "", "", "")' }, 422, 'invalid destination label name'],
    ['query_range', { query: 'up', ...range, step: 0 }, 400, 'zero or negative query resolution'],
    ['query_range', { query: 'up', ...range, end: -1 }, 400, 'end timestamp must not be before start time'],
    ['query_range', { query: 'up', ...range, end: 1e6 }, 400, 'exceeded maximum resolution of 11,000 points'],
    ['query_range', { query: 'up[1m]', ...range }, 400, 'invalid expression type "range vector"'],
    ['query', { query: 'up', time: '99999-99-99Tnoon' }, 400, 'invalid parameter "time"'],
    ['metadata', { limit: 'x' }, 400, 'cannot parse "x" to a whole number'],
    ['series', {}, 400, 'no match[] parameter provided'],
    ['labels', { 'match[]': '{a=""}' }, 400, 'at least one non-empty matcher'],
    ['label/%ff/values', {}, 400, 'not valid percent-encoding'],
    ['nothing', {}, 404, 'there is no route "/api/v1/nothing"'],
  ];
  for (const [route, parameters, http, error] of cases)
    t.match(await daemon.api(route, parameters), { http, status: 'error', error }, error);
  const wrongMethod = await daemon.request('/api/v1/query', { method: 'DELETE' });
  t.strictSame([wrongMethod.http, wrongMethod.headers.get('allow')], [405, 'GET, POST']);
});

t.test('remote write bodies', async (t) => {
  const good = (name) => ({ labels: { __name__: name }, samples: [[now, 1]] });
  const cases = [
    [Buffer.from('up 1\n'), 400, 'not valid snappy'],
    [Buffer.alloc(0), 400, 'not valid snappy'],
    [compressSync(writeMessage([good('lost'), good('lost_too')]).subarray(0, -3)), 400, 'not valid protobuf: at byte'],
    [Buffer.from([0xff, 0xff, 0xff, 0xff, 0x0f]), 413, 'would unpack to 4294967295 bytes'],
    [Buffer.alloc(33 << 20), 413, 'over the limit of 33554432 bytes'],
    [
      writeBody([{ labels: { job: 'a' }, samples: [[now, 1]] }, good('kept_a')]),
      400,
      '{job="a"} is invalid: it has no metric name',
    ],
    [
      writeBody([{ labels: { __name__: 'early' }, samples: [[now + 3_600_000, 1]] }, good('kept_b')]),
      400,
      /early\{\} .* ahead of the server/,
    ],
  ];
  for (const [body, http, text] of cases) t.match(await daemon.postWrite(body), { http, text }, String(text));
  const version3 = { 'content-type': 'application/x-protobuf;proto=io.prometheus.write.v3.Request' };
  t.match(await daemon.postWrite(writeBody([]), version3), { http: 415, text: 'io.prometheus.write.v2.Request' });
  t.strictSame(
    (await daemon.api('label/__name__/values')).data,
    ['kept_a', 'kept_b', 'witness'],
    'only whole, good samples are kept',
  );
});

t.test('device bodies', async (t) => {
  const cases = [
    ['devices', '{"id":', 400, 'not valid JSON'],
    ['devices', {}, 400, 'id: is missing'],
    ['devices', { id: 7 }, 400, 'id: expected text, got 7'],
    ['devices', { id: 'a', tag: {} }, 400, 'tag: is not a known key; the keys here are id, name'],
    ['devices', { id: 'a', tags: { size: 1 } }, 400, 'tags.size: expected text'],
    ['devices', '{"id":"a","tags":{"__proto__":"x"}}', 400, 'reserved key __proto__'],
    ['devices', { id: 'a\0b' }, 400, 'must not hold control characters'],
    ['devices', { id: 'x'.repeat(129) }, 400, 'over the limit of 128 characters'],
    ['devices', { id: 'pump/7 ü' }, 409, 'there is already a device'],
    ['devices/a', undefined, 404, 'there is no device "a"'],
    [`devices/${'x'.repeat(3000)}`, undefined, 404, 'there is no device'],
    ['runs?before=zz', undefined, 400, 'is not an id from the list'],
    ['runs/1', undefined, 404, 'there is no run "1"'],
    ['telemetry', 'rpm=5', 400, 'not valid JSON'],
    ['telemetry', { type: 'metrics' }, 400, 'message 1: type: expected metric'],
    [
      'telemetry',
      [
        { type: 'metric', label: 'kept_c', value: 1 },
        { type: 'metric', label: 'x', value: '5' },
      ],
      400,
      'message 2: value: expected a number',
    ],
    ['telemetry', { type: 'metric', label: 'x', value: 1, labels: { device: 'other' } }, 400, 'cannot set "device"'],
    [
      'telemetry',
      { type: 'metric', label: 'x', value: 1, time: '2024-02-30T00:00:00Z' },
      400,
      'time: expected Unix milliseconds',
    ],
    ['telemetry', { type: 'metric', label: 'x', value: 1, time: now + 7e5 }, 400, /"x": it is \d+s ahead/],
    ['telemetry', Array(10_001).fill({ type: 'heartbeat' }), 400, 'the limit is 10000'],
  ];
  for (const [route, body, http, error] of cases) {
    t.match(
      await daemon.withToken(route, body, route === 'telemetry' ? token : ADMIN_TOKEN),
      { http, error },
      String(error),
    );
  }
  t.equal(await daemon.value('kept_c{device="pump/7 ü"}'), 1, 'the good message of a batch is kept');
  t.equal((await daemon.admin(`devices/${encodeURIComponent('pump/7 ü')}`)).id, 'pump/7 ü');
});

t.test('tokens', async (t) => {
  const routes = [
    ['devices', {}],
    ['devices/a'],
    ['runs'],
    ['runs/1'],
    ...['devices', 'alarms', 'enrolments', 'files', 'devices/a/files/x', 'workflows'].map((route) => [route]),
    ...['workflows/w/runs', 'workflows/w/trigger', 'conditions/evaluate', 'devices/a/token'].map((route) => [
      route,
      {},
    ]),
    ['admin/workers/shard-0/restart', {}],
    ['telemetry', []],
  ];
  for (const [route, body] of routes) {
    const none = await daemon.request(`/api/v1/${route}`, { method: body ? 'POST' : 'GET' });
    t.match(
      [none.http, none.headers.get('www-authenticate'), none.error],
      [401, 'Bearer', 'send "Authorization: Bearer"'],
      route,
    );
    for (const wrong of ['guess', `${token}x`, `${token.split('.')[0]}.`, 'A'.repeat(5000)]) {
      t.match(await daemon.withToken(route, body, wrong), { http: 401, error: 'the token is not valid' });
    }
    t.equal(
      (await daemon.withToken(route, body, route === 'telemetry' ? ADMIN_TOKEN : token)).http,
      403,
      "the other kind's token",
    );
  }

  const own = await startDaemon(t, { env: { BINNACLE_TOKEN: '' }, switches: [] });
  const file = join(own.folder, 'data/admin-token');
  const made = readFileSync(file, 'utf8').trim();
  t.equal(statSync(file).mode & 0o777, 0o600, 'a token that the daemon makes is for its owner alone');
  t.notMatch(own.output.stderr, made, 'and is not logged');
  t.match(await own.request('/-/reload', { method: 'POST' }), { http: 403, text: '--web.enable-lifecycle' });
  t.match(await own.api('admin/tsdb/snapshot'), { status: 'error', error: '--web.enable-admin-api' });
  t.match(await own.postWrite(writeBody([])), { http: 404, text: '--web.enable-remote-write-receiver' });
  t.equal(
    (await (await own.restart('SIGTERM')).withToken('runs', undefined, made)).http,
    200,
    'and outlasts a restart',
  );
});

t.test('a start that cannot succeed ends with one line', async (t) => {
  const folder = scratchFolder();
  writeFiles(folder, {
    'good.yml': '',
    'bad.yml': 'global:\n  scrape_interval: often\n',
    'binnacle.json': { formatVersion: 99 },
  });
  const cases = [
    [['--config.file=bad.yml'], 'bad.yml:2:20: global.scrape_interval: expected a duration'],
    [['--config.file=none.yml'], 'cannot read none.yml: there is no such file'],
    [[`--web.listen-address=${daemon.address}`], 'another program is using it'],
    [[`--storage.tsdb.path=${join(daemon.folder, 'data')}`], 'another Binnacle is using'],
    [['--storage.tsdb.path=.'], 'has format version 99'],
    [['--storage.tsdb.path=good.yml'], 'good.yml: a file is in its way; set another'],
    [['--storage.tsdb.shards=61'], /has \d shards, not 61/],
    [['--query.timeout=soon'], 'Expected a duration'],
  ];
  for (const [flags, cause] of cases) {
    const { code, stderr } = await runBinnacle(
      t,
      ['--config.file=good.yml', '--web.listen-address=127.0.0.1:0', ...flags],
      folder,
    );
    t.match([code, stderr, stderr.trim().split('\n').length], [1, cause, 1], String(cause));
  }
});

t.test('and nothing else was disturbed', async (t) => {
  t.equal(await daemon.value('witness'), 42);
  t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), 0);
  t.strictSame(
    daemon.log().filter(({ level }) => level === 'error'),
    [],
  );
});
