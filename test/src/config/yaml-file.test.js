import t from 'tap';
import * as z from 'zod';
import { YamlFile } from '#src/config/yaml-file.js';

const read = (text) => new YamlFile('f', Buffer.from(text)).content();

// Prometheus takes each of these, although the standard does not.
const cases = [
  ['a:\n  b: "one\ntwo\n\n three"\n  c: \'x\ny\'\n', { a: { b: 'one two\nthree', c: 'x y' } }],
  ['a:\n  b: [1,\n2,\n\n# c\n3\n]\n  c: {d: 1,\n  e: 2}\n', { a: { b: ['1', '2', '3'], c: { d: '1', e: '2' } } }],
  ['a:\n  b: [[1],\n{c: "]\n", d: [\n2]}, # ]\n]\n  e: 3', { a: { b: [['1'], { c: '] ', d: ['2'] }], e: '3' } }],
  ["a: \"it\\'s \\'b\\'\"", { a: "it's 'b'" }],
  ['a: "b"# c', { a: 'b' }],
];
for (const [text, want] of cases) t.strictSame(read(text), want, text);

t.throws(
  () => read('a:\n  b: "one\n  c: "two"\n  d: 1\n'),
  /^f:2:\d+: Missing closing "quote/,
  'a quote that is missing',
);
t.throws(() => read('a:\n  b: "one\ntwo"\n  c: d: e\n'), /^f:4:/, 'a later fault keeps its line');
t.throws(() => read('a:\n  b: [1, 2\n  c: 3\n'), /^f:[34]:/, 'a bracket that is missing');
t.throws(() => read('a:\n  b: [1,\n2}\n'), /^f:3:/, 'a bracket of the wrong kind');
t.throws(() => read('a:\n  b: {c: 1,\nc: 2}\n'), /^f:3:.*(unique|twice|already)/, 'a fault within the brackets');

for (const text of ['steps:\n  - run: echo ok\n      timeout: 30s\n', 'a:\n  b: 1\n   c:\n    d: 2\n'])
  t.throws(() => read(text), /^f:2:\d+: the key on the next line is indented further/, text);
t.throws(() => read('a: b: c\n  d: 1\n'), /put all of it in quotes/, 'a colon in a text is the first fault');
t.throws(
  () => new YamlFile('f', Buffer.from('s: {{ $value }}')).read(z.object({ s: z.string() })),
  /^f:1:1: s: starts with "\{\{".* in quotes/,
);

const lines = (count, line) => Array.from({ length: count }, (_, i) => line(i)).join('\n');
const nested = (depth, inner = 'a') => `${'['.repeat(depth)}${inner}${']'.repeat(depth)}`;

const unindented = `a:\n  b: [\n${lines(20_000, (i) => `x${i},`)}\n]`;
t.equal(read(unindented).a.b.length, 20_000, 'a long list whose lines are not indented');
const broken = (count) => `a:\n${lines(count, (i) => `  k${i}: [1,\n2]`)}`;
t.equal(Object.keys(read(broken(100)).a).length, 100, 'many such lists');
t.throws(() => read(broken(2000)), /^f:\d+:1: .*indented/, 'more of them than are mended');
for (const [open, close] of ['""', '[]'])
  t.throws(
    () => read(`a:\n  b:${' '.repeat(100_000)}${open}${'x\n'.repeat(100_000)}${close}`),
    /^f:[23]:/,
    `${open} that would take gigabytes to indent`,
  );

t.doesNotThrow(() => read(nested(100)), 'nesting at the limit');
t.equal(Object.keys(read(lines(30_000, (i) => `k${i}: a`))).length, 30_000, 'a map of many keys');
t.equal(read(`- &a x\n${lines(1000, () => '- *a')}`).length, 1001, 'an anchor that is used often');

const refusals = [
  ['lists in lists', nested(101), /^f:1:\d+: it is nested more than 100 levels/],
  ['more of them than a stack takes', nested(100_000), /^f:1:\d+: it is nested more than 100 levels/],
  ['maps by indentation', lines(200, (i) => `${' '.repeat(i)}a:`), /^f:10\d:\d+: it is nested more than 100 levels/],
  ['nesting through an alias', `- &a ${nested(60)}\n- ${nested(60, '*a')}`, /^f:2:\d+: it is nested more than 100/],
  ['an alias of itself', '&a [*a]', /^f:1:5: this alias is inside the value/],
  ['aliases that double', `- &a0 x\n${lines(40, (i) => `- &a${i + 1} [*a${i}, *a${i}]`)}`, /more than 16777216 char/],
  ['too many aliases', `- &a x\n${lines(20_000, () => '- *a')}`, /^f:20001:3: there are more than 20000 anchors/],
  ['a key twice', 'a: 1\nb: 2\na: 3', /^f:3:1: .*(unique|twice|already)/],
];
for (const [name, text, error] of refusals) t.throws(() => read(text), error, name);

const long = 'x'.repeat(100_000);
const isBrief = /^f:.{1,400}$/s;
t.throws(() => read(`a: *${long}`), isBrief, 'a long alias is cut short in its error');
t.throws(() => read(`a: |${long}`), isBrief, 'so is a long token');
t.throws(
  () => new YamlFile('f', Buffer.from(`{${long}: a}`)).readAsPrometheus(z.strictObject({})),
  isBrief,
  'and a key',
);
t.throws(() => new YamlFile('f', Buffer.from('- <<: a')).readList(z.array(z.any())), /^f: Merge sources must be maps/);

const secretSchema = z.strictObject({ basic_auth: z.strictObject({ password: z.string() }).optional() });
const readSecret = (text) => () => {
  const file = new YamlFile('f', Buffer.from(text));
  file.keepValuelessKeys();
  file.read(secretSchema);
};
for (const written of [
  ...['*', '|', '>', '@', '"\\', '[', '{', '`', 'a: '].map((start) => `\n  password: ${start}hunter2`),
  ' {password:hunter2}',
  ' {password: a,hunter2}',
])
  t.throws(readSecret(`basic_auth:${written}`), /^(?!.*unter2)f:\d+:\d+: /s, `no secret shows for ${written.trim()}`);
t.throws(readSecret('basic_auth: {password: a, pasword: b}'), /pasword: is not a known key/, 'a mistyped key does');
