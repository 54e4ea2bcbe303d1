import t from 'tap';
import { load, staticTargets } from '../../support/configuration.js';

const CONFIG = `# Küche
global: { scrape_interval: 5s }
alerting:
  alertmanagers:
    - static_configs:
        - targets:
rule_files:
scrape_configs:
  - &base
    job_name: first
    honor_labels: yes
    params: { module: [a, b] }
    static_configs:
      - targets: ['127.0.0.1:1', '127.0.0.1:1']
        labels: { version: 1.10, unit: 007, room: Küche, __metrics_path__: /probe, __param_module: c }
  - <<: *base
    job_name: second
    scrape_interval: 1m
`;

t.test('jobs become targets', async (t) => {
  const targets = staticTargets(load(CONFIG));
  t.equal(targets[0].id, targets[1].id, 'a repeated target is the same one');
  t.hasStrict(targets[0], {
    url: 'http://127.0.0.1:1/probe?module=c&module=b',
    intervalMs: 5000,
    timeoutMs: 5000,
    job: { honorLabels: true },
  });
  t.strictSame(targets[0].labels, [
    'instance',
    '127.0.0.1:1',
    'job',
    'first',
    'room',
    'Küche',
    'unit',
    '007',
    'version',
    '1.10',
  ]);
  t.hasStrict(targets[2], { job: { name: 'second' }, intervalMs: 60_000, timeoutMs: 5000 });
});

t.test('a file reads the same however it was saved', async (t) => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  const forms = [
    `\uFEFF${CONFIG}`,
    CONFIG.replaceAll('\n', '\r\n'),
    utf16(`\uFEFF${CONFIG}`),
    utf16(`\uFEFF${CONFIG}`).swap16(),
    utf16(CONFIG),
  ];
  for (const form of forms) t.strictSame(staticTargets(load(form)), staticTargets(load(CONFIG)));
  t.throws(() => load(Buffer.from(CONFIG, 'latin1')), /c\.yml:1: the text is not valid UTF-8; save it as UTF-8/);
});

t.test('a fault is named with its file, line and cause', async (t) => {
  const job = (lines) => `scrape_configs:\n  - job_name: a\n    ${lines}\n`;
  const faults = [
    ['global:\n\tscrape_interval: 1s\n', 'c.yml:2:1: Tabs are not allowed'],
    ['global: {}\nglobal: {}\n', 'c.yml:2:1: Map keys must be unique'],
    ['- 1\n', 'c.yml:1:1: expected keys with values, got a list'],
    ['scrape_configs:\n  - scheme: http\n', 'c.yml:2:5: scrape_configs[0].job_name: job_name is empty'],
    [job('scheme: ftp'), 'c.yml:3:13: scrape_configs[0].scheme: expected http or https, got "ftp"'],
    [
      job('scrape_timeout: 2m'),
      'c.yml:3:21: scrape_configs[0].scrape_timeout: scrape timeout greater than scrape interval',
    ],
    [job('static_configs: [{ targets: ["http://x"] }]'), /c\.yml:3:34: .* "http:\/\/x" is not a valid hostname/],
    [
      job('ec2_sd_configs: [{ region: x }]'),
      'c.yml:3:5: scrape_configs[0].ec2_sd_configs: is not supported; have a script list its targets',
    ],
    [`${job('')}  - job_name: a\n`, 'c.yml:4:15: scrape_configs[1].job_name: found multiple scrape configs'],
    ['workflow_files: [none.yml]', 'c.yml:1:18: workflow_files[0]: there is no file'],
  ];
  for (const [config, message] of faults) t.throws(() => load(config), { code: 'bad_data', message }, String(message));

  const workflow = (condition, step) =>
    `  - name: w\n    trigger: { type: metric, condition: '${condition}' }\n    steps:\n      - ${step}\n`;
  const workflowFaults = [
    [workflow('metric.value <', 'set_alarm: A'), 'w.yml:3:41: workflows[0].trigger.condition: at 1:15:'],
    [
      workflow('true', 'set_alram: A'),
      'w.yml:5:9: workflows[0].steps[0].set_alram: is not a known key; did you mean set_alarm?',
    ],
    [workflow('true', '{ set_alarm: A, clear_alarm: A }'), 'w.yml:5:9: workflows[0].steps[0]: expected exactly one of'],
    [workflow('true', 'set_alarm:'), 'steps[0].set_alarm: has no value'],
    [workflow('true', '{ run_command: , command: ls }'), 'steps[0].run_command: has no value'],
    [workflow('true', '{ wait: 1s, if: ! (1 > 2) }'), 'YAML takes a leading "!" for a tag'],
    [workflow('true', '{ wait: 1s, if: "${{ true }}" }'), 'write it without ${{'],
    [workflow('true', 'run_command: echo a: b'), 'put all of it in quotes'],
    [workflow('true', 'run_command: echo ${{ args.a }}'), 'put the value under env'],
    [workflow('true', 'command: run_command'), 'has a step of its own'],
    [workflow('true', 'http: http://${{ args.host }}/'), 'must start with http:// or https:// and a host'],
    [workflow('true', '{ query: up, timeout: 25d }'), 'timeout: must be at most 24d'],
    [workflow('true', 'set_alarm: A').repeat(2), 'w.yml:6:11: workflows[1].name: there is already a workflow "w"'],
  ];
  for (const [text, message] of workflowFaults)
    t.throws(() => load('workflow_files: [w.yml]', { 'w.yml': `workflows:\n${text}` }), { message }, message);
});
