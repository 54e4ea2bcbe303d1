import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { parse } from 'yaml';
import { runBinnacle, writeFiles } from '../support/daemon.js';
import { needsPrograms, runToEnd } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

function inFolder(t, files) {
  const folder = scratchFolder();
  writeFiles(folder, files);
  return {
    folder,
    run: (line) => runBinnacle(t, line.split(' '), folder),
    read: (name) => readFileSync(join(folder, name), 'utf8'),
  };
}

const rules = (...list) => ({ groups: [{ name: 'g', rules: list }] });

const OLD = `# Load
alert Busy if sum(load) by (job)   # within
    > 2 for 5m
  LABELS { page = "yes", v = "1.10" }
  ANNOTATIONS { text = 'at {{ $value }}', broken = "{{ $label.x }}", }
job:load:sum{a="", b="#"} = sum(load)
ALERT Older IF up == 0 WITH {} SUMMARY "s" DESCRIPTION "d"
alert = 1
# The end
`;

t.test('the examples pass their own tests', async (t) => {
  const examples = fileURLToPath(new URL('../../config/tests/examples.yml', import.meta.url));
  t.match(await runBinnacle(t, ['test', 'rules', examples]), { code: 0, stdout: /SUCCESS/, stderr: /^$/ });
});

t.test('check rules', async (t) => {
  const twice = rules({ record: 'a', expr: '1' }, { record: 'a', expr: '2' });
  const { run } = inFolder(t, {
    twice,
    bad: 'groups:\n- name: g\n  rules:\n  - alert: A\n    expr: up\n    annotations: {a: "{{ nope }}"}\n  - {record: b, expr: "("}',
    extra: { groups: [{ name: 'g', owner: 'x', rules: [] }] },
    feature: rules({ record: 'a', expr: 'limitk(1, up)' }),
    documents: `${JSON.stringify(twice)}\n---\ngroups: []\n`,
    oldBad: 'a = 1\n\nALERT A IF up FOR soon',
  });
  const cases = [
    ['check rules twice', 0, /duplicate rule/],
    ['check rules --lint-fatal twice', 3, /FAILED/],
    ['check rules --lint-fatal --lint=none twice', 0, /^$/],
    [
      'check rules --lint-fatal bad twice',
      1,
      /bad:6:22: .*annotations.a: .*"nope" not defined\n +bad:7:23: .*parse error/,
    ],
    ['check rules missing', 1, /there is no such file/],
    ['check rules extra', 1, /field owner not found; the keys here are name,/],
    ['check rules --ignore-unknown-fields extra', 0, /^$/],
    ['check rules feature', 1, /--enable-feature=promql-experimental-functions/],
    ['--enable-feature=promql-experimental-functions check rules feature', 0, /^$/],
    ['check rules documents', 0, /documents:2:1: only the first YAML document is read/],
    ['check rules oldBad', 1, /oldBad:3:19: parse error: .*expected a duration/],
  ];
  for (const [line, code, stderr] of cases) t.match(await run(line), { code, stderr }, line);
  t.match(await run('check rules'), { code: 0, stdout: /standard input\n +SUCCESS: 0 rules/ });
});

t.test('what promtool takes for granted in a file is taken too', async (t) => {
  const { run } = inFolder(t, {
    'a.yml': `groups:
-
${['1_000', '0x10', '1e3', '-1'].map((limit) => `- {name: "g${limit}", limit: ${limit}}`).join('\n')}
- name: g
  rules:
  - # record: gone
  - alert: A
    expr: up
    annotations: {summary: '{{ define "summary" }}hi{{ end }}{{ template "summary" }}'}
`,
    'test.yml': `rule_files: [a.yml]
tests:
- input_series: [{series: x, values: 1 010}]
  promql_expr_test:
  - {expr: x, eval_time: 1m, exp_samples: [{labels: x, value: 8}]}
  - {expr: vector(8), exp_samples: [{value: 010}]}
`,
    'old.rules': 'ALERT Y IF sum(a) by (job) keep_common > 1',
  });
  t.match(await run('check rules a.yml'), { code: 0, stdout: /1 rules found/ });
  t.match(await run('test rules test.yml'), { code: 0 });
  t.match(await run('check rules old.rules'), { code: 1, stderr: /1:28: .*keep_common; remove it/ });
});

t.test('convert rules keeps the rules and their comments', async (t) => {
  const { folder, run, read } = inFolder(t, { 'old.rules': OLD, 'new.yml': rules() });
  const { stdout, stderr } = await run('convert rules old.rules');
  t.strictSame(parse(stdout, { version: '1.1' }).groups[0].rules, [
    {
      alert: 'Busy',
      expr: 'sum(load) by (job)   # within\n> 2',
      for: '5m',
      labels: { page: 'yes', v: '1.10' },
      annotations: { text: 'at {{ $value }}', broken: '{{ "{{ $label.x }}" }}' },
    },
    { record: 'job:load:sum', expr: 'sum(load)', labels: { a: '', b: '#' } },
    { alert: 'Older', expr: 'up == 0', labels: {}, annotations: { summary: 's', description: 'd' } },
    { record: 'alert', expr: '1' },
  ]);
  t.match(stdout, /# Load\n[^]*# The end/);
  t.match(stderr, /old.rules:2:1: annotations.broken is taken as plain text/);

  t.match(await run('convert rules --write old.rules new.yml'), {
    code: 1,
    stderr: /new.yml does not have the syntax/,
  });
  t.match(await run('convert rules --write old.rules'), { code: 0 });
  t.equal(read('old.rules.yml'), stdout);
  t.match(await run('convert rules --write old.rules'), { code: 1, stderr: /exists already/ });
  await t.test('promtool takes the result', needsPrograms('promtool'), async (t) =>
    t.match(await runToEnd(t, 'promtool', ['check', 'rules', 'old.rules.yml'], { cwd: folder }), {
      code: 0,
      stdout: /4 rules found/,
    }),
  );
});

t.test('test rules tells where a test fails, and why', async (t) => {
  const { run, read } = inFolder(t, {
    'rules.yml': rules({ alert: 'A', expr: 'x > 1', annotations: { a: '{{ $value }}' } }),
    'test.yml': `rule_files: [rules.yml]
tests:
  - name: <first>
    input_series: [{ series: 'x{k="v"}', values: 2 _ 3+1x2 stale }, { series: 'x{k="w"}', values: 5x9 }]
    alert_rule_test:
      - { eval_time: 3m, alertname: A, exp_alerts: [{ exp_labels: { k: v }, exp_annotations: { a: 5 } }, { exp_labels: { k: w }, exp_annotations: { a: 5 } }] }
    promql_expr_test:
      - { expr: 'x{k="v"}', eval_time: 5m }
      - { expr: 0/0, exp_samples: [{ value: .nan }] }
      - { expr: 'x{k="v"} offset -2m', exp_samples: [{ labels: 'x{k="v"}', value: 4 }] }
  - { name: second }
`,
    'values.yml': 'tests:\n  - input_series:\n      - { series: x, values: 1 2y }',
  });
  const { code, stderr } = await run('test --junit=out.xml rules test.yml values.yml');
  t.equal(code, 1);
  t.match(
    stderr,
    /test.yml:6:9: name: <first>, alertname: A, time: 3m\n +exp: .*k="v"\} Annotations:\{a="5"\}\n.*\n +got: .*\{a="4"\}/,
  );
  t.match(stderr, /test.yml:10:9: .*\n +exp: .* 4\n +got: .* 3\n/);
  t.match(stderr, /values.yml:3:30: .*got "2y"/);
  t.equal(stderr.match(/name: </g).length, 2);
  t.match(
    read('out.xml'),
    /tests="2" failures="1" errors="0">\n<testcase name="&#60;first&#62;"><failure>[^]*errors="1"/,
  );
  t.match(await run('test rules --diff --debug test.yml'), {
    stderr: /- .*a="5"\}\n +\+ .*a="4"\}\n/,
    stdout: /k="v"\} => 2 @\[0\], 3 @\[120000\]/,
  });
  t.match(await run('test rules --run=^sec test.yml'), { code: 0 });
});

t.test('workflows are tested with messages, on a simulated clock', async (t) => {
  const workflows = [
    {
      name: 'mend',
      trigger: { type: 'alert', alertname: 'Slow' },
      steps: [
        { run_command: 'restart', retry: { attempts: 2, delay: '1m' } },
        { wait: '1d' },
        { query: 'rpm{device="$device.id"}', as: 'rpm' },
        { http: { url: 'http://127.0.0.1:1/ticket', json: { rpm: '${{ vars.rpm }}' } }, as: 'ticket' },
        { publish: { topic: 'done', payload: '${{ vars.ticket.json.id }}' } },
      ],
    },
    { name: 'quiet', trigger: { type: 'silence', after: '1h' }, steps: [{ say: 'Hello' }] },
  ];
  const test = (check) => ({
    rule_files: ['rules.yml'],
    workflow_files: ['workflows.yml'],
    evaluation_interval: '5m',
    tests: [
      {
        devices: [{ id: 'away', connected: false }],
        input_messages: [
          { device: 'd', every: '5m', message: { type: 'metric', label: 'rpm', value: '40.50' } },
          { device: 'away', message: { type: 'heartbeat' } },
        ],
        command_results: [{ action: 'run_command', times: 1, after: '10s', error: 'busy' }],
        http_responses: [{ url: 'http://127.0.0.1:1/', json: { id: 7 } }],
        workflow_test: [check],
      },
    ],
  });
  const good = {
    eval_time: '25h',
    exp_runs: [
      { workflow: 'mend', device: 'd', state: 'succeeded' },
      { workflow: 'quiet', device: 'away', state: 'failed' },
    ],
    exp_commands: [
      { at: '10m', device: 'd', args: { command: 'restart' } },
      { at: '11m10s', action: 'run_command' },
    ],
    exp_requests: [{ at: '1d11m10s', method: 'POST', json: { rpm: 40.5 } }],
    exp_publications: [{ topic: 'done', payload: 7 }],
  };
  const bad = [
    [{ eval_time: '10m', exp_runs: [] }, /exp: nothing\n +got: \{"workflow":"mend","device":"d","state":"running"/],
    [{ eval_time: '9m', exp_runs: [{ workflow: 'mend' }] }, /got: nothing/],
    [{ eval_time: '10m', exp_commands: [{ args: { command: 'stop' } }] }, /got: \{"args":\{"command":"restart"\}\}/],
    [{ eval_time: '10m', exp_runs: [{ stat: 'running' }] }, /got: \{\}/],
    [{ exp_devices: [{ id: 'nobody' }] }, /exp_devices/],
    [{ eval_time: '1m' }, /expects nothing/],
  ];
  const { run } = inFolder(t, {
    'rules.yml': rules({ alert: 'Slow', expr: 'rpm < 60', for: '10m' }),
    'workflows.yml': { workflows },
    'good.yml': test(good),
    'refused.yml': { tests: [{ input_messages: [{ device: 'd', message: { type: 'metric' } }] }] },
    ...Object.fromEntries(bad.map(([check], i) => [`${i}.yml`, test(check)])),
  });
  t.match(await run('test rules good.yml'), { code: 0 });
  t.match(await run('test rules refused.yml'), { code: 1, stderr: /a message of "d" was refused: .*label/ });
  for (const [i, [, stderr]] of bad.entries()) t.match(await run(`test rules ${i}.yml`), { code: 1, stderr });
});
