import { text } from 'node:stream/consumers';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { COMMAND, runBinnacle, writeFiles } from '../support/daemon.js';
import { connectDevice, manual, reading, startFleet } from '../support/fleet.js';
import { startTarget } from '../support/peers.js';
import { eventually, launch } from '../support/processes.js';

const requests = [];
const service = await startTarget(t, async (request, response) => {
  const { method, url, headers } = request;
  requests.push({ method, url, headers, body: await text(request) });
  if (url === '/hang') return;
  const isDown = url === '/flaky' && requests.filter((each) => each.url === url).length < 3;
  response.writeHead(isDown ? 503 : 200).end('{"ticket":42}');
});

let daemon = await startFleet(
  t,
  `
workflows:
  - name: report
    trigger: { type: event }
    steps:
      - query: max_over_time(motor_rpm{device=\${{ device.id }}}[5m])
        as: peak
      - set_alarm: Never
        if: vars.peak > 100
      - http:
          url: http://${service}/tickets/\${{ event.code }}
          json: { peak: '\${{ vars.peak }}', text: '\${{ event.text }}', count: 1, version: 1.10, none: null }
      - set_tag: { name: ticket, value: '\${{ previous.json.ticket }}' }
  - { name: flaky, devices: none, trigger: manual, steps: [{ http: 'http://${service}/flaky', retry: { attempts: 3, delay: 10ms } }] }
  - { name: impatient, trigger: manual, steps: [{ http: 'http://${service}/hang', timeout: 50ms }] }
  - { name: post, trigger: manual, steps: [{ http: { url: 'http://${service}/hang', method: post }, retry: 3 }] }
  - { name: shake, model: m, trigger: manual, steps: [{ set_tag: { name: a, value: b } }, { vibrate: { pattern: [100, 200] } }] }
`,
);
const token = await daemon.addDevice('d', { name: 'Al B', model: 'm' });
const cli = (...args) => runBinnacle(t, [...args, `--server=${daemon.url}`], daemon.folder);

t.test("steps use the trigger's data and earlier results", async (t) => {
  await daemon.withToken(
    'telemetry',
    [reading(80), reading(55), { type: 'event', code: 'a/../b', text: '"$(reboot)' }],
    token,
  );
  const run = await daemon.ended((await daemon.admin('runs?workflow=report'))[0].id);
  t.strictSame(
    run.steps.map(({ state }) => state),
    ['succeeded', 'skipped', 'succeeded', 'succeeded'],
    run.error,
  );
  t.match(requests[0], { method: 'POST', url: '/tickets/a%2F..%2Fb' });
  t.strictSame(JSON.parse(requests[0].body), { peak: 80, text: '"$(reboot)', count: 1, version: '1.10', none: null });
  t.equal((await daemon.admin('devices/d')).tags.ticket, '42');
});

t.test('a request is retried under one key, or times out', async (t) => {
  const { runs } = await daemon.admin('POST workflows/flaky/runs');
  t.match(await daemon.ended(runs[0]), {
    state: 'succeeded',
    device: null,
    steps: [{ retried: [{ error: /503/ }, { error: /503/ }] }],
  });
  t.equal(
    new Set(requests.filter(({ url }) => url === '/flaky').map(({ headers }) => headers['idempotency-key'])).size,
    1,
  );
  t.match(await daemon.runToEnd('impatient', 'urn:relay-resource:name:device:al%20b'), {
    state: 'failed',
    error: 'timed out after 50ms',
  });
});

t.test('a run is cancelled, and retried from where it ended', async (t) => {
  const device = await connectDevice(t, daemon, token);
  const id = await daemon.start('shake', 'd');
  const command = await device.next('command');
  t.strictSame(command.args, { pattern: [100, 200] });
  t.match(await daemon.withToken(`POST runs/${id}/retry`), { http: 409 });
  t.match(await cli('run', 'cancel', id), { code: 0, stdout: /cancelled on request/ });
  t.equal((await device.next('cancel')).id, command.id);
  await daemon.admin('PATCH devices/d', { tags: { a: 'changed' } });
  const retrying = cli('run', 'retry', id, '--wait');
  device.send({ type: 'result', id: (await device.next('command')).id, ok: true, output: 'done\u001b[2J' });
  t.match(await retrying, { code: 0, stdout: /2\. command vibrate\n +succeeded, from .*\n +\| "done\\u001b/ });
  t.equal((await daemon.admin('devices/d')).tags.a, 'changed', 'what had succeeded is not done again');
});

t.test('a rollout keeps to its cap, and stops after its failures, across a crash', async (t) => {
  const ids = Array.from({ length: 8 }, (_, i) => `member-${i}`);
  const tokens = await Promise.all(ids.map((id) => daemon.addDevice(id, { model: 'm', groups: ['East'] })));
  await daemon.addDevice('stranger', { groups: ['East'] });
  t.match(await daemon.withToken('workflows/shake/runs', { devices: ['d', 'nobody'] }), {
    http: 404,
    error: /"nobody" names no device/,
  });
  t.match(await daemon.withToken('workflows/shake/runs', { devices: ['stranger'] }), {
    http: 400,
    error: /does not apply/,
  });
  const { runs, rollout } = await daemon.admin('workflows/shake/runs', {
    group: 'east',
    concurrency: 2,
    maxFailures: 2,
  });
  const states = async () =>
    (await daemon.admin(`runs?rollout=${rollout}`)).reverse().map(({ state, held }) => (held ? 'held' : state));
  const expect = (wanted) => eventually(wanted, async () => (await states()).join(' ') === wanted);
  const answer = async (i, ok) =>
    daemon.withToken(
      'telemetry',
      { type: 'result', id: (await daemon.admin(`devices/${ids[i]}/commands`))[0].id, ok },
      tokens[i],
    );
  t.equal(runs.length, 8);
  await expect('running running held held held held held held');
  await answer(1, false);
  daemon = await daemon.restart('SIGKILL');
  await expect('running failed running held held held held held');
  await answer(0, true);
  await expect('succeeded failed running running held held held held');
  await answer(3, false);
  await expect('succeeded failed running failed cancelled cancelled cancelled cancelled');
  t.strictSame(await daemon.admin(`POST rollouts/${rollout}/cancel`), { cancelled: 1 });
  t.equal((await daemon.admin('workflows/shake/runs', { model: 'm' })).runs.length, 9);
});

t.test('a request that a crash cut short is not repeated', async (t) => {
  const posts = () => requests.filter(({ method, url }) => method === 'POST' && url === '/hang').length;
  const id = await daemon.start('post', 'd');
  await eventually('the request', posts);
  daemon = await daemon.restart('SIGKILL');
  t.match(await daemon.ended(id), { state: 'failed', error: /^outcome unknown/ });
  t.equal(posts(), 1);
});

t.test('a saved workflow is edited under a run in flight, and outlasts a restart', async (t) => {
  const version = (alarm) => manual('saved', [{ command: 'pause' }, { set_alarm: alarm }]);
  await daemon.admin('workflows', version('Old'));
  const id = await daemon.start('saved', 'stranger');
  writeFiles(daemon.folder, {
    'new.yml': { workflows: [version('New')] },
    'bad.yml': 'workflows:\n  - name: x\n    trigger: cron',
  });
  t.match(await cli('workflow', 'apply', 'new.yml'), { code: 0, stdout: 'Saved saved.' });
  t.match(await cli('workflow', 'apply', 'bad.yml'), {
    code: 1,
    stderr: /bad.yml:3:14: workflows\[0\].trigger.type: expected one of manual, metric/,
  });
  t.match(await daemon.withToken('workflows', manual('shake', [{ wait: '1s' }])), { http: 409, error: /comes from/ });
  daemon = await daemon.restart('SIGTERM');
  t.match(await cli('workflow', 'show', 'saved'), { stdout: /set_alarm: New/ });
  await daemon.admin('DELETE workflows/saved');
  const device = await connectDevice(t, daemon, (await daemon.admin('POST devices/stranger/token')).token);
  device.send({ type: 'result', id: (await device.next('command')).id, ok: true });
  await daemon.ended(id);
  t.strictSame((await daemon.admin('devices/stranger')).alarms, ['Old']);
});

t.test('a webhook has its own token, and its JSON becomes the arguments', async (t) => {
  const hook = (name) => ({
    name,
    model: 'm',
    trigger: { type: 'http' },
    steps: [{ set_tag: { name: 'build', value: '${{ args.build }}' } }],
  });
  const [own, other] = [
    await daemon.admin('PUT workflows/hook', hook('hook')),
    await daemon.admin('PUT workflows/other', hook('other')),
  ];
  const fire = (key, search = '', headers = {}) =>
    daemon.withToken(`workflows/hook/trigger${search}`, { build: '1.10' }, key, headers);
  t.strictSame(
    [
      (await fire(other.token)).http,
      (await fire(token)).http,
      (await daemon.withToken('runs', undefined, own.token)).http,
    ],
    [401, 403, 401],
  );
  const { runs } = (await fire(own.token, '?device=d')).data;
  t.hasStrict(await daemon.ended(runs[0]), { device: 'd', args: { build: '1.10' }, trigger: { type: 'http' } });
  const keyed = async () => (await fire(own.token, '', { 'idempotency-key': 'k' })).data.runs.length;
  t.strictSame([await keyed(), await keyed()], [9, 0]);
});

t.test('a dry run shows what would have fired, and starts nothing', async (t) => {
  await daemon.withToken(
    'telemetry',
    [50, 51, 70, 52].map((value) => reading(value)),
    token,
  );
  const draft = {
    name: 'draft',
    trigger: { type: 'metric', condition: 'metric.value < 60', edge: true },
    steps: [{ set_alarm: 'A' }],
  };
  const { examined, fired, matches } = await daemon.admin('workflows/draft/dry-run', draft);
  t.strictSame(
    [examined, fired, matches.map(({ message, outcome }) => `${message.value} ${outcome}`)],
    [4, 2, ['50 fires', '51 edge', '52 fires']],
  );
  t.strictSame(await daemon.admin('runs?workflow=draft'), []);
});

t.test('--wait says once that the daemon is away, and outlasts it', async (t) => {
  await daemon.admin('workflows', manual('patient', [{ wait: '1d' }]));
  for (const id of ['early', 'late']) await daemon.addDevice(id, { groups: ['Patient'] });
  const flags = ['--group=Patient', '--wait', `--server=${daemon.url}`, `--token=${ADMIN_TOKEN}`];
  const { output, exited } = launch(t, 'env', [...COMMAND, 'workflow', 'start', 'patient', ...flags]);
  await eventually('the start', () => output.stderr.includes('Started'));
  await daemon.stop('SIGKILL');
  await eventually('the notice', () => output.stderr.includes('Still waiting'));
  daemon = await daemon.restart('SIGKILL');
  await daemon.admin(`POST rollouts/${/--rollout (\w+)/.exec(output.stderr)[1]}/cancel`);
  t.equal(await exited, 1);
  t.match(output.stderr, /^Started .*\nStill waiting.*cannot reach .*\nThe daemon answers again.\n$/);
  t.match(output.stdout, 'cancelled on request');
});
