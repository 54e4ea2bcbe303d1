import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { readTargetFile } from '#src/discovery/files.js';
import { writeFiles } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';
import { discover } from '../../support/sources.js';

/** So short that the look which comes every five seconds would be noticed. */
const SETTLE_MS = 100;
const list = (...addresses) => addresses.map((address) => ({ targets: [address] }));

function start(t, files, patterns = ['*.json', '*.yml'], folder = scratchFolder()) {
  writeFiles(folder, files);
  const run = discover(t, 'file_sd_configs', { files: patterns.map((pattern) => join(folder, pattern)) });
  return Object.assign(run, { write: (more) => writeFiles(folder, more), path: (name) => join(folder, name) });
}

t.test('files that are written, renamed into place and deleted are noticed at once', async (t) => {
  const run = start(t, { 'a.json': list('a:1', 'a:2'), 'other.txt': 'no' });
  await run.finds(['a:1', 'a:2']);
  const [[kept], startedMs] = [run.groups, run.clock.now()];
  run.write({ 'b.yml': '- targets: [b:1]' });
  await run.finds(['a:1', 'a:2', 'b:1'], SETTLE_MS);
  run.write({ 'a.tmp': list('a:3', 'a:1') });
  renameSync(run.path('a.tmp'), run.path('a.json'));
  await run.finds(['a:1', 'a:3', 'b:1'], SETTLE_MS);
  t.equal(run.groups[1], kept, 'an unchanged group is the same object');
  rmSync(run.path('a.json'));
  await run.finds(['b:1'], SETTLE_MS);
  t.ok(run.clock.now() - startedMs < 5000);
  t.strictSame(run.targets, [{ __address__: 'b:1', __meta_filepath: run.path('b.yml') }]);
});

t.test('a broken file keeps its targets, and is told of again at each refresh_interval', async (t) => {
  const run = start(t, { 'a.json': list('a:1'), 'b.yml': list('b:1') });
  await run.finds(['a:1', 'b:1']);
  run.write({ 'a.json': '', 'b.yml': '- target: [b:2]', 'c.yml': list('c:1') });
  await run.finds(['a:1', 'b:1', 'c:1'], SETTLE_MS);
  t.match(run.warnings, [/a.json is empty; for no targets, write \[]/, /b.yml:1:3: \[0].target: is not a known key/]);
  const counts = [run.published.length, 2 * run.warnings.length];
  await run.clock.advance(6 * 60_000);
  t.strictSame([run.published.length, run.warnings.length], counts);
  run.write({ 'a.json': [], 'b.yml': '# none\n' });
  await run.finds(['c:1'], SETTLE_MS);
});

t.test('nothing is listed while no file can be read', async (t) => {
  const run = start(t, { 'a.json': '[{' });
  await run.warns(/a.json:1:/);
  t.strictSame(run.published, []);
  rmSync(run.path('a.json'));
  await run.finds([], SETTLE_MS);
});

t.test('a folder may come later, have signs in its name, and swap a link as a ConfigMap does', async (t) => {
  const run = start(t, {}, ['*.json'], join(scratchFolder(), 'targets (new) [a] {b,c}'));
  await run.finds([]);
  run.write({ '..v1/a.json': list('a:1'), '..v2/a.json': list('a:2') });
  symlinkSync('..v1', run.path('..data'));
  symlinkSync('..data/a.json', run.path('a.json'));
  await run.finds(['a:1'], 5000);
  symlinkSync('..v2', run.path('..next'));
  renameSync(run.path('..next'), run.path('..data'));
  t.ok(await run.finds(['a:2'], SETTLE_MS));
});

t.test('a file reads the same however it is saved', async (t) => {
  const texts = {
    'a.json': '[\n{"targets": ["a:1"], "labels": {"site": "Zürich", "v": 1.10}},\n{"targets": null, "labels": null}]',
    'a.yml': '- targets: [a:1]\n  labels:\n    site: Zürich\n    v: 1.10\n- targets:\n',
  };
  const savings = [
    (text) => text,
    (text) => `\ufeff${text}`,
    (text) => text.replaceAll('\n', '\r\n'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];
  const folder = scratchFolder();
  for (const [name, text] of Object.entries(texts)) {
    const read = (content) => writeFiles(folder, { [name]: content }) ?? readTargetFile(join(folder, name));
    const own = { __meta_filepath: join(folder, name) };
    for (const save of savings)
      t.strictSame(read(save(text)), [
        { labels: { site: 'Zürich', v: '1.10', ...own }, targets: [{ __address__: 'a:1' }] },
        { labels: own, targets: [] },
      ]);
    t.throws(() => read(Buffer.from(text, 'latin1')), /:\d: the text is not valid UTF-8/);
  }
});
