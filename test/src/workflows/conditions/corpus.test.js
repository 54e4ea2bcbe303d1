import { readFileSync } from 'node:fs';
import t from 'tap';
import { ConditionError } from '#src/workflows/conditions/condition-error.js';
import { compileCondition } from '#src/workflows/conditions/condition.js';
import { needsShared, sharedPath } from '../../../support/shared.js';
import { env as fullEnv } from './example-env.js';

const CORPUS = 'corpus/conditions.json';

t.test('the shared corpus passes', needsShared(CORPUS), async (t) => {
  const { cases } = JSON.parse(readFileSync(sharedPath(CORPUS), 'utf8'));
  t.ok(cases.length > 0, 'there are cases');
  // With every root present, so that no case fails merely for want of one.
  const untagged = { ...fullEnv, device: { ...fullEnv.device, tags: {} } };
  for (const { condition, env, expect, error } of cases) {
    if (error)
      t.type(
        t.throws(() => compileCondition(condition)(untagged), `refuses ${condition}`),
        ConditionError,
      );
    else t.equal(compileCondition(condition)(env), expect, `${condition} is ${expect}`);
  }
});
