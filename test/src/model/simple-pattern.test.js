import t from 'tap';
import { compilePattern } from '#src/model/matcher.js';
import { asNativePattern } from '#src/model/simple-pattern.js';
import { seeded } from '../../support/random.js';

t.test('the usual matchers are simple, and none that could take more than linear time is', async (t) => {
  for (const pattern of ['5..', 'prod-.*', '.*error.*', 'eth\\d+|lo', '/api/v[12]/.+', '[^a-f0-9-]+\\.example'])
    t.ok(asNativePattern(pattern), pattern);
  for (const pattern of ['(a+)+b', '.*a.*b', 'a*a*b', 'a?a?aa', '.*a.+', 'a{1000}', `.*${'a'.repeat(300)}`])
    t.notOk(asNativePattern(pattern), pattern.slice(0, 20));
});

t.test('a simple pattern is valid RE2, and matches the same values', async (t) => {
  const { below, pick } = seeded(1);
  const parts = String.raw`a b 1 - . . .* * + | \d \w \. \/ \s \b [ab] [^a] [a-b-] [b-a] [[:alpha:]] [:a:] [ ] ^ $ ? ( )`;
  const characters = ['a', 'a', 'b', '1', '-', '.', '/', ':', '\n', '\r', '\u2028', 'é', '٣', '😀'];
  const textOf = (choices, most) => Array.from({ length: below(most + 1) }, () => pick(choices)).join('');
  const differences = [];
  let matches = 0;
  for (let i = 0; i < 10_000; i++) {
    const pattern = textOf(parts.split(' '), 5);
    const native = asNativePattern(pattern);
    for (let tries = 0; native && tries < 30; tries++) {
      const value = textOf(characters, 4);
      const expected = compilePattern(pattern).testExact(value);
      if (native.test(value) !== expected) differences.push({ pattern, value });
      if (expected) matches++;
    }
  }
  t.strictSame(differences, []);
  t.ok(matches > 5000, `${matches} of the values matched`);
});
