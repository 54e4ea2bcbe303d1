import { join } from 'node:path';
import t from 'tap';
import { DiscoveryHost } from '#workers/host/discovery-host.js';
import { TargetBook } from '#workers/main/target-book.js';
import { simulatedClock } from '../../support/clock.js';
import { load } from '../../support/configuration.js';
import { writeFiles } from '../../support/daemon.js';
import { recordingLog } from '../../support/log.js';
import { eventually } from '../../support/processes.js';
import { scratchFolder } from '../../support/scratch.js';

const list = (...targets) => [{ targets }];

function start(t, files) {
  const [clock, log, folder, reports] = [simulatedClock(), recordingLog(), scratchFolder(), []];
  const book = new TargetBook(load({}), 1);
  const host = new DiscoveryHost(async (id, findings) => (reports.push(id), book.note(id, findings)), clock, log);
  t.teardown(() => host.stop());
  writeFiles(folder, files);
  const setOf = (name) => ({
    file_sd_configs: [{ files: [join(folder, name)] }],
    relabel_configs: [{ source_labels: ['__address__'], regex: 'old.*', action: 'drop' }],
  });
  return {
    host,
    log,
    reports,
    write: (more) => writeFiles(folder, more),
    hosts: () => book.alertmanagers.map(({ url }) => new URL(url).host).join(),
    until: (look) => eventually(look, () => clock.advance(1000).then(look)),
    /** A set of Alertmanagers for each name of a file. */
    configure(...names) {
      book.configure(load({ alerting: { alertmanagers: names.map(setOf) } }));
      return host.configure(structuredClone(book.pools));
    },
  };
}

t.test('pools share a source, and are reported only when their targets change', async (t) => {
  const { host, reports, write, hosts, until, configure } = start(t, { 'a.json': list('a:1') });
  await configure('a.json', 'a.json');
  await until(() => hosts() === 'a:1,a:1');
  t.equal(host.actors.stats().count, 1);
  reports.length = 0;
  await configure('a.json', 'a.json');
  write({ 'a.json': [...list('a:1'), ...list('old:1')] });
  await until(() => host.dropped('alertmanager')[1].count === 1);
  t.strictSame(reports, []);
  await configure();
  t.strictSame([host.actors.stats().count, hosts()], [0, '']);
});

t.test('a failure that several sources meet is one line in the log', async (t) => {
  const { host, log, until, configure } = start(t, { 'a.json': '[{' });
  await configure('a.json', '*.json');
  await until(() => host.failures.file_sd_configs >= 2);
  t.equal(log.lines.length, 1);
});

t.test('an edited source has the old targets until it answers', async (t) => {
  const { log, write, hosts, until, configure } = start(t, { 'a.json': list('a:1'), 'b.json': '[{' });
  await configure('a.json');
  await until(() => hosts() === 'a:1');
  await configure('b.json');
  await until(() => log.lines.length > 0);
  t.equal(hosts(), 'a:1');
  write({ 'b.json': list('b:1') });
  await until(() => hosts() === 'b:1');
});
