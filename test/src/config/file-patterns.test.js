import { join } from 'node:path';
import t from 'tap';
import { findFiles } from '#src/config/file-patterns.js';
import { writeFiles } from '../../support/daemon.js';
import { scratchFolder } from '../../support/scratch.js';

for (const name of ['rules (old)', 'a{1,2}', '!first', 'a|b', 'x+(y)', 'me@(home)']) {
  t.test(`${name} stands for itself in a pattern`, async (t) => {
    const root = scratchFolder();
    writeFiles(root, { [`${name}/${name}.yml`]: '', 'other/other.yml': '' });
    const found = [join(root, name, `${name}.yml`)];
    t.strictSame(findFiles(`${name}/*.yml`, root), found, 'as a folder');
    t.strictSame(findFiles(`${root}/${name}/*.yml`, join(root, 'other')), found, 'in an absolute path');
    t.strictSame(findFiles(`${root}/${name}/*.yml`, join(root, name)), found, 'which is also where it starts from');
    t.strictSame(findFiles(`../${name}/*.yml`, join(root, name)), found, 'by way of its parent');
    t.strictSame(findFiles(`${name}.*`, join(root, name)), found, 'as a file');
  });
}

t.test('the wildcards of Prometheus keep their meaning', async (t) => {
  const root = scratchFolder();
  writeFiles(root, { 'a1.yml': '', 'a2.yml': '', 'a(.yml': '' });
  const names = (pattern) => findFiles(pattern, root).map((path) => path.slice(root.length + 1));
  t.strictSame(names('missing/*.yml'), []);
  t.strictSame(names('a1.yml/*.yml'), []);
  t.strictSame(names('a?.yml'), ['a(.yml', 'a1.yml', 'a2.yml']);
  t.strictSame(names('a[(2].yml'), ['a(.yml', 'a2.yml']);
  t.strictSame(names('a[^1].yml'), ['a(.yml', 'a2.yml']);
  t.strictSame(names(String.raw`a\(*`), ['a(.yml']);
});
