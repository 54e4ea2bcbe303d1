import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Ajv } from 'ajv';
import t from 'tap';
import { globSync } from 'tinyglobby';
import { parse } from 'yaml';
import { configSchema } from '#src/config/schema.js';
import { YamlFile } from '#src/config/yaml-file.js';
import { parseWorkflows } from '#src/workflows/workflow-files.js';
import { needsShared, sharedPath } from '../../support/shared.js';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const ajv = new Ajv({ strictTypes: true, allowUnionTypes: true, keywords: ['doNotSuggest'] });
for (const name of globSync('*.json', { cwd: join(ROOT, 'dist/schemas') }))
  ajv.addSchema(JSON.parse(readFileSync(join(ROOT, 'dist/schemas', name), 'utf8')), name.replace('.json', ''));

/** As an editor reads it, with types for scalars. */
const faultsOf = (schema, text) => (ajv.validate(schema, parse(text, { merge: true })) ? '' : ajv.errorsText());

t.test('every file that is shipped fits its schema', async (t) => {
  const kinds = { workflows: /workflows/, rules: /rules/, tests: /tests/, config: /./ };
  const files = globSync('config/**/*.yml', { cwd: ROOT });
  t.ok(files.length > 10);
  for (const file of files) {
    const kind = Object.keys(kinds).find((name) => kinds[name].test(file));
    t.equal(faultsOf(kind, readFileSync(join(ROOT, file), 'utf8')), '', file);
  }
});

const job = (keys) => `scrape_configs: [{ job_name: 007, ${keys} }]`;
const workflow = (keys) => `workflows: [{ name: 007, ${keys} }]`;
const step = (keys) => workflow(`trigger: manual, steps: [{ ${keys} }]`);
const trigger = (value) => workflow(`trigger: ${value}, steps: [{ wait: 1s }]`);

const READERS = {
  config: (text) => new YamlFile('in', Buffer.from(text)).read(configSchema),
  workflows: (text) => parseWorkflows(Buffer.from(text)),
};
const CASES = {
  config: {
    good: [
      '',
      'global:\nrule_files:\ntracing:',
      'global: { external_labels: { version: 1.10, on: true, empty: }, scrape_timeout: 0 }',
      job('honor_labels: yes, enable_compression: false, sample_limit: 10, scheme: , ec2_sd_configs: []'),
      job("metric_name_validation_scheme: '', relabel_configs: [{ action: DROP, regex: 404 }]"),
    ],
    bad: [
      'globl: {}',
      'global: { scrape_interval: 15 }',
      'global: { scrape_interval: 15 seconds }',
      'rule_files: a.yml',
      'scrape_configs: [{ scheme: http }]',
      job('scheme: ftp'),
      job('honor_labels: maybe'),
      job('sample_limit: 1.5'),
      job('ec2_sd_configs: [{ region: x }]'),
    ],
  },
  workflows: {
    good: [
      workflow('devices: 007, trigger: metric, steps: [{ listen: }, { say: 5 }, { vibrate: { pattern: [1, 2] } }]'),
      step('run_command: { command: ls, env: { VERSION: 1.10 } }, retry: 3'),
      step('http: { url: "http://a/", method: post, json: [1] }, retry: { attempts: 2, delay: 1s }'),
      trigger('{ type: alert, state: resolved }'),
      trigger('{ type: phrase, phrases: [hello, 007] }'),
    ],
    bad: [
      workflow('steps: [{ wait: 1s }]'),
      step('set_alram: a'),
      step('set_tag: a'),
      step('wait: 1s, retry: often'),
      step('run_command: { command: ls, env: [a] }'),
      trigger('manuel'),
      trigger('silence'),
      trigger('{ type: metric, after: 1m }'),
      trigger('{ type: alert, state: pending }'),
    ],
  },
};

for (const [kind, { good, bad }] of Object.entries(CASES)) {
  t.test(`the schema of ${kind} agrees with the reader`, async (t) => {
    for (const text of good) {
      t.doesNotThrow(() => READERS[kind](text), text);
      t.equal(faultsOf(kind, text), '', text);
    }
    for (const text of bad) {
      t.throws(() => READERS[kind](text), { code: 'bad_data' }, text);
      t.not(faultsOf(kind, text), '', text);
    }
  });
}

t.test('the smaller files have schemas too', async (t) => {
  const cases = [
    ['targets', '[{ targets: [a], labels: { id: 7 } }]', '[{ target: [a] }]'],
    ['scrape-configs', job(''), 'global: {}'],
    ['web-config', 'tls_server_config: { cert_file: a, key_file: b }', 'tls_config: {}'],
  ];
  for (const [kind, good, bad] of cases) t.match([faultsOf(kind, good), faultsOf(kind, bad)], [/^$/, /additional/]);
});

t.test('public configurations fit, but for those with an unknown key', needsShared('corpus/config'), async (t) => {
  const read = (file) => readFileSync(sharedPath(`corpus/config/${file}`), 'utf8');
  const cases = JSON.parse(read('expectations.json'));
  t.ok(cases.filter(({ expect }) => expect === 'good').length > 10);
  for (const { file, expect, error = '' } of cases) {
    const lacksNothing = !/^tracing:|docker\w*_sd_configs:/m.test(read(file));
    if (expect === 'good' && lacksNothing) t.equal(faultsOf('config', read(file)), '', file);
    else if (/field \w+ not found/.test(error)) t.not(faultsOf('config', read(file)), '', file);
  }
});
