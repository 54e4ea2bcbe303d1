/**
 * Decides what runs on the shards.
 *
 * A series' shard does not depend on its name or `le`. So whatever leaves the other labels alone, and only ever brings
 * together series that agree on them, gives the right answer when each shard evaluates it by itself: selectors, range
 * functions, work on single series, quantiles of buckets, and operators between metrics with the same labels.
 * Aggregations over such an expression are done in two stages.
 *
 * A many-to-one join on other labels runs on the shards too, each of which is sent all of the "one" side. So do `and`
 * and `unless`, with their right side, and functions that add a label. If any of these turns out unfit, the query is
 * planned again without them.
 * @module
 */

import { METRIC_NAME } from '../../model/labels.js';
import { UNROUTED_LABELS } from '../../model/series-key.js';
import { isMergeable } from '../aggregations/accumulators.js';
import { isRanking } from '../aggregations/rank.js';
import { FUNCTIONS } from '../functions/functions.js';
import { LABEL_FUNCTIONS, rewritesItsSource } from '../functions/labels.js';
import { type BinaryPlan, inputsOf, type Plan } from './plan.js';

/**
 * `constant` reads no series. `local` can be evaluated shard by shard. So can `joined`, but its labels no longer tell a
 * series' shard. `global` needs all series in one place.
 */
type Reach = 'constant' | 'local' | 'joined' | 'global';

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
  if (reach === 'constant' || reach === 'global') return plan;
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
  // A broadcast has the steps of the part that it is sent with, and a subquery has others.
  return plan.type === 'negate' || (plan.type === 'subquery' && inputs[0]!.reach !== 'joined');
}

/** Returns nothing unless this is a join whose "many" side is on the shards. */
function withBroadcast(plan: Plan, inputs: readonly Placed[], id: number): Placed | undefined {
  if (plan.type !== 'binary') return undefined;
  const { matching, operator } = plan;
  if (!matching || matching.fillLeft !== undefined || matching.fillRight !== undefined) return undefined;
  const isFilter = operator === 'and' || operator === 'unless';
  const manyAt = isFilter ? 0 : ['many-to-one', 'one-to-many'].indexOf(matching.cardinality);
  const [many, one] = [inputs[manyAt], inputs[1 - manyAt]!];
  if (many?.reach !== 'local' && many?.reach !== 'joined') return undefined;
  const sent: Plan = { type: 'broadcast', returns: 'vector', source: one.plan.source, fromWorker: finish(one), id };
  return {
    plan: withInputs(plan, manyAt === 0 ? [many.plan, sent] : [sent, many.plan]),
    reach: 'joined',
    isOneMetric: false,
  };
}

/** Returns nothing unless this sets a label, on the shards, that its series may well lack. */
function withNewLabel(plan: Plan, [input]: readonly Placed[]): Placed | undefined {
  if (plan.type !== 'call' || !Object.hasOwn(LABEL_FUNCTIONS, plan.name)) return undefined;
  if ((input!.reach !== 'local' && input!.reach !== 'joined') || rewritesItsSource(plan)) return undefined;
  const pushed = { ...plan, isOnShards: true, inputs: [input!.plan, ...plan.inputs.slice(1)] };
  return { plan: pushed, reach: 'joined', isOneMetric: false };
}

function place(plan: Plan, newBroadcastId: (() => number) | undefined): Placed {
  if (plan.type === 'select' || plan.type === 'range') {
    const isOneMetric = plan.matchers.some(({ name, operator }) => name === METRIC_NAME && operator === '=');
    return { plan, reach: 'local', isOneMetric };
  }
  const inputs = inputsOf(plan).map((input) => place(input, newBroadcastId));
  if (inputs.every(({ reach }) => reach === 'constant')) return { plan, reach: 'constant', isOneMetric: true };

  const isShardable = inputs.every(({ reach }) => reach !== 'global');
  const asItIs = withInputs(
    plan,
    inputs.map((input) => input.plan),
  );
  if (isShardable && keepsLocality(plan, inputs)) {
    const isUnion = plan.type === 'binary' && plan.operator === 'or';
    return {
      plan: asItIs,
      reach: inputs.some(({ reach }) => reach === 'joined') ? 'joined' : 'local',
      isOneMetric: !isUnion && inputs.every(({ isOneMetric }) => isOneMetric),
    };
  }
  const joined = newBroadcastId && (withNewLabel(plan, inputs) ?? withBroadcast(plan, inputs, newBroadcastId()));
  if (joined) return joined;

  let placed = withInputs(plan, inputs.map(finish));
  if (isShardable && asItIs.type === 'aggregate') {
    if (isMergeable(asItIs.operator))
      placed = { type: 'merge', returns: 'vector', source: plan.source, onShards: asItIs };
    // The first k of all are among the first k of each shard.
    else if (isRanking(asItIs.operator)) placed = withInputs(plan, [gather(asItIs), asItIs.inputs[1]!]);
  }
  return { plan: placed, reach: 'global', isOneMetric: false };
}

export function pushDown(plan: Plan, mayBroadcast: boolean): Plan {
  let broadcasts = 0;
  return finish(place(plan, mayBroadcast ? () => broadcasts++ : undefined));
}
