import t from 'tap';
import {
  MAX_QUERY_DEPTH,
  MAX_QUERY_LENGTH,
  MAX_QUERY_TOKENS,
  parseQuery,
  parseSelector,
} from '#src/promql/syntax/parse.js';
import { ALL_FEATURES, errorOf, parse } from './support.js';

const mistakes = [
  [' # nothing', '1:1', 'no expression found in input'],
  ['a +', '1:4', 'unexpected end of input'],
  ['a{b="é🚢"} c', '1:15', 'unexpected identifier "c"'],
  ['a +\n\n  $b', '3:3', "unexpected character: '$'"],
  ['a =~ b', '1:3', "unexpected character after '=': '~'"],
  ['(a', '1:3', 'unclosed left parenthesis'],
  ['a[1m', '1:5', 'unclosed left bracket'],
  ['a{', '1:3', 'unexpected end of input inside braces'],
  ['on', '1:1', 'unexpected <on>'],
  ['a * / b', '1:5', 'unexpected <op:/>'],
  ['1__0', '1:1', 'bad number or duration syntax: "1__0"'],
  ['2e400', '1:1', 'error parsing number: strconv.ParseFloat: parsing "2e400": value out of range'],
  ['a[1s1m]', '1:3', 'not a valid duration string: "1s1m"'],
  ['a[1.5h]', '1:3', 'unknown unit "." in duration "1.5h"'],
  ['a[300y]', '1:3', 'duration out of range'],
  ['a offset 1e10', '1:10', 'duration out of range'],
  ['a[-1m]', '1:3', 'duration must be greater than 0'],
  ['a[1m:0]', '1:6', 'duration must be greater than 0'],
  ['a[1m / 0]', '1:6', 'division by zero'],
  ['a[1m % 0s]', '1:6', 'modulo by zero'],
  ['a[1m 2m]', '1:6', 'unexpected duration "2m" in subquery or range, expected ":" or "]"'],
  ['"a\nb"', '1:1', 'unterminated quoted string'],
  ['`a', '1:1', 'unterminated raw string'],
  [String.raw`a{b=~"\d"}`, '1:6', "unknown escape sequence U+0064 'd'"],
  [String.raw`"\x4g"`, '1:1', "illegal character U+0067 'g' in escape sequence"],
  [String.raw`"\udfff"`, '1:1', 'escape sequence is an invalid Unicode code point'],
  ['"\udfff"', '1:1', 'invalid UTF-8 rune'],
  ['a{b}', '1:4', 'unexpected "}" in label matching, expected label matching operator'],
  ['a{b=c}', '1:5', 'unexpected identifier "c" in label matching, expected string'],
  ['a{b="" c=""}', '1:8', 'unexpected identifier "c" in label matching, expected "," or "}"'],
  ['a{b="", c=~"(x"}', '1:9', 'error parsing regexp: missing closing ): `(x`'],
  ['{a=~".*"}', '1:1', 'vector selector must contain at least one non-empty matcher'],
  ['a{"b"}', '1:1', 'metric name must not be set twice: "a" or "b"'],
  ['(a)[1m]', '1:4', 'ranges only allowed for vector selectors; write (a)[1m:]'],
  ['a offset 1m[1m]', '1:12', 'no offset modifiers allowed before range'],
  ['a @ 0[1m]', '1:6', 'no @ modifiers allowed before range'],
  ['a[1m] offset 1m offset 1m', '1:1', 'offset may not be set multiple times'],
  ['a @ 0 @ end()', '1:1', '@ <timestamp> may not be set multiple times'],
  ['a @ -Inf', '1:1', 'timestamp out of bounds for @ modifier: -Inf'],
  [
    '(a) @ 1',
    '1:1',
    '@ modifier must be preceded by an instant vector selector or range vector selector or a subquery',
  ],
  ['a[1m:] smoothed', '1:1', 'smoothed modifier is not supported for subqueries'],
  ['a[1m] anchored smoothed', '1:1', 'anchored and smoothed modifiers cannot be used together'],
  ['a[1m][1m:]', '1:1', 'subquery is only allowed on instant vector, got matrix instead'],
  ['sum()', '1:1', 'no arguments for aggregate expression provided'],
  ['sum(a +)', '1:8', 'unexpected ")" in aggregation'],
  ['sum(a) b', '1:8', 'unexpected identifier "b"'],
  ['sum by (1) (a)', '1:9', 'unexpected number "1" in grouping opts, expected label'],
  ['sum by ("") (a)', '1:9', 'invalid label name for grouping: ""'],
  ['topk(a)', '1:1', 'wrong number of arguments for aggregate expression provided, expected 2, got 1'],
  ['count_values(1, a)', '1:14', 'expected type string in aggregation parameter, got scalar'],
  ['sum(a[1m])', '1:5', 'expected type instant vector in aggregation expression, got range vector'],
  ['constructor(a)', '1:1', 'unknown function with name "constructor"'],
  ['abs(a,)', '1:6', 'trailing commas not allowed in function call args'],
  ['time(1)', '1:1', 'expected 0 argument(s) in call to "time", got 1'],
  ['round()', '1:1', 'expected at least 1 argument(s) in call to "round", got 0'],
  [
    `histogram_quantiles(a, "q"${', 1'.repeat(11)})`,
    '1:1',
    'expected at most 12 argument(s) in call to "histogram_quantiles", got 13',
  ],
  ['rate(a)', '1:6', 'expected type range vector in call to function "rate", got instant vector'],
  ['info(a, b)', '1:9', 'expected label selectors only, got vector selector instead'],
  ['info(a, sum(b))', '1:9', 'expected label selectors only'],
  ['-"a"', '1:1', 'unary expression only allowed on expressions of type scalar or instant vector, got "string"'],
  ['1  < 2', '1:4', 'comparisons between scalars must use BOOL modifier'],
  ['a </ bool 1', '1:3', 'bool modifier can only be used on comparison operators'],
  ['a + b[1m]', '1:5', 'binary expression must contain only scalar and instant vector types'],
  ['a * on(b) group_left(b) c', '1:3', 'label "b" must not occur in ON and GROUP clause at once'],
  ['a * group_left b', '1:5', 'unexpected <group_left>'],
  ['a * on(b) 2', '1:1', 'vector matching only allowed between instant vectors'],
  ['a or 1', '1:1', 'set operator "or" not allowed in binary scalar expression'],
  ['a and on() group_left b', '1:1', 'no grouping allowed for "and" operation'],
  ['a + fill(0) 1', '1:1', 'filling in missing series only allowed between instant vectors'],
  ['a or fill(0) b', '1:1', 'filling in missing series not allowed for set operators'],
];
for (const [text, place, cause] of mistakes) {
  const error = errorOf(() => parse(text));
  t.strictSame([error?.code, error?.message], ['bad_data', `${place}: parse error: ${cause}`], JSON.stringify(text));
}

const gated = [
  ['experimentalFunctions', 'promql-experimental-functions', ['info(a)', 'step()', 'limitk(1, a)']],
  ['extendedRangeSelectors', 'promql-extended-range-selectors', ['a smoothed', 'a[1m] anchored']],
  ['fillModifiers', 'promql-binop-fill-modifiers', ['a + fill(0) b', 'a + fill_right(0) b']],
];
for (const [feature, flag, texts] of gated) {
  for (const text of texts) {
    t.ok(parseQuery(text, { [feature]: true }), `${text} needs only ${flag}`);
    const error = errorOf(() => parseQuery(text, { ...ALL_FEATURES, [feature]: false }));
    t.match(error?.message, `--enable-feature=${flag}`, `${text} names its flag`);
  }
}
t.ok(parseQuery('first_over_time(a[max_of(step(), 1m) * 2])', {}), 'duration expressions need no flag');

/** Each makes a tree of `n` levels above a leaf. */
const deepQueries = {
  parentheses: (n) => `${'('.repeat(n)}a${')'.repeat(n)}`,
  calls: (n) => `${'abs('.repeat(n)}a${')'.repeat(n)}`,
  aggregations: (n) => `${'sum('.repeat(n)}a${')'.repeat(n)}`,
  signs: (n) => `${'-'.repeat(n)}a`,
  'a chain to the left': (n) => `a${'+a'.repeat(n)}`,
  'a chain to the right': (n) => `a${'^a'.repeat(n)}`,
  'a chain on top of parentheses': (n) => `${'('.repeat(300)}a${')'.repeat(300)}${'+a'.repeat(n - 300)}`,
  'a chain in a range': (n) => `a[1${'+1'.repeat(n - 1)}]`,
  'a chain in a step': (n) => `a[1:1${'+1'.repeat(n - 1)}] @ 1`,
  'parentheses in an offset': (n) => `a[1] offset ${'('.repeat(n - 2)}1${')'.repeat(n - 2)}`,
};
for (const [name, build] of Object.entries(deepQueries)) {
  t.ok(parse(build(MAX_QUERY_DEPTH - 1)), `takes ${name} at the limit`);
  for (const n of [MAX_QUERY_DEPTH, 100_000]) {
    t.throws(
      () => parse(build(n)),
      { code: 'bad_data', message: /nested too deeply \(limit 512/ },
      `refuses ${n} of ${name}`,
    );
  }
}

const half = MAX_QUERY_LENGTH / 2 - 20;
const longQueries = {
  name: 'a'.repeat(MAX_QUERY_LENGTH),
  number: `0.${'1_'.repeat(half)}1`,
  'run of comments': `a${'#\n'.repeat(half)}`,
  'run of escapes': `"${'\\n'.repeat(half)}"`,
  'list of arguments': `sort_by_label(a${',""'.repeat(MAX_QUERY_TOKENS / 2 - 2)})`,
};
for (const [name, text] of Object.entries(longQueries)) t.ok(parse(text), `takes a very long ${name}`);

for (const read of [parse, parseSelector]) {
  t.throws(() => read('a'.repeat(MAX_QUERY_LENGTH + 1)), { code: 'bad_data', message: /1048577 .*limit 1048576/ });
}
for (const text of [`a ${'b'.repeat(half)}`, '1s'.repeat(half), `{a=~"(${'b'.repeat(5000)}"}`]) {
  t.ok(errorOf(() => parse(text)).message.length < 400, 'a long mistake gets a short message');
}
