// Kills the daemon and the agent at seeded moments while readings start runs. SEED and KILLS choose another trial.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import t from 'tap';
import { manual, reading, startAgent, startFleet } from '../support/fleet.js';
import { eventually } from '../support/processes.js';
import { seeded } from '../support/random.js';

const [SEED, KILLS] = [Number(process.env.SEED ?? 1), Number(process.env.KILLS ?? 16)];
const MIN_READINGS = 200;
const WAIT_MS = 300;
const TIMEOUT_MS = 240_000 + KILLS * 5000;
t.setTimeout(TIMEOUT_MS);

const mark = (step) => ({ run_command: `echo "$BINNACLE_RUN_ID ${step}" >> marks; sleep 0.02` });
const WORKFLOWS = [
  {
    name: 'mend',
    model: 'agent',
    trigger: { type: 'metric', max_age: '1h' },
    steps: [mark(0), { wait: `${WAIT_MS}ms` }, mark(2), { set_alarm: 'Done' }],
  },
  {
    name: 'note',
    model: 'http',
    trigger: { type: 'metric' },
    steps: [{ wait: `${WAIT_MS}ms` }, { set_alarm: 'Done' }],
  },
  manual('month', [{ wait: '30d' }]),
];

t.test(`${KILLS} kills with seed ${SEED} lose nothing and repeat nothing`, { timeout: TIMEOUT_MS }, async (t) => {
  const random = seeded(SEED);
  let daemon = await startFleet(t, WORKFLOWS);
  const httpToken = await daemon.addDevice('http', { model: 'http' });
  let agent = await startAgent(t, daemon, await daemon.addDevice('agent', { model: 'agent' }), ['--allow-commands']);
  const month = await daemon.run(await daemon.start('month', 'agent'));

  let isKilling = true;
  /** Sends each reading until it is acknowledged, and resolves to how many there were. */
  async function report(post) {
    let count = 0;
    for (; isKilling || count < MIN_READINGS; count++, await sleep(20)) {
      const message = reading(count, { id: count });
      await eventually('an acknowledgement', async () => (await post(message)).http === 200);
    }
    return count;
  }
  const reporting = Promise.all([
    report((message) => agent.post(message)),
    report((message) => daemon.withToken('telemetry', message, httpToken)),
  ]);
  for (let kill = 0; kill < KILLS; kill++) {
    await sleep(100 + random.below(900));
    const victim = random.pick(['daemon', 'daemon', 'agent', 'agent', `actor-host-${random.below(2)}`, 'shard-0']);
    if (victim === 'daemon') daemon = await daemon.restart('SIGKILL');
    else if (victim === 'agent') agent = await agent.restart('SIGKILL');
    else await daemon.admin(`POST admin/workers/${victim}/restart`);
  }
  isKilling = false;
  const [viaAgent, viaHttp] = await reporting;

  const endedRuns = (workflow, count) =>
    eventually('every run to end', async () => {
      const runs = await daemon.admin(`runs?workflow=${workflow}&limit=10000`);
      return runs.length >= count && runs.every(({ state }) => state !== 'running') && runs;
    });
  const [mends, notes] = [await endedRuns('mend', viaAgent), await endedRuns('note', viaHttp)];
  for (const [device, runs, count] of [
    ['agent', mends, viaAgent],
    ['http', notes, viaHttp],
  ]) {
    const wanted = Array.from({ length: count }, (_, i) => i);
    const sorted = (values) => values.map(Number).sort((a, b) => a - b);
    const [{ values }] = await daemon.result(`motor_rpm{device="${device}"}[1h]`);
    t.strictSame(
      sorted(values.map(([, value]) => value)),
      wanted,
      `each of ${count} readings by ${device} is stored once`,
    );
    t.strictSame(sorted(runs.map(({ trigger }) => trigger.value)), wanted, 'and has started one run');
    const [alarm] = (await daemon.admin(`devices/${device}/alarms`)).set;
    t.equal(alarm.count, runs.filter(({ state }) => state === 'succeeded').length, 'a step has its effect once');
  }

  const marks = readFileSync(join(agent.folder, 'marks'), 'utf8').trim().split('\n');
  t.equal(new Set(marks).size, marks.length, 'no command has run twice');
  const succeeded = mends.flatMap(({ id, steps }) =>
    [0, 2].filter((i) => steps[i].state === 'succeeded').map((i) => `${id} ${i}`),
  );
  t.strictSame(
    succeeded.filter((each) => !marks.includes(each)),
    [],
    'each command that succeeded has run',
  );
  const errors = new Set([...mends, ...notes].map(({ error }) => error));
  t.strictSame(
    [...errors].filter((error) => error && !error.startsWith('outcome unknown: the agent stopped')),
    [],
    'runs fail only where the agent was killed',
  );
  const waits = [...mends, ...notes].flatMap(({ steps }) =>
    steps.filter(({ type, state }) => type === 'wait' && state === 'succeeded'),
  );
  t.ok(
    waits.every(({ startedAt, endedAt }) => Date.parse(endedAt) - Date.parse(startedAt) >= WAIT_MS),
    'no wait is cut short',
  );
  t.equal(Date.parse(month.steps[0].until) - Date.parse(month.steps[0].startedAt), 30 * 86_400_000);
  t.strictSame(await daemon.run(month.id), month, 'the wait of 30 days has kept its deadline');
});
