import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import t from 'tap';
import { startDaemon } from '../support/daemon.js';
import { startNodeExporter, startPrometheus } from '../support/peers.js';
import { eventually, needsPrograms } from '../support/processes.js';
import { needsShared, sharedPath } from '../support/shared.js';
import {
  EXTERNAL_LABELS,
  EXTERNAL_URL,
  FAILING_FIELDS,
  FIELDS,
  LOAD,
  PAGE_QUERY,
  PAGES,
} from '../support/template-cases.js';

const EXAMPLES = '/usr/share/doc/prometheus/examples';
const RECEIVER = '--web.enable-remote-write-receiver';

const startBoth = (t, config, flags, files) =>
  Promise.all([
    startPrometheus(t, config, [...flags, RECEIVER, '--web.route-prefix=/'], files),
    startDaemon(t, { config, flags: [...flags, '--web.route-prefix=/'], files }),
  ]);

/** A sample a minute for ten minutes before and after now, so that any instant of the test has the same rate. */
const steady = (labels, value, perMinute = 0, nowMs = Date.now()) => ({
  labels,
  samples: Array.from({ length: 19 }, (_, i) => [nowMs + (i - 10) * 60_000, value + i * perMinute]),
});

t.test(
  'Prometheus gives what the cases of the unit tests say, and so does the daemon',
  needsPrograms('prometheus'),
  async (t) => {
    const annotations = Object.fromEntries([...FIELDS, ...FAILING_FIELDS].map(([text], i) => [`a${i}`, text]));
    const files = {
      'rules.yml': {
        groups: [{ name: 'g', rules: [{ alert: 'A', expr: 'load > 1 and on () count(load) == 2', annotations }] }],
      },
      ...Object.fromEntries(PAGES.map(([text], i) => [`consoles/${i}.html`, text])),
      'console_libraries/empty.lib': '',
    };
    const config = {
      global: { evaluation_interval: '500ms', external_labels: EXTERNAL_LABELS },
      rule_files: ['rules.yml'],
    };
    for (const server of await startBoth(
      t,
      config,
      [
        `--web.external-url=${EXTERNAL_URL}`,
        '--web.console.templates=consoles',
        '--web.console.libraries=console_libraries',
      ],
      files,
    )) {
      await server.write(LOAD.map(({ labels, value }) => steady(labels, value)));
      const alert = await eventually('the alert', async () => (await server.request('/api/v1/alerts')).data.alerts[0]);
      t.strictSame(
        FIELDS.map(([text], i) => [text, alert.annotations[`a${i}`]]),
        FIELDS,
      );
      t.ok(
        FAILING_FIELDS.every((_, i) =>
          alert.annotations[`a${FIELDS.length + i}`].startsWith('<error expanding template: '),
        ),
      );
      const pages = PAGES.map(async ([text], i) => [
        text,
        (await server.request(`/consoles/${i}.html?${PAGE_QUERY}`)).text.replaceAll(`${i}.html`, 'page.html'),
      ]);
      t.strictSame(await Promise.all(pages), PAGES);
    }
  },
);

const needsExamples = () => {
  const { skip } = needsPrograms('prometheus', 'prometheus-node-exporter');
  return { skip: skip || (!existsSync(`${EXAMPLES}/consoles`) && `needs ${EXAMPLES}, from Debian's prometheus`) };
};

t.test("Debian's example consoles come out as from Prometheus, byte for byte", needsExamples(), async (t) => {
  const flags = [
    `--web.console.templates=${EXAMPLES}/consoles`,
    `--web.console.libraries=${EXAMPLES}/console_libraries`,
  ];
  const [[prometheus, daemon], exporter] = await Promise.all([startBoth(t, {}, flags), startNodeExporter(t)]);
  const disk = ['io_time_seconds', 'read_bytes', 'written_bytes', 'read_time_seconds', 'reads_completed'].map(
    (name) => `node_disk_${name}_total{device="sda"} 9`,
  );
  const room = ['size_bytes{mountpoint="/<b>"} 8e9', 'avail_bytes{mountpoint="/<b>"} 3e9'].map(
    (line) => `node_filesystem_${line}`,
  );
  const pages = {
    node: [(await exporter.request('/metrics')).text, ...disk, ...room].join('\n'),
    prometheus: (await prometheus.request('/metrics')).text,
  };
  const series = Object.entries(pages).flatMap(([job, page]) =>
    [...`${page}\nup 1`.matchAll(/^(\w+)(?:\{(.*)\})? ([\d.e+]+)$/gm)].map(([, name, pairs = '', value], i) => {
      const labels = [...pairs.matchAll(/(\w+)="([^"]+)"/g)].map(([, ...pair]) => pair);
      return steady(
        { ...Object.fromEntries(labels), __name__: name, job, instance: 'a:1' },
        Math.round(value),
        /_(total|count|sum)$/.test(name) ? 60 * (i + 1) : 0,
      );
    }),
  );
  await Promise.all([prometheus.write(series), daemon.write(series)]);
  const names = readdirSync(`${EXAMPLES}/consoles`);
  t.ok(names.length >= 7);
  for (const name of names) {
    for (const instance of ['a:1', '"><script>']) {
      const path = `/consoles/${name}?instance=${encodeURIComponent(instance)}`;
      const [want, got] = await Promise.all([prometheus.request(path), daemon.request(path)]);
      t.strictSame([got.http, got.text], [200, want.text], path);
    }
  }
  t.match((await daemon.request('/consoles/node-disk.html?instance=a:1')).text, /<td>\/&lt;b&gt;<\/td>[^]*62\.5\s*%/);
});

t.test("the templates of Prometheus's documentation render", needsShared('seeds'), async (t) => {
  const texts = readdirSync(sharedPath('seeds'))
    .map((name) => readFileSync(sharedPath(`seeds/${name}`), 'utf8').replace(/^\|+\n/gm, ''))
    .filter((text) => text.includes('{{define "myMultiArg'));
  const EXAMPLE = [
    [/Instance \{\{.*?down/, 'Instance a:1 down'],
    [/\{\{\$labels.instance\}\} of job.*minutes\./, 'a:1 of job node has been down for more than 5 minutes.'],
    [/\{\{ range query "up" \}\}[^]*?\{\{ end \}\}/, 'a:1 0'],
    [/\{\{ with query "some_metric[^]*?\{\{ end \}\}/, '12.35k'],
    [/\{\{ with printf "node_memory[^]*?\{\{ end \}\}/, '2GiB'],
    [
      /<table>[^]*?\{\{ end \}\}\n<\/?table>/,
      /^<table> <tr><th colspan=2>eth0<.*<td>1.5kB\/s<.*<td>50B\/s<.*>eth1<.*<td>3kB\/s<.*<td><\/td>/,
    ],
    [/\{\{\/\* Define[^]*?\{\{template "myTemplate"\}\}/, 'do something'],
    [/\{\{define "myMultiArg[^]*?\(args 1 2\)\}\}/, 'First argument: 1 Second argument: 2'],
  ];
  const examples = texts.flatMap((text) => EXAMPLE.map(([pattern, want]) => ({ text: pattern.exec(text)[0], want })));
  const isField = ({ text }) => text.includes('$labels');
  const annotations = Object.fromEntries(examples.flatMap((each, i) => (isField(each) ? [[i, each.text]] : [])));
  const daemon = await startDaemon(t, {
    config: { global: { evaluation_interval: '200ms' }, rule_files: ['rules.yml'] },
    files: {
      'rules.yml': { groups: [{ name: 'g', rules: [{ alert: 'A', expr: 'up == 0', annotations }] }] },
      ...Object.fromEntries(examples.map(({ text }, i) => [`consoles/${i}`, text])),
    },
  });
  const node = (name, more) => ({ __name__: name, job: 'node', instance: 'a:1', ...more });
  await daemon.write([
    steady(node('up'), 0),
    steady(node('some_metric', { instance: 'someinstance' }), 12_345.6),
    steady(node('node_memory_MemTotal'), 2 ** 31),
    ...['eth1', 'eth0', 'lo'].map((device, i) =>
      steady(node('node_network_receive_bytes', { device }), 1e9, 180_000 / (i + 1)),
    ),
    steady(node('node_network_transmit_bytes', { device: 'eth0' }), 1e9, 3000),
  ]);
  const alert = await eventually('the alert', async () => (await daemon.request('/api/v1/alerts')).data.alerts[0]);
  t.ok(texts.length > 0);
  for (const [i, example] of examples.entries()) {
    const text = isField(example) ? alert.annotations[i] : (await daemon.request(`/consoles/${i}?instance=a:1`)).text;
    t[typeof example.want === 'string' ? 'equal' : 'match'](text.trim().replace(/\s+/g, ' '), example.want);
  }
});

t.test('only the files of its folders are served, and a fault names its place', async (t) => {
  const daemon = await startDaemon(t, {
    flags: ['--web.user-assets=assets', '--query.timeout=1s'],
    files: {
      'consoles/index.html': '\ufeff{{ template "hello" .Path }}',
      'consoles/sub/faulty.html': '\n{{ query "1 +" }}',
      'consoles/endless.html': '{{ range 9000000000000 }}{{ end }}',
      'consoles/.hidden': 'x',
      'console_libraries/a.lib': '{{ define "hello" }}Hello {{ . }}{{ end }}',
      'assets/js/a.js': 'f()',
    },
  });
  const page = await daemon.request('/consoles/');
  t.strictSame([page.text, page.headers.get('content-type')], ['Hello index.html', 'text/html; charset=utf-8']);
  t.match(await daemon.request('/consoles/sub/faulty.html'), {
    http: 500,
    text: /sub\/faulty.html:2:4: .*parse error/,
  });
  t.match(await daemon.request('/consoles/endless.html'), { http: 503 });
  t.match(await daemon.request('/classic/static/js/a.js'), { http: 200, text: 'f()' });
  // `fetch` would resolve the dots itself.
  const [host, port] = daemon.address.split(':');
  const statusOf = (path) =>
    new Promise((resolve) => get({ host, port, path }, (response) => resolve(response.resume().statusCode)));
  for (const base of ['/consoles/', '/user/'])
    for (const path of [
      '../config.yml',
      '%2e%2e%2fconfig.yml',
      'sub/../../config.yml',
      '.hidden',
      'sub',
      'a%00',
      `/${daemon.folder}/config.yml`,
    ])
      t.equal(await statusOf(base + path), 404, base + path);
});
