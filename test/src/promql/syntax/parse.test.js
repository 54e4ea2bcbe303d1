import t from 'tap';
import { parseSelector } from '#src/promql/syntax/parse.js';
import { printExpr } from '#src/promql/syntax/print.js';
import { childrenOf, typeOf, withoutParens } from '#src/promql/syntax/tree.js';
import { parse } from './support.js';

/** Shows how operators group, with angle brackets. */
function shapeOf(expr) {
  if (expr.type === 'binary') return `<${shapeOf(expr.left)} ${expr.operator} ${shapeOf(expr.right)}>`;
  return expr.type === 'unary' ? `<${expr.operator}${shapeOf(expr.expr)}>` : printExpr(expr);
}

const shapes = {
  'a - b - c': '<<a - b> - c>',
  'a ^ b ^ c': '<a ^ <b ^ c>>',
  'a or b and c == d + e * f ^ g': '<a or <b and <c == <d + <e * <f ^ g>>>>>>',
  'a UNLESS b And c': '<<a unless b> and c>',
  'a + b atan2 c % d': '<a + <<b atan2 c> % d>>',
  'a </ 1 + 2 >/ 3': '<<a </ <1 + 2>> >/ 3>',
  '-2^2': '<-<2 ^ 2>>',
  '-a * b': '<<-a> * b>',
  '2 ^ -1 * 3': '<<2 ^ -1> * 3>',
  '1 - -+1': '<1 - -1>',
  '-a offset 1m': '<-a offset 1m>',
  'a offset 100 + 2': '<a offset 1m40s + 2>',
  'a offset -2 ^ 2': '<a offset -2s ^ 2>',
  'a offset (1m) * b': '<a offset (1m) * b>',
  'a offset -step()*2': '<a offset -step() * 2>',
  'sum + by / offset offset 1m': '<sum + <by / offset offset 1m>>',
  'or or or': '<or or or>',
  'fill + fill(0) fill_left': '<fill + fill_left>',
  'start - range': '<start - range>',
  'a # one\n+ # two\r\nb # three': '<a + b>',
};
for (const [text, shape] of Object.entries(shapes)) t.equal(shapeOf(parse(text)), shape, `groups ${shape}`);

const values = [
  ['0x1F', 31],
  ['0X_ff_ff', 65535],
  ['0x1d', 29],
  ['017', 15],
  ['019', 19],
  ['1_000.2_5', 1000.25],
  ['.5e-1', 0.05],
  ['3.', 3],
  ['-iNf', -Infinity],
  ['nan', NaN],
  ['-0', -0],
  ['1h30m', 5400],
  ['-250ms', -0.25],
  [String.raw`"\a\b\f\n\r\t\v\\\""`, '\x07\b\f\n\r\t\v\\"'],
  [String.raw`'it\'s "#1"'`, `it's "#1"`],
  [String.raw`"\101\x42\u00e9\U0001F6A2"`, 'ABé🚢'],
  [String.raw`"\xc3\251 \xef\xbb\xbf"`, 'é \ufeff'],
  [String.raw`"a\xc5z"`, 'a\ufffdz'],
  [String.raw`"\xed\xa0\x80"`, '\ufffd\ufffd\ufffd'],
  ['`a\\n\n"`', 'a\\n\n"'],
];
for (const [text, value] of values) t.ok(Object.is(parse(text).value, value), `reads ${JSON.stringify(text)}`);

const matcher = (name, operator, value) => ({ name, operator, value });
const named = (name) => matcher('__name__', '=', name);

t.strictSame(
  parse('up{on!~"x"}[5m] smoothed offset -1m @ 1.0006'),
  {
    type: 'matrixSelector',
    selector: {
      type: 'vectorSelector',
      name: 'up',
      matchers: [matcher('on', '!~', 'x'), named('up')],
      extension: 'smoothed',
      offset: { type: 'literal', seconds: -60, start: 32, end: 35 },
      at: 1001,
      start: 0,
      end: 11,
    },
    range: { type: 'literal', seconds: 300, start: 12, end: 14 },
    start: 0,
    end: 44,
  },
  'keeps the modifiers of a range on its selector',
);

const plain = { cardinality: 'one-to-one', on: false, labels: [], include: [] };
const matchings = {
  'a + b': plain,
  'a or b': { ...plain, cardinality: 'many-to-many' },
  'a / on(x, "y.z",) group_right(by) b': {
    cardinality: 'one-to-many',
    on: true,
    labels: ['x', 'y.z'],
    include: ['by'],
  },
  'a > bool ignoring() group_left b': { ...plain, cardinality: 'many-to-one' },
  'a + fill(-1) b': { ...plain, fillLeft: -1, fillRight: -1 },
  'a + fill_right(1m) fill_left(Inf) b': { ...plain, fillLeft: Infinity, fillRight: 60 },
  'a + 1': undefined,
  'a + on() 1': undefined,
};
for (const [text, matching] of Object.entries(matchings)) t.strictSame(parse(text).matching, matching, `pairs ${text}`);

const types = {
  '(1 + time()) * -pi()': 'scalar',
  'count_scalar(a)': 'scalar',
  'max_of(start(), end())': 'scalar',
  '("a")': 'string',
  '1 + 2 + a': 'vector',
  'hour()': 'vector',
  'sort_by_label(a)': 'vector',
  'label_join(a, "b", "c", "d", "e", "f")': 'vector',
  'info(a, {b=~".*"})': 'vector',
  '(a[1m])': 'matrix',
  'a[1m:]': 'matrix',
};
for (const [text, type] of Object.entries(types)) t.equal(typeOf(parse(text)), type, `${text} is a ${type}`);

t.test('nodes know their place and their children', (t) => {
  const text = ' topk(-3, rate(a[1m] offset 1m)) by (b) + delta((-c)[5m:] @ end())';
  const sources = (expr) => [text.slice(expr.start, expr.end), ...childrenOf(expr).flatMap(sources)];
  t.strictSame(sources(parse(text)), [
    text.trim(),
    'topk(-3, rate(a[1m] offset 1m)) by (b)',
    '-3',
    'rate(a[1m] offset 1m)',
    'a[1m] offset 1m',
    'a',
    'delta((-c)[5m:] @ end())',
    '(-c)[5m:] @ end()',
    '(-c)',
    '-c',
    'c',
  ]);
  t.equal(withoutParens(parse('((a))')).name, 'a');
  t.end();
});

const selectors = {
  '{}': [],
  '{a=""}': [matcher('a', '=', '')],
  sum: [named('sum')],
  'a:b{inf=~`\\d`,}': [matcher('inf', '=~', '\\d'), named('a:b')],
  '{"é.a", "b c"!="d"}': [named('é.a'), matcher('b c', '!=', 'd')],
};
for (const [text, matchers] of Object.entries(selectors))
  t.strictSame(parseSelector(text), matchers, `selects ${text}`);
for (const text of ['', '1', 'a[5m]', 'a offset 1m', 'a or b', 'sum(a)', '{a=~"("}']) {
  t.throws(() => parseSelector(text), { code: 'bad_data' }, `"${text}" is no selector`);
}
