import t from 'tap';
import { relabelSteps } from '#src/config/relabel-schema.js';
import { labelsFrom, labelsToObject } from '#src/model/labels.js';
import { compileRelabel } from '#src/model/relabel.js';
import { checked } from '#src/model/validation.js';

const GIVEN = { a: 'Foo', b: 'bar:1', c: 'Foo' };

function relabelled(...steps) {
  const labels = compileRelabel(checked(relabelSteps, steps))(labelsFrom(Object.entries(GIVEN)));
  return labels && labelsToObject(labels);
}

const cases = [
  [
    { source_labels: ['a', 'b'], regex: '(.*);(?P<host>.*):1', target_label: 'x_$1', replacement: '${host}!' },
    { ...GIVEN, x_Foo: 'bar!' },
  ],
  [{ source_labels: ['a'], regex: 'Fo', target_label: 'x' }, GIVEN],
  [
    { target_label: 'a', replacement: '' },
    { b: 'bar:1', c: 'Foo' },
  ],
  [{ action: 'keep', source_labels: ['missing'], regex: '.+' }, undefined],
  [{ action: 'Drop', source_labels: ['a'], regex: 'x|Foo' }, undefined],
  [{ action: 'drop', source_labels: ['a'], regex: 'x' }, GIVEN],
  [{ action: 'keepequal', source_labels: ['a'], target_label: 'c' }, GIVEN],
  [{ action: 'dropequal', source_labels: ['a'], target_label: 'c' }, undefined],
  [
    { action: 'lowercase', source_labels: ['a'], target_label: 'a' },
    { ...GIVEN, a: 'foo' },
  ],
  [
    { action: 'uppercase', source_labels: ['b'], target_label: 'x' },
    { ...GIVEN, x: 'BAR:1' },
  ],
  [
    { action: 'labelmap', regex: '(a|b)', replacement: 'x$1' },
    { ...GIVEN, xa: 'Foo', xb: 'bar:1' },
  ],
  [{ action: 'labeldrop', regex: 'a|b' }, { c: 'Foo' }],
  [{ action: 'labelkeep', regex: 'b' }, { b: 'bar:1' }],
];
for (const [step, want] of cases) t.strictSame(relabelled(step), want, JSON.stringify(step));

const faults = [
  [{ action: 'hashmod', target_label: 'x' }, /requires non-zero modulus/],
  [{ source_labels: ['a'] }, /replace action requires 'target_label'/],
  [{ action: 'labeldrop', target_label: 'x' }, /requires only 'regex'/],
  [{ action: 'keepequal', target_label: 'x', regex: 'a' }, /requires only 'source_labels'/],
  [{ action: 'lowercase', target_label: 'x', replacement: 'a' }, /'replacement' can not be set/],
  [{ action: 'keep', regex: '(' }, /regex: error parsing regexp: missing closing \): `\(`/],
];
for (const [step, cause] of faults) t.throws(() => relabelled(step), cause);
