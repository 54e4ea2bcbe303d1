// What is taken, since it may be meant, but would otherwise do nothing without a word.
import t from 'tap';
import { runBinnacle, startDaemon, writeFiles } from '../support/daemon.js';
import { manual, startAgent, startFleet } from '../support/fleet.js';
import { eventually } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const steps = [{ set_alarm: 'A' }];
const TYPO = manual('typo', [{ set_alarm: '${{ vars.rmp }}' }]);

t.test('workflow apply names each workflow that cannot act, and no other', async (t) => {
  const daemon = await startFleet(t);
  await daemon.addDevice('brewer-1', { model: 'Baristamatic 2500' });
  const workflows = [
    manual('fine', steps, {
      model: 'Baristamatic 2500',
      devices: ['brewer-1'],
      trigger: { type: 'timer', every: '1d' },
    }),
    manual('model', steps, { model: 'baristamatic2500' }),
    manual('id', steps, { devices: ['brewer-1', 'brewer1'] }),
    manual('past', steps, { trigger: { type: 'timer', at: '2020-01-31T12:00:00Z' } }),
    TYPO,
  ];
  writeFiles(daemon.folder, { 'new.yml': { workflows } });
  const { code, stderr } = await runBinnacle(
    t,
    ['workflow', 'apply', 'new.yml', `--server=${daemon.url}`],
    daemon.folder,
  );
  t.equal(code, 0);
  t.strictSame(stderr.trim().replaceAll('warning: the workflow ', '').split('\n'), [
    '"model": "baristamatic2500" is the model of no device so far; did you mean "Baristamatic 2500"?',
    '"id": "brewer1" is the id or URN of no device so far',
    '"past": its timer has no time to come; check its start and end',
    '"typo": step 1: vars.rmp is never set; no earlier step has "as: rmp"',
  ]);
});

t.test('a timer that is due at once gets no warning, even when it has fired', async (t) => {
  const daemon = await startFleet(t);
  const trigger = { type: 'timer', at: new Date().toISOString() };
  const save = async () =>
    (await daemon.admin('workflows', manual('now', [{ wait: '1ms' }], { trigger, devices: 'none' })))[0];
  await save();
  await eventually('the timer', async () => (await daemon.admin('workflows/now')).nextRunAt === null);
  t.strictSame((await save()).warnings, []);
});

t.test('check config warns of what would be idle, and passes', async (t) => {
  const folder = scratchFolder();
  const targets = ['“127.0.0.1:1”', '127.0.0.1:1, 127.0.0.1:2', '127.0.0.1:99999', '127.0.0.1:1', '[::1]:1', 'höst'];
  writeFiles(folder, {
    'w.yml': { workflows: [TYPO] },
    'c.yml': {
      global: { external_labels: { replica: '${BINNACLE_NO_SUCH_VARIABLE}', path: '$PATH', price: '$$5' } },
      scrape_configs: [{ job_name: 'j', static_configs: [{ targets }] }],
      workflow_files: ['w.yml'],
      mqtt: { mappings: [{ topic: 'tele/{device}' }] },
    },
  });
  const { code, stderr } = await runBinnacle(t, ['check', 'config', 'c.yml'], folder);
  t.equal(code, 0);
  const warnings = [
    /c.yml:\d+:\d+: the variable "BINNACLE_NO_SUCH_VARIABLE" is not set/,
    ...Array(3).fill(/c.yml:\d+:\d+: this target can never be reached/),
    /w.yml: the workflow "typo": step 1: vars.rmp is never set/,
    /mqtt.mappings waits for MQTT messages; set mqtt.listen or mqtt.client/,
  ];
  t.match(stderr.trim().split('\n'), { ...warnings, length: warnings.length });
});

t.test('a folder that is not there and a short token are logged', async (t) => {
  const flags = ['--web.console.templates=nope', '--web.console.libraries=.', '--web.user-assets=gone'];
  const weak = await startDaemon(t, { flags, env: { BINNACLE_TOKEN: 'a' } });
  t.strictSame(
    weak.log().flatMap(({ level, msg }) => (level === 'warn' ? msg : [])),
    [
      '--web.console.templates: there is no folder nope',
      '--web.user-assets: there is no folder gone',
      'BINNACLE_TOKEN is short enough to be guessed; give it at least 16 characters',
    ],
  );

  const daemon = await startFleet(t);
  const agent = await startAgent(t, daemon, await daemon.addDevice('d'), ['--allow-folder=nope']);
  const line = await eventually('the warning', () => agent.log().find(({ folder }) => folder?.endsWith('nope')));
  t.match(line, { level: 'warn', msg: '--allow-folder' });
});

t.test('a pattern that names no file is warned of, by the check as by the daemon', async (t) => {
  const keys = ['rule_files', 'workflow_files', 'flow_files'];
  const daemon = await startDaemon(t, { config: Object.fromEntries(keys.map((key) => [key, ['none/*']])) });
  const { code, stderr } = await runBinnacle(t, ['check', 'config', 'config.yml'], daemon.folder);
  t.equal(code, 0);
  const logged = daemon.log().map(({ msg }) => msg);
  for (const text of [stderr, logged.join()])
    for (const key of keys) t.match(text, `config.yml: ${key}: no file matches "none/*"`);
});

t.test('the log gives the URL of a receiver that has no name, without its secrets', async (t) => {
  const other = await startDaemon(t, { switches: [] });
  const daemon = await startDaemon(t, {
    config: { remote_write: [{ url: `${other.url}/nope?key=k`, queue_config: { batch_send_deadline: '10ms' } }] },
  });
  await daemon.write([{ labels: { __name__: 'm' }, samples: [[Date.now(), 1]] }]);
  const { url } = await eventually('the refusal', () =>
    daemon.log().find(({ msg }) => msg.includes('refused samples')),
  );
  t.equal(url, `${other.url}/nope?key=<secret>`);
});
