import t from 'tap';
import {
  compileCondition,
  MAX_LIST_LENGTH,
  MAX_NESTING,
  MAX_PATTERN_SIZE,
  MAX_SOURCE_LENGTH,
  MAX_STEPS,
  MAX_STRING_LENGTH,
} from '#src/workflows/conditions/condition.js';

const run = (source, text = '') => compileCondition(source)({ event: { text } });
const refusal = (cause) => ({ code: 'bad_data', message: new RegExp(cause) });

/** Declares v0 to v`count`, each made from the one before. */
const grow = (count, first, next) =>
  `let v0 = ${first};` + Array.from({ length: count }, (_, i) => `let v${i + 1} = ${next(`v${i}`)};`).join('');

t.test('source length', async (t) => {
  t.equal(run('true'.padEnd(MAX_SOURCE_LENGTH)), true);
  t.throws(() => run('true'.padEnd(MAX_SOURCE_LENGTH + 1)), refusal(`limit of ${MAX_SOURCE_LENGTH}`));
});

t.test('nesting', async (t) => {
  const parenthesised = (depth) => `${'('.repeat(depth - 1)}true${')'.repeat(depth - 1)}`;
  const tooDeep = refusal(`nested more than ${MAX_NESTING}`);
  t.equal(run(parenthesised(MAX_NESTING)), true);
  t.throws(() => run(parenthesised(MAX_NESTING + 1)), tooDeep);
  for (const unit of ['(', '[', '{a:', '!', '-', '1+', '1^', '1??', 'a[', 'abs(', 'a?', 'a?1:', 'let a=', 'any(a,{']) {
    t.throws(() => run(`${unit.repeat((MAX_SOURCE_LENGTH - 1) / unit.length)}1`), tooDeep, `a run of ${unit}`);
  }
  t.throws(() => run(`1${'|abs()'.repeat(2000)}`), tooDeep, 'a run of pipes');
  for (const use of ['v300 == v300', 'string(v300) == ""', 'max(v300) == 1']) {
    t.throws(() => run(grow(300, '1', (v) => `[${v}]`) + use), tooDeep, `a deep value in ${use}`);
  }
  t.equal(run(`${'1 > 2 or '.repeat(1500)}true`), true, 'alternatives are not nesting');
});

t.test('list length', async (t) => {
  const tooLong = refusal(`list of .* limit of ${MAX_LIST_LENGTH}`);
  t.equal(run(`len(1..${MAX_LIST_LENGTH}) == ${MAX_LIST_LENGTH}`), true);
  t.throws(() => run(`len(0..${MAX_LIST_LENGTH}) > 0`), tooLong);
  t.throws(() => run('len(-1e308..1e308) > 0'), tooLong);
  t.throws(() => run('len(split(event.text, ",")) > 0', ','.repeat(MAX_LIST_LENGTH)), tooLong);
});

t.test('string length', async (t) => {
  const half = 'ß'.repeat(MAX_STRING_LENGTH / 2);
  t.equal(run('event.text + event.text != ""', half), true);
  for (const source of [
    'event.text + event.text + "a" != ""',
    'upper(event.text + "a") != ""',
    'replace("aaa", "a", event.text) != ""',
    'join(map(1..9999, event.text)) != ""',
    'string(map(1..9999, event.text)) != ""',
  ]) {
    t.throws(() => run(source, half), refusal(`string of .* limit of ${MAX_STRING_LENGTH}`), source);
  }
});

t.test('pattern size', async (t) => {
  const tooLarge = refusal(`limit of ${MAX_PATTERN_SIZE} characters`);
  t.equal(run('"a" matches event.text', 'a'.repeat(MAX_PATTERN_SIZE)), false);
  t.throws(() => run('"a" matches event.text', 'a'.repeat(MAX_PATTERN_SIZE + 1)), tooLarge);
  for (const pattern of ['a{1000}'.repeat(11), '(abcdefghijk){1,1000}', '(abcdefghijk)\\Q\\E{1000}']) {
    t.throws(() => compileCondition(`"a" matches \`${pattern}\``), tooLarge, pattern);
  }
  t.equal(
    run('event.text matches `^(\\d{1,3}\\.){3}\\d{1,3}( [a-f]{64})?$`', '10.0.0.1'),
    true,
    'ordinary repeats fit',
  );
  t.equal(run('event.text matches "^(a+)+$"', `${'a'.repeat(10_000)}!`), false, 'nothing backtracks');
});

t.test('work', async (t) => {
  const tooMuch = refusal(`more than ${MAX_STEPS} steps`);
  const doubled = grow(60, '[1]', (v) => `[${v}, ${v}]`);
  const repeated = (test) => `let s = event.text; let list = 1..99999; all(list, ${test})`;
  const sources = [
    'all(1..9999, all(1..9999, all(1..9999, true)))',
    ...['v60 == v60', 'max(v60) == 1', 'string(v60) == ""'].map((use) => doubled + use),
    ...['0 not in list', 'list[1:] != []', 'mean(list) > 0', 'sum(list) > 0', 'len(s) > 0', 's <= s'].map(repeated),
    ...['s not contains "b"', 's not matches "b+"', 'trim(s, "b") != ""', 'lower(s) != ""'].map(repeated),
    repeated('"" not matches string(#)'),
    ...['𞤀', '\u1fff', '\\x{1fff}'].map((end) => `"a" matches \`(?i)${`[a-${end}]`.repeat(500)}\``),
  ];
  for (const source of sources) t.throws(() => run(source, 'a'.repeat(50_000)), tooMuch, source.slice(-50));

  const condition = compileCondition('all(1..metric.value, all(1..metric.value, true))');
  t.throws(() => condition({ metric: { value: 1000 } }), tooMuch);
  for (const attempt of [1, 2]) t.equal(condition({ metric: { value: 600 } }), true, `fresh count ${attempt}`);
});
