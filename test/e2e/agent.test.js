import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import t from 'tap';
import { startDaemon, writeFiles } from '../support/daemon.js';
import { manual, reading, startAgent, startFleet } from '../support/fleet.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const command = (name, line, more) => manual(name, [{ run_command: line, ...more }]);
const WORKFLOWS = [
  command('hello', 'echo out; echo err >&2; echo "[$BINNACLE_TOKEN]"; exit 3'),
  command('chatty', 'seq 1000000'),
  command('stuck', 'sleep 300 & echo $! > child; wait', { timeout: '1s' }),
  command('background', 'sleep 300 & echo $! > child'),
  command('gated', 'echo ran >> gated; while [ -e gated ] && [ ! -e open ]; do sleep 0.05; done', { retry: 3 }),
  manual('fetch', [{ upload_file: { path: '${{ args.path }}', destination: '${{ args.to ?? "copy" }}' } }]),
  manual('push', [{ download_file: { source: '${{ args.source }}', path: '${{ args.path }}' } }]),
  {
    name: 'echo',
    trigger: { type: 'event' },
    steps: [
      {
        run_command: { command: 'printf "%s|%s" "$BINNACLE_EVENT_TEXT" "$CODE"', env: { CODE: '${{ event.code }}' } },
        as: 'first',
      },
      { run_command: 'printf %s "$BINNACLE_VAR_FIRST_STDOUT"' },
      { upload_file: { path: 'x', destination: 'logs/${{ event.code }}' } },
    ],
  },
];

async function startBoth(t, flags = ['--allow-commands', '--allow-folder=open-to-all']) {
  const daemon = await startFleet(t, WORKFLOWS);
  const token = await daemon.addDevice('d');
  return { daemon, token, agent: await startAgent(t, daemon, token, flags) };
}

const isAlive = (pid) => existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

t.test('pull-files zips the logs, and the zip arrives', needsPrograms('zip', 'curl'), async (t) => {
  const daemon = await startFleet(t);
  const agent = await startAgent(t, daemon, await daemon.addDevice('d', { model: 'zafaroni 2500' }), [
    '--allow-commands',
  ]);
  writeFiles(agent.folder, { 'file1.log': 'one', 'file2.log': randomBytes(3 << 20) });
  const zip = join(agent.folder, 'logfiles.zip');
  const post = `curl -X POST -X POST "http://${agent.address}/mailink/v1/telemetry" -H "accept: */*" -H "Content-Type: application/json"`;
  const steps = [
    { run_command: `zip ${zip} file*.log` },
    { run_command: `${post} -d '{"path":"${zip}","destinationPath":"logfiles.zip"}'` },
  ];
  await daemon.admin('workflows', manual('pull-files', steps, { model: 'zafaroni 2500' }));
  t.match(await daemon.runToEnd('pull-files', 'd'), { state: 'succeeded' });
  t.ok(readFileSync(join(daemon.folder, 'data/files/devices/d/logfiles.zip')).equals(readFileSync(zip)));
  t.match(await daemon.admin('devices/d'), {
    online: true,
    health: { agent: 'ok', application: 'never' },
    agent: { spoolBytes: 0 },
  });
});

t.test('commands have a timeout and bounded output, and telemetry stays text', async (t) => {
  const { daemon, agent } = await startBoth(t);
  t.match(await daemon.runToEnd('hello', 'd'), {
    error: 'the command exited with 3: "err"',
    steps: [{ output: { exitCode: 3, stdout: 'out\n[]\n' } }],
  });
  const { stdout, truncated } = (await daemon.runToEnd('chatty', 'd')).steps[0].output;
  t.ok(truncated);
  t.strictSame(
    stdout.split(/\n.*bytes left out.*\n/).map(({ length }) => length),
    [16_384, 16_384],
  );
  t.match(stdout, /^1\n2\n.*bytes left out.*\n1000000\n$/s);
  t.match(await daemon.runToEnd('stuck', 'd'), { error: /^timed out after 1s$/ });
  const child = () => Number(readFileSync(join(agent.folder, 'child'), 'utf8'));
  await eventually('its children to end', () => !isAlive(child()));
  t.match(await daemon.runToEnd('background', 'd'), { state: 'succeeded' });
  t.ok(isAlive(child()), 'what a command leaves in the background is neither waited for nor ended');
  process.kill(child());

  const text = '$(touch hacked) `touch hacked`"; touch hacked; ${{ 1 }}';
  await agent.post({ type: 'event', code: '../up', text });
  const run = await daemon.ended(
    (await eventually('the run', async () => (await daemon.admin('runs?workflow=echo'))[0])).id,
  );
  t.equal(run.steps[1].output.stdout, `${text}|../up`);
  t.match(run.error, '"../up" cannot be part of a path');
  t.notOk(existsSync(join(agent.folder, 'hacked')));
});

t.test('a command that a crash of the agent cuts short has an unknown outcome, and is not run again', async (t) => {
  const { daemon, agent } = await startBoth(t);
  const id = await daemon.start('gated', 'd');
  await eventually('the command', () => existsSync(join(agent.folder, 'gated')));
  const next = await agent.restart('SIGKILL');
  t.match(await daemon.ended(id), { state: 'failed', error: /^outcome unknown: the agent stopped/ });
  writeFiles(agent.folder, { open: '' });
  t.equal(readFileSync(join(agent.folder, 'gated'), 'utf8'), 'ran\n');
  t.equal(await next.stop('SIGTERM'), 0);
});

t.test('without --allow-commands nothing is run, and files stay inside the allowed folders', async (t) => {
  const { daemon, agent } = await startBoth(t, ['--allow-folder=open-to-all', '--allow-folder=agent']);
  t.match(await daemon.runToEnd('hello', 'd'), { error: /--allow-commands/ });
  const inside = (name) => join(agent.folder, 'open-to-all', name);
  const firmware = randomBytes(5 << 20);
  mkdirSync(inside(''));
  writeFileSync(inside('tool'), 'old', { mode: 0o700 });
  writeFiles(agent.folder, { secret: 'secret' });
  symlinkSync(agent.folder, inside('link'));
  execFileSync('mkfifo', [inside('pipe')]);
  await daemon.admin('PUT files/v2/tool', firmware);

  t.match(await daemon.runToEnd('push', 'd', { source: 'v2/tool', path: inside('tool') }), {
    steps: [{ output: { bytes: firmware.length } }],
  });
  t.strictSame([readFileSync(inside('tool')).equals(firmware), statSync(inside('tool')).mode & 0o777], [true, 0o700]);
  t.match(await daemon.runToEnd('fetch', 'd', { path: inside('tool') }), { state: 'succeeded' });
  t.match(await daemon.admin('devices/d/files'), [{ path: 'copy', bytes: firmware.length }]);
  t.match(await daemon.runToEnd('push', 'd', { source: 'none', path: inside('new') }), {
    error: /no file "none" on the server/,
  });
  t.match(await daemon.runToEnd('fetch', 'd', { path: inside('pipe') }), { error: /not a plain file/ });
  t.match(await daemon.runToEnd('fetch', 'd', { path: inside('tool'), to: '../../admin-token' }), {
    error: /must be relative/,
  });
  for (const path of [
    `${inside('')}/../secret`,
    inside('link/secret'),
    '../../secret',
    join(agent.folder, 'agent/state/journal/data.mdb'),
  ]) {
    const refusal = /is outside|agent's own files/;
    t.match(await daemon.runToEnd('fetch', 'd', { path }), { error: refusal }, path);
    t.match(await daemon.runToEnd('push', 'd', { source: 'v2/tool', path }), { error: refusal });
    t.match(await agent.post({ path, destinationPath: 'x' }), { http: 403 });
  }
  t.equal(readFileSync(join(agent.folder, 'secret'), 'utf8'), 'secret');
});

t.test('a web page cannot post to the agent', async (t) => {
  const { daemon, agent } = await startBoth(t);
  const statusWith = (headers) =>
    new Promise((resolve) => {
      const options = { method: 'POST', headers: { 'content-type': 'application/json', ...headers } };
      request(`http://${agent.address}/mailink/v1/telemetry`, options, (response) =>
        resolve(response.resume().statusCode),
      ).end(JSON.stringify(reading(1)));
    });
  for (const headers of [{ origin: 'http://example.com' }, { origin: 'null' }, { host: 'rebound.example.com' }])
    t.equal(await statusWith(headers), 403);
  t.equal(await statusWith({ 'content-type': 'text/plain' }), 415);
  t.match(await agent.post([{ type: 'result', id: 'x', ok: true }, reading(2)]), {
    http: 400,
    error: /message 1: results/,
  });
  t.equal(await eventually('the one good reading', () => daemon.value('sum_over_time(motor_rpm[1m])')), 2);
});

t.test(
  'while the daemon is away the agent spools within its bound, and then sends on with the first times',
  async (t) => {
    const { daemon, agent } = await startBoth(t, ['--spool-size=64KB']);
    await daemon.stop('SIGKILL');
    writeFiles(agent.folder, { report: 'as it was' });
    t.match(await agent.post({ path: join(agent.folder, 'report') }), { data: { uploaded: false } });
    writeFiles(agent.folder, { report: 'changed since' });
    const [startMs, batch] = [Date.now(), Array(50).fill(reading(1))];
    let [accepted, answer] = [0];
    while ((answer = await agent.post(batch)).http === 200) accepted += batch.length;
    const endMs = Date.now();
    t.match(answer, { http: 503, error: /--spool-size/ });
    t.ok(accepted >= 300 && accepted <= 650, `${accepted} fit`);

    await agent.restart('SIGKILL');
    const back = await daemon.restart('SIGKILL');
    const time = (endMs + accepted) / 1000;
    await eventually(
      'all readings',
      async () => (await back.value('count_over_time(motor_rpm[1m])', { time })) === accepted,
    );
    t.ok((await back.result('motor_rpm[1m]', { time }))[0].values[0][0] * 1000 >= startMs - batch.length);
    t.equal(
      await eventually('the file', () =>
        back.withToken('devices/d/files/report').then(({ http, text }) => http === 200 && text),
      ),
      'as it was',
    );
  },
);

t.test('an agent enrols itself once, with a token from a file', async (t) => {
  const daemon = await startDaemon(t);
  const folder = scratchFolder();
  writeFiles(folder, { token: `\ufeff${(await daemon.admin('enrolments', { maxDevices: 1 })).token}\r\n` });
  const agent = await startAgent(t, daemon, '', ['--token-file=token', '--id=kiosk'], folder);
  await eventually('the enrolment', async () => (await daemon.admin('devices/kiosk')).online);
  await (await agent.restart('SIGKILL')).post(reading(9));
  t.equal(await eventually('its reading', () => daemon.value('motor_rpm{device="kiosk"}')), 9);
});
