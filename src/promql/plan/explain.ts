/**
 * Describes a plan for people: what runs on the shards, and what is merged.
 * @module
 */

import { cutShort } from '../../model/errors.js';
import { inputsOf, type Plan } from './plan.js';

export interface Explanation {
  /** What this step does. */
  readonly operation: string;
  readonly runsOn: 'shards' | 'query worker';
  /** The part of the query that it stands for. */
  readonly expression: string;
  readonly inputs: readonly Explanation[];
}

const MAX_EXPRESSION_LENGTH = 200;

function operationOf(plan: Plan, isOnShards: boolean): string {
  switch (plan.type) {
    case 'gather':
      return "gather the shards' series";
    case 'merge':
      return `merge the shards' partial ${plan.onShards.operator}`;
    case 'broadcast':
      return 'receive all series from the query worker';
    case 'select':
      return 'select latest samples';
    case 'range':
      return isOnShards ? 'select samples' : 'fetch raw samples from the shards';
    case 'call':
      return `${plan.name}()`;
    case 'aggregate': {
      const clause =
        plan.without || plan.grouping.length > 0
          ? ` ${plan.without ? 'without' : 'by'} (${plan.grouping.join(', ')})`
          : '';
      return `${isOnShards ? 'partial ' : ''}${plan.operator}${clause}`;
    }
    case 'binary':
      return `${plan.matching ? 'match series and apply' : 'apply'} ${plan.operator}`;
    default:
      return plan.type;
  }
}

/** Literals are left out, since they show in the expression of the step that takes them. */
export function explain(plan: Plan, query: string, isOnShards = false): Explanation {
  const text = query.slice(plan.source.start, plan.source.end).replace(/\s+/g, ' ');
  const inputs = inputsOf(plan).filter(({ type }) => type !== 'number' && type !== 'string');
  return {
    operation: operationOf(plan, isOnShards),
    runsOn: isOnShards ? 'shards' : 'query worker',
    expression: cutShort(text, MAX_EXPRESSION_LENGTH),
    inputs: [
      ...inputs.map((input) => explain(input, query, isOnShards)),
      ...('onShards' in plan ? [explain(plan.onShards, query, true)] : []),
      ...('fromWorker' in plan ? [explain(plan.fromWorker, query)] : []),
    ],
  };
}
