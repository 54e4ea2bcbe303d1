import fc from 'fast-check';
import t from 'tap';
import { parseQuery } from '#src/promql/syntax/parse.js';
import { inPath, inPromql, inTopic, inUrl } from '#src/workflows/steps/escapes.js';
import { parseTemplate, render, renderJson } from '#src/workflows/steps/templates.js';

const given = (x) => ({ env: {}, values: { args: { x }, vars: {}, previous: null, trigger: {}, run: {} } });
const X = '${{ args.x }}';

t.test('expressions are filled in once, and keep their type where they stand alone', async (t) => {
  t.equal(render(`a ${X} b`, given('${{ 1 + 1 }}')), 'a ${{ 1 + 1 }} b');
  t.equal(render('${{ {a: {b: "}}"}}.a.b }}!', given()), '}}!');
  t.strictSame(renderJson({ a: [X, `${X}!`, 1] }, given(5)), { a: [5, '5!', 1] });
  t.throws(() => render(X, given(null)), /"args.x" is nil; give it a default/);
  t.throws(() => parseTemplate('${{ arg.x }}'), /at 1:1: unknown name "arg"; the names are .*args, vars/);
  t.throws(() => parseTemplate('${{ 1'), /never closed/);
});

t.test('a value cannot change where a path, a topic or a URL leads', async (t) => {
  for (const value of ['../etc', 'a/b', '..'])
    t.throws(() => render(`logs/${X}`, given(value), inPath), /cannot be part of a path/);
  t.throws(() => render(`cmnd/${X}`, given('other/POWER'), inTopic), /cannot be part of a topic/);
  t.throws(() => render(`http://h/a/${X}`, given('..'), inUrl), /cannot be part of a URL/);
  t.equal(render(`http://h/${X}?q=${X}`, given('../a?b&c#'), inUrl), 'http://h/..%2Fa%3Fb%26c%23?q=..%2Fa%3Fb%26c%23');
});

t.test('in a query, any text is one string with that value', async (t) => {
  const text = fc.string({ unit: fc.constantFrom(...'"\'`\\\n#}{a$ü\0 ') });
  const matchers = (query) => parseQuery(query, {}).matchers.map(({ name, value }) => [name, value]);
  for (const quote of ['', '"', "'"]) {
    const query = `{b="it's",a=${quote}${X}${quote}}`;
    const isKept = (value) =>
      JSON.stringify(matchers(render(query, given(value), inPromql))) ===
      JSON.stringify([
        ['b', "it's"],
        ['a', value],
      ]);
    t.doesNotThrow(() => fc.assert(fc.property(text, isKept), { seed: 1, numRuns: 500 }), query);
  }
  t.equal(render(`${X} ^ 2`, given(-3), inPromql), '(-3) ^ 2');
});
