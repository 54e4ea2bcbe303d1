import { join } from 'node:path';
import t from 'tap';
import { dnsSource } from '#src/discovery/dns.js';
import { writeFiles } from '../../support/daemon.js';
import { startDnsServer } from '../../support/dns-server.js';
import { scratchFolder } from '../../support/scratch.js';
import { prefixed, runSource, sourceConfig } from '../../support/sources.js';

const REFRESH_MS = 30_000;

async function start(t, zone, keys, resolvConf) {
  const [server, folder] = [await startDnsServer(t, zone), scratchFolder()];
  if (resolvConf) writeFiles(folder, { 'resolv.conf': resolvConf });
  const { section } = sourceConfig('dns_sd_configs', { ...keys, servers: [server.address] });
  return Object.assign(runSource(t, dnsSource(section, join(folder, 'resolv.conf'))), { asked: server.asked });
}

t.test('each type of record gives its address and labels', async (t) => {
  const records = {
    SRV: [
      { target: 'web.test', port: 81 },
      { target: '.', port: 0 },
    ],
    A: ['192.0.2.1'],
    AAAA: ['2001:db8::1'],
    MX: [{ preference: 1, exchange: 'mail.test' }],
    NS: ['ns.test'],
  };
  const cases = [
    [{}, 'web.test:81', { srv_record_target: 'web.test.', srv_record_port: '81' }],
    [{ type: 'a', port: 9 }, '192.0.2.1:9'],
    [{ type: 'AAAA', port: 9 }, '[2001:db8::1]:9'],
    [{ type: 'MX', port: 9 }, 'mail.test:9', { mx_record_target: 'mail.test.' }],
    [{ type: 'NS', port: 9 }, 'ns.test:9', { ns_record_target: 'ns.test.' }],
  ];
  for (const [keys, address, labels] of cases) {
    const run = await start(t, { '_m._tcp.test': records }, { names: ['_m._tcp.test'], ...keys });
    await run.until('an answer', () => run.groups);
    t.strictSame(run.targets, [
      { __address__: address, ...prefixed('__meta_dns_', { name: '_m._tcp.test', ...labels }) },
    ]);
  }
});

t.test('a failure keeps the targets of its name, and a name that is gone has none', async (t) => {
  const zone = { 'a.test': { A: ['192.0.2.1', '192.0.2.2'] }, 'b.test': { A: ['192.0.2.3'] } };
  const run = await start(t, zone, { names: ['a.test', 'b.test'], type: 'A', port: 9 });
  await run.finds(['192.0.2.1:9', '192.0.2.2:9', '192.0.2.3:9']);
  const [first] = run.groups;
  zone['a.test'].A.reverse();
  zone['b.test'] = { A: ['192.0.2.4'] };
  await run.finds(['192.0.2.1:9', '192.0.2.2:9', '192.0.2.4:9'], REFRESH_MS);
  t.equal(run.groups[0], first, 'another order is no change');
  zone['a.test'] = 'SERVFAIL';
  delete zone['b.test'];
  await run.finds(['192.0.2.1:9', '192.0.2.2:9'], REFRESH_MS);
  t.match(await run.warns(/./, REFRESH_MS), /^a\.test: .*SERVFAIL/);
  t.equal(run.groups[0], first);
});

t.test('nothing is listed while every name fails', async (t) => {
  const run = await start(t, { 'a.test': 'REFUSED' }, { names: ['a.test'] });
  await run.until('two rounds', () => run.warnings.length > 1, REFRESH_MS);
  t.strictSame(run.published, []);
});

t.test('the search list is tried as ndots says', async (t) => {
  const search = 'domain old.test\nsearch one.test two.test. # three.test\n';
  const cases = [
    ['web', search, {}, ['web.one.test', 'web.two.test', 'web']],
    ['web.ns', search, {}, ['web.ns', 'web.ns.one.test', 'web.ns.two.test']],
    ['web.ns', `${search}options rotate ndots:5\r\n`, {}, ['web.ns.one.test', 'web.ns.two.test', 'web.ns']],
    ['web.', search, {}, ['web']],
    ['web', search, { 'web.one.test': { A: ['192.0.2.1'] } }, ['web.one.test']],
  ];
  for (const [name, resolvConf, zone, asked] of cases) {
    const run = await start(t, zone, { names: [name] }, resolvConf);
    await run.finds([]);
    t.strictSame(run.asked, asked);
  }
  const zone = { 'web.one.test': 'SERVFAIL', 'web.two.test': { A: ['192.0.2.1'] } };
  const run = await start(t, zone, { names: ['web'], type: 'A', port: 9 }, search);
  await run.finds(['192.0.2.1:9']);
  delete zone['web.two.test'];
  await run.warns(/SERVFAIL/, REFRESH_MS);
  t.strictSame(run.targets, [{ __address__: '192.0.2.1:9', __meta_dns_name: 'web' }], 'absence is then not certain');
});

t.test('an answer too long for a datagram comes over TCP', async (t) => {
  const SRV = Array.from({ length: 500 }, (_, i) => ({ target: `h${i}.test`, port: 80 }));
  const run = await start(t, { 'many.test': { SRV } }, { names: ['many.test'] });
  t.equal((await run.until('an answer', () => run.targets)).length, 500);
});
