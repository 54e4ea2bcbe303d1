// What rules cost in the daemon, and how long their unit tests take beside promtool.
import { spawnSync } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import { BIN, writeFiles } from '../support/daemon.js';
import { recordWrites, timeWrites } from './load.js';
import { startServer } from './servers.js';
import { fleetOf } from './workload.js';

const annotations = { text: '{{ $labels.device }} in {{ $labels.plant }} is at {{ $value | printf "%.1f" }}' };

const GROUPS = {
  'Rules over the whole fleet': [
    { record: 'pump:litres:rate5m', expr: 'rate(pump_litres_total[5m])' },
    { record: 'plant:litres:rate5m', expr: 'sum by (plant) (pump:litres:rate5m)' },
    {
      record: 'plant:cycle:p95',
      expr: 'histogram_quantile(0.95, sum by (plant, le) (rate(pump_cycle_seconds_bucket[5m])))',
    },
    { alert: 'Hot', expr: 'avg_over_time(pump_bearing_celsius[5m]) > 67', annotations },
  ],
  'Rules on one device each': Array.from({ length: 200 }, (_, i) => ({
    alert: `Low${i}`,
    expr: `pump_pressure_bar{device="pump-0-${i}"} < 0`,
  })),
};

export function rules({ devices, seed, seconds }) {
  console.log(`\nRules: one group, evaluated each second, over ${fleetOf({ devices, seed }).seriesCount} series`);
  return async (name) => {
    const figures = {};
    let server = await startServer(name, { rule_files: ['rules*.yml'] });
    const endMs = Date.now();
    await timeWrites(
      server,
      recordWrites(fleetOf({ devices, seed }), { startMs: endMs - 300_000, endMs, intervalMs: 15_000 }),
    );
    for (const [title, list] of Object.entries(GROUPS)) {
      writeFiles(server.folder, { 'rules.yml': { groups: [{ name: 'g', interval: '1s', rules: list }] } });
      server = await server.killAndRestart();
      const evaluations = async () =>
        Array.from((await server.request('/metrics')).text.matchAll(/^\w+_rule_evaluations_total\S* (\S+)/gm)).reduce(
          (sum, [, count]) => sum + Number(count),
          0,
        );
      await evaluations().then(() => sleep(2 * seconds * 1000));
      const before = await evaluations();
      const { cpuMs } = await server.during(() => sleep(2 * seconds * 1000));
      figures[`${title}: CPU (ms an evaluation)`] = cpuMs / ((await evaluations()) - before);
    }
    await server.kill();
    return figures;
  };
}
rules.servers = ['Prometheus', 'Binnacle'];

const OUTPUT = { encoding: 'utf8', maxBuffer: Infinity };

export function ruleTests({ testFiles }) {
  if (testFiles.length === 0) return console.log('\nRule tests: name some with --test-files');
  console.log(`\nRule tests: ${testFiles.length} files`);
  return (name) => {
    const [program, ...first] = name === 'Binnacle' ? [process.execPath, BIN] : ['promtool'];
    const secondsFor = (files) => {
      const startedMs = performance.now();
      const { status, stderr } = spawnSync(program, [...first, 'test', 'rules', ...files], OUTPUT);
      // An older promtool expects other results, but runs such a file to its end.
      const hasRun = status === 0 || (name !== 'Binnacle' && /\bgot:/.test(stderr));
      if (!hasRun) throw new Error(`${name} failed on ${files.join(', ')}: ${stderr.slice(0, 500)}`);
      return (performance.now() - startedMs) / 1000;
    };
    const each = testFiles.map((file) => [`${file.split('/').at(-1)} (s)`, secondsFor([file])]);
    return { 'All in one command (s)': secondsFor(testFiles), ...Object.fromEntries(each) };
  };
}
ruleTests.servers = rules.servers;
