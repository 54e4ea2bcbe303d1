import fc from 'fast-check';
import t from 'tap';
import { ConditionError } from '#src/workflows/conditions/condition-error.js';
import { compileCondition } from '#src/workflows/conditions/condition.js';
import { FUNCTIONS } from '#src/workflows/conditions/functions.js';
import { LOOPS } from '#src/workflows/conditions/predicates.js';
import { env } from './example-env.js';

const words = (text) => fc.constantFrom(...text.split(' '));
const atom = words(
  '0 -1 2 .5 1e308 "" "a" "(" “🚢” nil true [] {} 1..3 # metric metric.value event.text device.tags.x',
);
const operator = words('+ - * / % ^ .. ?? == != < >= and or in contains startswith endsWith matches');
const functionName = fc.constantFrom(...FUNCTIONS.keys(), ...LOOPS.keys());
const mark = words('( ) [ ] { } , : ; ? ?. . | = ! not let x " ` \\ /* // \n');

const { expression } = fc.letrec((tie) => {
  const part = tie('expression');
  return {
    expression: fc.oneof(
      { maxDepth: 3 },
      atom,
      fc.tuple(part, operator, part).map((parts) => `(${parts.join(' ')})`),
      fc.tuple(functionName, fc.array(part, { minLength: 1, maxLength: 3 })).map(([name, args]) => `${name}(${args})`),
      fc.tuple(part, part).chain(([a, b]) => fc.constantFrom(`[${a}, ${b}]`, `(${a})[${b}]`, `(${a})?.[${b}:]`)),
    ),
  };
});

const anyValue = fc.option(fc.jsonValue({ maxDepth: 2 }), { nil: undefined });
const oddEnv = fc.record({
  metric: fc.oneof(anyValue, fc.record({ value: anyValue })),
  event: fc.record({ text: anyValue }),
  device: fc.record({ tags: fc.record({ x: anyValue }) }),
});

const sources = {
  text: fc.string({ unit: 'binary' }),
  tokens: fc.array(fc.oneof(atom, operator, functionName, mark, fc.string())).map((tokens) => tokens.join(' ')),
  expressions: expression.map((source) => `${source} != nil`),
};

for (const [name, source] of Object.entries(sources)) {
  t.test(`random ${name} end in a boolean or a ConditionError`, async (t) => {
    const outcomes = { answered: 0, refused: 0 };
    const property = fc.property(source, fc.oneof(fc.constant(env), oddEnv), (source, env) => {
      try {
        const result = compileCondition(source)(env);
        outcomes.answered++;
        return typeof result === 'boolean';
      } catch (error) {
        if (!(error instanceof ConditionError)) throw error;
        outcomes.refused++;
        return error.line <= source.split('\n').length && /^[1-9]\d*:[1-9]\d*: \S/.test(error.message);
      }
    });
    t.doesNotThrow(() => fc.assert(property, { seed: 5465, numRuns: 4000 }));
    t.ok(outcomes.refused > 0, 'some were refused');
    if (name === 'expressions') t.ok(outcomes.answered > 400, 'many ran to the end');
  });
}
