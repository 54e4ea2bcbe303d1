// PromQL, templates and conditions.
import assert from 'node:assert/strict';
import { parseQuery, parseSelector } from '#src/promql/syntax/parse.js';
import { printExpr } from '#src/promql/syntax/print.js';
import { compileCondition } from '#src/workflows/conditions/condition.js';
import { FUNCTIONS } from '#src/workflows/conditions/functions.js';
import { LOOPS } from '#src/workflows/conditions/predicates.js';
import { inPath, inPromql, inTopic, inUrl } from '#src/workflows/steps/escapes.js';
import { render } from '#src/workflows/steps/templates.js';
import { env } from '../../src/workflows/conditions/example-env.js';
import { DATA_END_MS, generateQuery, generateSeries } from '../../support/generated-queries.js';
import { openDatabase, QUERY_OPTIONS } from '../../support/local-database.js';
import { query } from '../../support/promql-grammar.js';
import { seeded } from '../../support/random.js';
import { times } from '../../support/sizes.js';
import { FIELDS, PAGE_QUERY, PAGES } from '../../support/template-cases.js';
import { renderField, renderPage } from '../../support/templates.js';
import { sampleOf, spoiltText, spoiltValue, wordsOf } from '../mutations.js';
import { refuseIf } from '../refusals.js';

const PROMQL_WORDS = wordsOf(
  String.raw`( ) [ ] { } , : @ " ' \x \u # ! = =~ - ^ </ . _ 0x 1e 5m 1ms 290y a sum by on offset fill( step $device.id`,
);

/** With no character cut in half. */
const PROMQL_PLACE = /^\d+:\d+: parse error: \P{Surrogate}+$/u;

export const promql = {
  count: 1000,
  generate: (random) => ({
    text: spoiltText(random, [sampleOf(random, query), generateQuery(random, 2)], PROMQL_WORDS),
    deviceId: random.pick([undefined, 'a"\\']),
  }),
  read({ text, deviceId }) {
    const printed = printExpr(parseQuery(text, { ...QUERY_OPTIONS, deviceId }));
    assert.doesNotThrow(() => parseQuery(printed, QUERY_OPTIONS), 'what is printed can be read');
  },
  place: PROMQL_PLACE,
};

export const selector = {
  count: 500,
  generate: (random) => spoiltText(random, ['up{a="\\n",b!~`\\d+`}', '{"a.b",c=~\'x|(y){2}\',}'], PROMQL_WORDS),
  read: (text) => parseSelector(text),
  place: PROMQL_PLACE,
};

export const evaluation = {
  count: 150,
  async open(t) {
    const database = openDatabase({ shardCount: 2 });
    t.teardown(database.close);
    await database.write(generateSeries(seeded(1)));
    return database;
  },
  generate: (random) => spoiltText(random, [generateQuery(random, 2)]),
  async read(text, database) {
    const end = DATA_END_MS / 1000;
    refuseIf((await database.query({ query: text, start: end - 600, end, step: 200 }, { maxSamples: 1e5 })).error);
  },
};

const TEMPLATE_WORDS = wordsOf(
  String.raw`{{ }} {{- -}} if else end range with define template block break "a" ( ) | := = , . .Labels $ $a $value $labels
  1.5 nil printf "%*[2]d%" index slice eq and args query "load" first toTime toDuration humanize .Add /* */ <script> <a <!--`,
);

export const alertTemplate = {
  count: 1500,
  generate: (random) =>
    random.chance(0.7)
      ? spoiltText(random, [random.pick(FIELDS)[0], random.pick(FIELDS)[0]], TEMPLATE_WORDS)
      : `{{ ${times(random.below(8), () => random.pick(TEMPLATE_WORDS)).join(' ')} }}`,
  read: renderField,
};

export const consoleTemplate = {
  count: 500,
  generate: (random) => spoiltText(random, [random.pick(PAGES)[0], random.pick(PAGES)[0]], TEMPLATE_WORDS),
  read: (text) => renderPage(text, PAGE_QUERY, { timeoutMs: 1000 }),
};

const ATOMS = wordsOf(
  '0 -1 2 .5 1e308 "" "a" "(" “🚢” nil true [] {} 1..3 # metric metric.value event.text device.tags.x',
);
const OPERATORS = wordsOf('+ - * / % ^ .. ?? == != < >= and or in contains startswith endsWith matches');
const NAMES = [...FUNCTIONS.keys(), ...LOOPS.keys()];
const CONDITION_WORDS = [...ATOMS, ...OPERATORS, ...NAMES, ...wordsOf(', : ; ? ?. . | = ! not let x /* //')];

function expression(random, depth = 3) {
  const part = () => expression(random, depth - 1 - random.below(2));
  if (depth <= 0) return random.pick(ATOMS);
  return random.pick([
    () => `(${part()} ${random.pick(OPERATORS)} ${part()})`,
    () => `${random.pick(NAMES)}(${times(1 + random.below(3), part)})`,
    () => random.pick([`[${part()}, ${part()}]`, `(${part()})[${part()}]`, `(${part()})?.[${part()}:]`]),
    () => `(let x = ${part()}; x != nil ? ${part()} : {a: x})`,
  ])();
}

export const condition = {
  count: 2500,
  generate(random) {
    const whole = `${expression(random, 1 + random.below(3))} != nil`;
    return {
      source: random.chance(0.5) ? whole : spoiltText(random, [whole], CONDITION_WORDS),
      values: random.chance(0.5)
        ? env
        : Object.fromEntries(Object.entries(env).map(([root, value]) => [root, { ...spoiltValue(random, value) }])),
    };
  },
  read: ({ source, values }) => assert.equal(typeof compileCondition(source)(values), 'boolean'),
  place: /^[1-9]\d*:[1-9]\d*: \S/,
};

const STEP_TEXTS = [
  'http://h/${{ args.x }}?q=${{ {a: {b: "}}"}}.a.b }}',
  'up{a="${{ args.x }}"} > ${{ metric.value }}',
];

export const stepTemplate = {
  count: 500,
  generate: (random) => ({
    text: spoiltText(random, STEP_TEXTS, ['${{', '}}', ...CONDITION_WORDS]),
    x: spoiltValue(random, 'a b'),
    escape: random.pick([undefined, inPath, inPromql, inTopic, inUrl]),
  }),
  read: ({ text, x, escape }) =>
    render(text, { env, values: { args: { x }, vars: {}, previous: null, trigger: {}, run: {} } }, escape),
};
