import t from 'tap';
import { BinnacleError } from '#src/model/errors.js';
import { ConditionError } from '#src/workflows/conditions/condition-error.js';
import { compileCondition } from '#src/workflows/conditions/condition.js';
import { env } from './example-env.js';

const whenCompiled = [
  ['', /^1:1: expected a value, found the end/],
  ['metric.value = 5', /^1:14: .*use ==$/],
  ['1 <> 2', /^1:3: .*use !=$/],
  ['true AND true', /^1:6: .*write and$/],
  ['true | false', /^1:6: .*write \|\|$/],
  ['true and\r\n  metric.valeu > 1', /^2:10: metric has no field "valeu"; its fields are name, label, value$/],
  ['device?.["constructor"] == nil', /^1:9: device has no field/],
  ['"🚢" == metrc.name', /^1:8: unknown name "metrc"; the names are metric, event, status, alert, device/],
  ['METRIC.value > 1', /^1:1: unknown name/],
  ['event.code == null', /^1:15: .*write nil$/],
  ['Len("a") > 0', /^1:1: .*write len$/],
  ['toString(1) == ""', /^1:1: unknown function .*abs, all/],
  ['event.code.lower() == ""', /^1:12: values have no methods/],
  ['1 == 12ab', /^1:6: "12ab" is not a number/],
  ['1e999 > 1', /^1:1: .*too large/],
  ['"a\\d" == ""', /^1:3: unknown escape/],
  ['"\\U00110000" == ""', /^1:2: unknown escape/],
  ['"" == “a\n”', /^1:7: the string is not closed/],
  ['true /* a', /^1:6: the comment is not closed/],
  ['1 @ 2', /^1:3: unexpected character "@"/],
  ['[1 2]', /^1:4: expected "," or "]", found "2"/],
  ['1 not == 2', /^1:3: .*followed by in/],
  ['nil ?? 1 > 0', /^1:10: .*add parentheses/],
  ['any(#, true)', /^1:5: .*belong in a predicate/],
  ['let a = 1; let a = 2; true', /^1:16: "a" is already in use/],
  ['let Device = 1; true', /^1:5: "Device" is already in use/],
  ['(let a = 1; true) and a', /^1:23: unknown name "a"/],
  ['trim() == ""', /^1:1: trim\(\) takes 1 or 2 arguments, not 0/],
  ['abs(1, 2) == 1', /^1:1: abs\(\) takes 1 argument, not 2/],
  ['max() == 1', /^1:1: max\(\) takes 1 or more arguments/],
  ['all([true])', /^1:1: all\(\) takes 2 arguments/],
  ['upper(1) == ""', /^1:7: argument 1 of upper\(\) must be a string, not a number/],
  ['all([], 1)', /^1:9: the predicate of all\(\) must be a boolean/],
  ['metric.value + 1', /^1:14: the result of a condition must be a boolean, not a number/],
  ['event.code', /^1:1: the result .* not a string/],
  ['true or 1', /^1:9: each side of "or" must be a boolean/],
  ['not event.code == "a"', /^1:1: .*not \(a == b\)$/],
  ['status.value > 3', /^1:14: .*not a string and a number; convert with float/],
  ['"a" in event.text', /^1:5: .*use contains$/],
  ['nil contains 1', /^1:5: "contains" needs two strings/],
  ['false and "a" matches `(a)\\1`', /^1:23: bad pattern .*invalid escape sequence; use RE2/],
];

const whenEvaluated = [
  ['device.tags.site', /^1:1: the result .* not a string/],
  ['true and device.tags.none', /^1:10: each side of "and" must be a boolean, not nil/],
  ['device.tags.site ? true : false', /^1:18: the test before "\?" must be a boolean/],
  ['true and\n1 < 2 < device.tags.none', /^2:7: .*not a number and nil; .*\?\?$/],
  ['-device.tags.none == 1', /^1:1: .*must be a number, not nil/],
  ['len(device.tags.none) == 0', /^1:5: .*not nil/],
  ['device.tags.none.a == 1', /^1:18: cannot read "a" of nil; use \?\./],
  ['(device.tags.none?.a).b == 1', /^1:23: cannot read "b" of nil/],
  ['device.id[0] == "A"', /^1:10: .*take a slice/],
  ['device.tags[1] == nil', /^1:12: a map's key must be a string/],
  ['device.tags[1:] == nil', /^1:12: only a list or a string/],
  ['[1][-2] == 1', /^1:4: index -2 is outside a list of length 1/],
  ['[1][0.5] == 1', /^1:4: an index must be an integer, not 0.5/],
  ['[1].length == 1', /^1:5: an index must be an integer, not a string/],
  ['metric.value % 0 == 1', /^1:14: .*by zero/],
  ['nil in 1..2.5', /^1:9: a bound of a range must be an integer/],
  ['int(device.tags.limit) > 1', /^1:1: int\(\) cannot read "9.5"/],
  ['int(1 / 0) > 1', /^1:1: .*finite/],
  ...['', ' 1', '0x10', '1e999'].map((text) => [`float("${text}") > 1`, /^1:1: float\(\) cannot read/]),
  ['bitand(1.5, 1) == 1', /^1:1: .*must be an integer/],
  ['max(1, "2") == 2', /^1:1: max\(\) needs numbers/],
  ['sum(["1"]) == 1', /^1:1: each element in sum\(\) must be a number/],
  ['join([1]) == "1"', /^1:1: .*list of strings/],
  ['any([1], #)', /^1:10: the predicate of any\(\) must be a boolean/],
];

for (const [source, message] of whenCompiled) {
  t.throws(() => compileCondition(source), { code: 'bad_data', message }, `does not compile ${JSON.stringify(source)}`);
}

for (const [source, message] of whenEvaluated) {
  const condition = compileCondition(source);
  t.throws(() => condition(env), { code: 'bad_data', message }, `cannot evaluate ${JSON.stringify(source)}`);
}

const error = t.throws(() => compileCondition('true and\n  event.code == ""')({ metric: env.metric }));
t.type(error, ConditionError);
t.type(error, BinnacleError);
t.match(error, { line: 2, column: 3, message: /^2:3: this message has no event/ }, 'the place is in fields too');
