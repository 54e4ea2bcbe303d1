// The public rule files and rule tests beside the project, through the built command.
import { readFileSync } from 'node:fs';
import t from 'tap';
import { runBinnacle } from '../support/daemon.js';
import { needsShared, sharedPath } from '../support/shared.js';

const casesOf = (folder) => JSON.parse(readFileSync(sharedPath(`corpus/${folder}/expectations.json`), 'utf8'));

/** Files that pass with no flags go in one run, to spare the starts. */
const split = (cases, passes) =>
  [true, false].map((side) => cases.filter((each) => (passes(each) && each.args.length === 0) === side));

t.test('check rules', needsShared('corpus/rules'), async (t) => {
  const check = (args) => runBinnacle(t, ['check', 'rules', ...args], sharedPath('corpus/rules'));
  // Prometheus 3 refuses the syntax of 1.x, and Binnacle takes it.
  const isOld = ({ file }) => file.startsWith('v1/');
  const [plain, others] = split(casesOf('rules'), (each) => each.exit === 0 || isOld(each));

  const { code, stdout, stderr } = await check(plain.map(({ file }) => file));
  t.equal(code, 0, stderr);
  for (const each of plain) {
    const found = stdout.split(`Checking ${each.file}\n`)[1]?.match(/^ {2}SUCCESS: (\d+) rules found/)?.[1];
    if (isOld(each)) t.ok(found > 0 && stderr.includes(`${each.file} has the syntax of Prometheus 1.x`), each.file);
    else t.equal(Number(found), each.rules, each.file);
  }
  const linted = await check(['--lint-fatal', ...plain.map(({ file }) => file)]);
  t.strictSame(
    plain.filter((each) => !isOld(each) && !linted.stdout.includes(`Checking ${each.file}\n  SUCCESS`)),
    plain.filter(({ duplicateLint }) => duplicateLint),
    'the same files have duplicates',
  );

  for (const { file, args, exit, error = '' } of others) {
    const { code, stderr } = await check([...args, file]);
    t.strictSame([code, stderr.includes(error)], [exit, true], [...args, file].join(' '));
  }
});

t.test('test rules', needsShared('corpus/rule-tests'), async (t) => {
  const test = (args) => runBinnacle(t, ['test', 'rules', ...args], sharedPath('corpus/rule-tests'));
  const [plain, others] = split(casesOf('rule-tests'), ({ expect }) => expect === 'pass');

  const { code, stdout, stderr } = await test(plain.map(({ file }) => file));
  t.equal(code, 0, stderr);
  for (const { file } of plain) t.ok(stdout.includes(`${file}\n  SUCCESS`), file);
  for (const { file, args, expect } of others)
    t.equal((await test([...args, file])).code, expect === 'pass' ? 0 : 1, [...args, file].join(' '));
});
