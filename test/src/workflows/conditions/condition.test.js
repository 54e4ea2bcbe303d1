import t from 'tap';
import { compileCondition } from '#src/workflows/conditions/condition.js';
import { env } from './example-env.js';

const truths = {
  numbers: ['0XfF == 255', '0b1_01 == 5', '0o17 == 15', '1_0.2_5 == 10.25', '2.5E-1 == .25', '1. == 1', '010 == 10'],
  strings: [
    String.raw`"\x41\101\u0041\U00000041" == "AAAA"`,
    String.raw`'it\'s' == "it's"`,
    '`a\n\\` == "a\\n\\\\"',
    '"// /*" == `// /*`',
    `“a" == ”a“ and ‘a' == ’a‘`,
    `“it’s” == "it’s" and len('“') == 1`,
  ],
  comments: ['/* a\n * b */ true // c', 'false // or false\nor true', '4 /**/ / 2 == 2'],
  precedence: [
    '2 * 3 ^ 2 == 18',
    '2 ^ -1 * 4 == 2',
    '- -2 == +2',
    '12 / 3 / 2 == 2',
    'not false == true',
    '1 + 1..2 * 2 == [2, 3, 4]',
    '1 < 2 == true',
    'true || false && false',
    '(false ? 1 : true ? 2 : 3) == 2',
    '(true ?.5 : 1) == 0.5',
    '3 == device.tags.none ?? 3',
    'true and 1 not in [2] and "a" not endswith "b"',
  ],
  orderings: [
    '1 < 2 <= 2 < 3',
    '3 > 2 < 5',
    'not (1 < 5 < 3)',
    '"a" < "ab" < "b"',
    '"\\uffff" < "🚢"',
    'not (0/0 >= 0)',
  ],
  'short circuits': [
    'true or metric.name > 1',
    'not (false and 1 % 0 == 0)',
    'not (2 < 1 < int("x"))',
    '(1 ?? int("x")) == 1',
    'true ? true : [][0]',
    'any([1, "a"], # > 0)',
  ],
  equality: [
    '[1, [2]] == [1.0, [2]]',
    '{a: 1, b: 2} == {b: 2, a: 1,}',
    '{a: nil} != {b: nil}',
    '[] != {}',
    '0/0 != 0/0',
  ],
  membership: [
    'metric.value in 0..1e15',
    '1.5 not in 1..2 and "1" not in 1..2 and 2 not in 3..1',
    '-1 in [-1, "a"] and "1" not in [1]',
    '[1] in [[1]] and 12 in [metric.value]',
    '"empty" in device.tags and "1" in {1: 2}',
  ],
  nil: [
    'nil in [nil] and nil not in [0] and 1 not in nil and nil not in device.tags',
    'nil not contains "" and "a" not endsWith nil and "a" not matches nil',
    'device.tags.none?.[0].a[1:] == nil',
    '(nil ?? nil ?? 2) == 2 and (0 ?? 1) == 0 and not (false ?? true) and (device.tags.empty ?? "x") == ""',
    'get(nil, "a") == nil and first(nil) == nil and device.tags[nil] == nil',
  ],
  'own keys': [
    'device.tags.__proto__ == nil and get(device.tags, "valueOf") == nil',
    '{__proto__: {a: 1}}.a == nil and keys({__proto__: 1}) == ["__proto__"]',
  ],
  paths: [
    'Metric.value == 12 and Event["code"] == "W204" and Device?.status.door == "shut"',
    'device.tags.in == "yes"',
    '[1, 2, 3][-9:9] == [1, 2, 3] and [1, 2, 3][2:1] == [] and [1][:] == [1] and [1, 2][-2] == 1',
    'device.name[-1:] == "🚢" and "🚢ab"[1:2] == "a" and "abc"[2:1] == ""',
  ],
  patterns: ['event.code matches device.tags.pattern', 'event.text not matches "low.refill"', '"🚢" matches "^.$"'],
  conversions: [
    'int("-07") == -7 and int(2.9) == 2 and float("1e2") == 100 and float("-Inf") < -1e308',
    'string(1.5) + string(true) + string(nil) + string(1/0) == "1.5true<nil>+Inf"',
    'string([1, {b: "x", a: []}]) == "[1 map[a:[] b:x]]"',
  ],
  'number functions': [
    'round(-0.5) == -1 and round(0.49999999999999994) == 0',
    'min([3, 2]) == 2 and max(1, [5, [7]]) == 7 and max([]) == nil',
    'bitand(0x300000001, 0x100000003) == 0x100000001 and bitand(-1, 6) == 6',
    'sum([]) == 0 and mean([]) == 0 and mean(1..4) == 2.5',
  ],
  'string functions': [
    'len("🚢é") == 2 and indexOf("🚢ab", "b") == 2',
    'trim("🚢-a-b🚢", "-🚢") == "a-b" and trim("--", "-") == "" and trimSuffix("a", "") == "a"',
    'replace("a.a", "a", "$&") == "$&.$&" and replace("a🚢", "", "-") == "-a-🚢-"',
    'split("a🚢b", "") == ["a", "🚢", "b"] and split("", ",") == [""]',
    'split("a,b", ",", 0) == [] and split("a,b", ",", 1) == ["a,b"] and split("a,b", ",", -1) == ["a", "b"]',
    'join(["a", "b"]) == "ab" and join([], "-") == ""',
  ],
  predicates: [
    'one(1..3, # == 2) and none([], true) and not any([], true)',
    'count([true, false, true]) == 2 and sum(1..3, # * 2) == 12',
    'all([[1], [2, 3]], any(#, # > 0) and len(#) > 0)',
    'map([{a: 1}], .a) == [1] and map([1], {a: #}) == [{a: 1}]',
    'all(1..3, {let x = #; any(1..3, # == x)})',
  ],
  pipes: [
    '1..5 | filter({# > 3}) | map(# * 2) | sum() == 18',
    '"a" + "b" | upper() == "AB"',
    'nil ?? "a" | len() == 1',
  ],
  variables: [
    'let a = 2; let b = a * a; a + b == 6',
    '(let a = 1; a) + (let a = 2; a) == 3',
    'let max = 3; max(max) == 3',
  ],
};

for (const [topic, sources] of Object.entries(truths)) {
  t.test(topic, async (t) => {
    for (const source of sources) {
      t.equal(compileCondition(source)(env), true, source);
      t.equal(compileCondition(`not (${source}\n)`)(env), false, `the opposite of ${source}`);
    }
  });
}

t.test('either of name and label stands for both', async (t) => {
  for (const root of ['metric', 'status']) {
    const both = compileCondition(
      `[${root}.name, ${root}.label, ${root}?.name, get(${root}, "label")] | all(# == "a")`,
    );
    for (const field of ['name', 'label']) t.equal(both({ [root]: { [field]: 'a' } }), true, `${root}.${field}`);
  }
});

t.test('what the message lacks is nil', async (t) => {
  t.equal(compileCondition('event == nil and event?.code == nil')({}), true);
  t.equal(compileCondition('(event.severity ?? 7) == 7')({ event: { severity: undefined } }), true);
});

t.test('a condition keeps nothing from one message to the next', async (t) => {
  const condition = compileCondition('let code = event.code; any([1], code matches event.text)');
  const test = (code, text) => condition({ event: { code, text } });
  t.equal(test('a', '^a'), true);
  t.equal(test('b', '^a'), false);
  t.throws(() => test('b', '('), /bad pattern/);
  t.equal(test('b', '^b'), true);
});
