// `npm run soak`: every kind of work at once on one daemon, which is killed and reloaded meanwhile.
import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { seeded } from '../support/random.js';
import { auditRules, auditRuns, auditSamples } from './audit.js';
import { startAgents, startDevices } from './devices.js';
import { injectFaults } from './faults.js';
import { auditGrowth, watchResources } from './resources.js';
import { startScene } from './scene.js';
import { keepQuerying, keepWriting } from './traffic.js';

const TICK_MS = 100;
const KINDS = ['steps', 'app', 'flow'];

const program = new Command('npm run soak --');
const number = (text) => (Number(text) > 0 ? Number(text) : program.error(`${text} is not a positive number`));
const options = program
  .option('--minutes <number>', 'of load', number, 30)
  .option('--kill-minutes <number>', 'at the start, in which things are killed (default: half)', number)
  .option('--devices <count>', 'on WebSockets, each with a reading every 5 s', number, 2000)
  .option('--runs <count>', 'started each second', number, 10)
  .option('--fault-seconds <number>', 'between one kill or reload and the next', number, 15)
  .option('--target-sets <count>', 'of 2,000 series each, which take turns at every reload', number, 3)
  .option('--seed <count>', 'of the choice of faults and devices', number, 1)
  .parse()
  .opts();
const killShare = (options.killMinutes ?? options.minutes / 2) / options.minutes;
if (killShare > 1 / 2) program.error('growth cannot be judged with kills in over half of the soak; raise --minutes');

// The tests' helpers leave their clean-up with a test. Here the end of the process does it.
const owner = { teardown() {} };
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
const random = seeded(options.seed);
const scene = await startScene(owner, options);
const [devices, agents] = [await startDevices(scene, options.devices), await startAgents(owner, scene)];

const startMs = performance.now();
const progress = () => (performance.now() - startMs) / (options.minutes * 60_000);
const isOn = () => progress() < 1;
const jobs = [];

async function keepReporting() {
  for (let readings = 0; isOn(); await sleep(TICK_MS)) {
    const seconds = (performance.now() - startMs) / 1000;
    for (; readings < (seconds / 5) * devices.length; readings++) devices[readings % devices.length].report();
    while (jobs.length < seconds * options.runs) {
      const kind = jobs.length % 10 === 9 ? 'agent' : KINDS[jobs.length % KINDS.length];
      const pool = kind === 'agent' ? agents : devices;
      jobs.push({ id: `job-${jobs.length}`, kind, device: random.pick(pool) });
      jobs.at(-1).device.ask(jobs.at(-1));
    }
  }
}

const written = { count: 0, sum: 0 };
const [resources, faults, queries] = await Promise.all([
  watchResources(scene, progress, options.minutes),
  injectFaults({ scene, agents, progress, random, everyMs: options.faultSeconds * 1000, killShare }),
  keepQuerying(scene, written, isOn),
  keepWriting(scene, written, isOn),
  keepReporting(),
]);

console.log('Faults:', faults, `\nQueries: ${queries.answered} answered, ${queries.putOff} put off during a fault`);
await scene.daemon.ready();
const findings = [
  ...queries.findings,
  ...(await auditSamples(scene, devices, written)),
  ...(await auditRuns(scene, jobs)),
  ...(await auditRules(scene)),
  ...auditGrowth(resources, options.minutes),
  ...scene.surprises(),
];
console.log(findings.length > 0 ? `${findings.length} findings:\n${findings.slice(0, 50).join('\n')}` : 'No findings');
process.exit(findings.length > 0 ? 1 : 0);
