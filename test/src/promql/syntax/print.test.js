import t from 'tap';
import { printExpr } from '#src/promql/syntax/print.js';
import { parse } from './support.js';

const spellings = {
  'SUM(a)BY(b,"c.d",)': 'sum by (b, "c.d") (a)',
  'sum by()(a)': 'sum(a)',
  'topk without()(3,a)': 'topk without () (3, a)',
  'a{z="1",b!~\'"\',}': 'a{b!~"\\"",z="1"}',
  'a{}': 'a',
  '{"a.b","c d"="é"}': '{"c d"="é",__name__="a.b"}',
  'info(a,{})': 'info(a, {})',
  '`\\\n\x00\u00a0\u{e0001}`': String.raw`"\\\n\x00\u00a0\U000e0001"`,
  'a offset 90 @ 1.5': 'a @ 1.500 offset 1m30s',
  'a offset 0': 'a',
  'a[300] offset -1m @ start() anchored': 'a[5m] anchored @ start() offset -1m',
  'a smoothed @ -1': 'a @ -1.000 smoothed',
  '(a+b)[1h:] offset 1d': '(a + b)[1h:] offset 1d',
  'a[5m*2:max_of(STEP(),1.5)]': 'a[5m * 2:max_of(step(), 1s500ms)]',
  'a[1.0005] offset -(1h/2+30s)': 'a[1.0005] offset -(1h / 2 + 30s)',
  'a>BOOL on(b)group_left c': 'a > bool on (b) group_left () c',
  'a+ignoring()b': 'a + b',
  'a+ignoring()group_right(c)b': 'a + ignoring () group_right (c) b',
  'a+fill_right(1)fill_left(1)b': 'a + fill (1) b',
  'a+fill_right(nan)fill_left(-1)b': 'a + fill_left (-1) fill_right (NaN) b',
  '0x10+1e21+1.5e-7+inf+-90m': '16 + 1000000000000000000000 + 0.00000015 + +Inf + -1h30m',
  'inf^2': 'Inf ^ 2',
  '- ( a ) # why': '-(a)',
};
for (const [text, printed] of Object.entries(spellings)) t.equal(printExpr(parse(text)), printed, printed);
