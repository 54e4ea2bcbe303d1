import t from 'tap';
import { YamlFile } from '#src/config/yaml-file.js';

const read = (text) => new YamlFile('f', Buffer.from(text)).content();

// Prometheus takes each of these, although the standard does not.
const cases = [
  ['a:\n  b: "one\ntwo\n\n three"\n  c: \'x\ny\'\n', { a: { b: 'one two\nthree', c: 'x y' } }],
  ['a:\n  b: [1,\n2,\n\n# c\n3\n]\n  c: {d: 1,\n  e: 2}\n', { a: { b: ['1', '2', '3'], c: { d: '1', e: '2' } } }],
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
