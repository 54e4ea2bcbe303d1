/**
 * Decides what runs on the shards.
 *
 * A series' shard does not depend on its name or `le`. So whatever leaves the other labels alone, and only ever brings
 * together series that agree on them, gives the right answer when each shard evaluates it by itself: selectors, range
 * functions, work on single series, quantiles of buckets, and operators between metrics with the same labels.
 * Aggregations over such an expression are done in two stages.
 * @module
 */

import { METRIC_NAME } from '../../model/labels.js';
import { UNROUTED_LABELS } from '../../model/series-key.js';
import { isMergeable } from '../aggregations/accumulators.js';
import { isRanking } from '../aggregations/rank.js';
import { FUNCTIONS } from '../functions/functions.js';
import { type BinaryPlan, inputsOf, type Plan } from './plan.js';

/** `constant` reads no series. `local` can be evaluated shard by shard. `global` needs all series in one place. */
type Reach = 'constant' | 'local' | 'global';

interface Placed {
  /** For a global node, with its local inputs already wrapped. */
  readonly plan: Plan;
  readonly reach: Reach;
  /** Whether no two of its series differ in their name alone. */
  readonly isOneMetric: boolean;
}

const gather = (plan: Plan): Plan => ({ type: 'gather', returns: 'vector', source: plan.source, onShards: plan });

const withInputs = (plan: Plan, inputs: readonly Plan[]): Plan => ({ ...plan, inputs }) as Plan;

/** Readies a node to be the input of a global one. */
function finish({ plan, reach }: Placed): Plan {
  if (reach !== 'local') return plan;
  if (plan.type === 'subquery') return withInputs(plan, [gather(plan.inputs[0])]);
  // A bare range selector fetches its samples from the shards as they are.
  return plan.type === 'range' ? plan : gather(plan);
}

function matchesLocally({ matching }: BinaryPlan, left: Placed, right: Placed): boolean {
  if (!matching) return true;
  if (left.reach !== 'local' || right.reach !== 'local' || matching.on) return false;
  if (matching.cardinality === 'many-to-many') return matching.labels.every((name) => UNROUTED_LABELS.has(name));
  // Duplicates on the "one" side are an error only while the other side has series, which no single shard can tell.
  const one = matching.cardinality === 'one-to-many' ? left : right;
  return matching.labels.length === 0 && one.isOneMetric;
}

function keepsLocality(plan: Plan, inputs: readonly Placed[]): boolean {
  if (plan.type === 'call') return FUNCTIONS.get(plan.name)?.isLocal ?? false;
  if (plan.type === 'binary') return matchesLocally(plan, inputs[0]!, inputs[1]!);
  return plan.type === 'negate' || plan.type === 'subquery';
}

function place(plan: Plan): Placed {
  if (plan.type === 'select' || plan.type === 'range') {
    const isOneMetric = plan.matchers.some(({ name, operator }) => name === METRIC_NAME && operator === '=');
    return { plan, reach: 'local', isOneMetric };
  }
  const inputs = inputsOf(plan).map(place);
  if (inputs.every(({ reach }) => reach === 'constant')) return { plan, reach: 'constant', isOneMetric: true };

  const isShardable = inputs.every(({ reach }) => reach !== 'global');
  if (isShardable && keepsLocality(plan, inputs)) {
    const isUnion = plan.type === 'binary' && plan.operator === 'or';
    return { plan, reach: 'local', isOneMetric: !isUnion && inputs.every(({ isOneMetric }) => isOneMetric) };
  }

  let placed = withInputs(plan, inputs.map(finish));
  if (isShardable && plan.type === 'aggregate') {
    if (isMergeable(plan.operator)) placed = { type: 'merge', returns: 'vector', source: plan.source, onShards: plan };
    // The first k of all are among the first k of each shard.
    else if (isRanking(plan.operator)) placed = withInputs(plan, [gather(plan), plan.inputs[1]!]);
  }
  return { plan: placed, reach: 'global', isOneMetric: false };
}

export const pushDown = (plan: Plan): Plan => finish(place(plan));
