import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import t from 'tap';
import { checkConfigs } from '#src/cli/config-check.js';
import { loadFleet } from '#workers/main/configuration.js';
import { BIN, runBinnacle, writeFiles } from '../support/daemon.js';
import { needsPrograms } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';
import { needsShared, sharedPath } from '../support/shared.js';

const expectationsIn = (folder) => JSON.parse(readFileSync(sharedPath(`corpus/${folder}/expectations.json`)));

/** In this process, since there are hundreds. */
async function verdictOn(t, file, args) {
  const said = [];
  const restorers = ['log', 'error'].map((method) => t.capture(console, method, (line) => said.push(line)).restore);
  const flags = {
    lint: args.find((arg) => arg.startsWith('--lint='))?.slice(7) ?? 'duplicate-rules',
    lintFatal: args.includes('--lint-fatal'),
    syntaxOnly: args.includes('--syntax-only'),
    agent: args.includes('--agent'),
    'query.lookbackDelta': 300_000,
  };
  const code = await checkConfigs([file], flags, [], (read) => loadFleet(read).warnings);
  for (const restore of restorers) restore();
  return { code, said: said.join('\n') };
}

t.test("Prometheus's configurations get its verdicts", needsShared('corpus/config'), async (t) => {
  const absent = readFileSync(new URL('../../docs/configuration.md', import.meta.url), 'utf8').split(
    '## What is absent',
  )[1];
  const wrong = [];
  let refused = 0;
  for (const { file, args, exit, features } of expectationsIn('config')) {
    const { code, said } = await verdictOn(t, sharedPath(`corpus/config/${file}`), args);
    if (features.some((name) => absent.includes(`\`${name.replace(/_sd$/, '')}\``))) {
      if (code === 1 && (exit === 1 || /is not supported; \w/.test(said))) refused++;
      else wrong.push([file, code, said]);
    } else if (code !== exit) wrong.push([file, args, code, said]);
    else if (code === 1 && !/FAILED:\n.*:\d+:\d+: /.test(said)) wrong.push([file, 'has no place', said]);
  }
  t.strictSame(wrong, []);
  t.ok(refused > 0, 'what is absent is refused by name');
});

t.test('check config reads all that the daemon would', async (t) => {
  const folder = scratchFolder();
  const job = { job_name: 'a', scrape_interval: '2m', file_sd_configs: [{ files: ['later.json'] }] };
  writeFiles(folder, {
    'good.yml': { rule_files: ['r.yml'], scrape_configs: [job], runtime: { gogc: 50 } },
    'r.yml': { groups: [{ name: 'g', rules: [{ record: 'x', expr: 'up' }] }] },
    'flows.yml': { flow_files: ['f.graphql'] },
    'f.graphql': 'type {',
    'workflows.yml': { workflow_files: ['r.yml'] },
  });
  const check = (...args) => runBinnacle(t, ['check', ...args], folder);
  t.match(await check('config', 'good.yml'), {
    code: 0,
    stdout: /1 rule files found[^]*Checking r.yml\n {2}SUCCESS: 1 rules found/,
    stderr: /runtime.gogc: has no effect[^]*there is no file .*later.json/,
  });
  t.match(await check('config', 'flows.yml', 'workflows.yml'), { code: 1, stderr: /f.graphql:1:[^]*r.yml:1:/ });
  t.equal((await check('config', '--syntax-only', 'flows.yml')).code, 0);
  t.match(await check('--query.lookback-delta=1m', 'config', '--lint=all', '--lint-fatal', 'good.yml'), {
    code: 3,
    stderr: 'interval: 2m',
  });
  t.match(await check('config', '--agent', 'good.yml'), { code: 1, stderr: 'rule_files is not allowed in agent mode' });
});

t.test('check config reads the files of targets, of jobs and of Alertmanagers', async (t) => {
  const folder = scratchFolder();
  const discovering = (pattern) => ({ file_sd_configs: [{ files: [pattern] }] });
  writeFiles(folder, {
    'targets/good.json': [{ targets: ['a:80'] }],
    'targets/tabbed.yml': '- targets: [a:80]\n  labels:\n\tsite: a\n',
    'good.yml': { scrape_configs: [{ job_name: 'a', ...discovering('targets/*.json') }] },
    'job.yml': { scrape_configs: [{ job_name: 'a', ...discovering('targets/*.yml') }] },
    'alerting.yml': { alerting: { alertmanagers: [discovering('targets/tabbed.yml')] } },
  });
  const check = (...args) => runBinnacle(t, ['check', 'config', ...args], folder);
  t.equal((await check('good.yml')).code, 0);
  for (const path of ['job.yml', 'alerting.yml'])
    t.match(await check(path), { code: 1, stderr: 'targets/tabbed.yml:3:1: Tabs are not allowed' }, path);
  t.equal((await check('--syntax-only', 'job.yml')).code, 0);
});

const lint = (program, args, input) =>
  spawnSync(program, [...args], { input, encoding: 'utf8', env: { PATH: process.env.PATH } });
const checkMetrics = (input, ...args) => lint(process.execPath, [BIN, 'check', 'metrics', ...args], input);

t.test('check metrics names each problem, and the line of a fault', async (t) => {
  const page = '# HELP wait_ms x\n# TYPE wait_ms counter\nwait_ms{myLabel="}"} 1\nup_hours 1\nup_hours 2\n';
  t.match(checkMetrics(page), {
    status: 3,
    stderr: [
      'up_hours metric not unique',
      'up_hours no help text',
      'up_hours use base unit "seconds" instead of "hours"',
      'wait_ms counter metrics should have "_total" suffix',
      "wait_ms label names should be written in 'snake_case' not 'camelCase'",
      'wait_ms metric names should not contain abbreviated units',
    ].join('\n'),
  });
  t.match(checkMetrics(page, '--lint=none', '--extended'), { status: 0, stdout: /Total +2 +100.00%/ });
  t.match(checkMetrics('a 1\n# TYPE a gauge\n'), { status: 1, stderr: 'line 2: second TYPE line' });
  t.match(checkMetrics('a 1\nb one\n'), { status: 1, stderr: 'line 2: expected a number' });
});

t.test(
  "check metrics agrees with promtool on real exporters' pages",
  { skip: needsShared('corpus/exposition').skip || needsPrograms('promtool').skip },
  async (t) => {
    // These two rules have changed since the promtool of Debian.
    const problemsOf = ({ stderr }) =>
      [...new Set(stderr.split('\n'))].filter((line) => !/include type|not unique/.test(line)).sort();
    const pages = expectationsIn('exposition').filter((each) => each.checkMetrics242);
    t.ok(pages.length > 5);
    for (const { file } of pages) {
      const page = readFileSync(sharedPath(`corpus/exposition/${file}`));
      const own = checkMetrics(page);
      t.equal(own.status, problemsOf(own).length > 1 ? 3 : 0, file);
      t.strictSame(problemsOf(own), problemsOf(lint('promtool', ['check', 'metrics'], page)));
    }
  },
);
