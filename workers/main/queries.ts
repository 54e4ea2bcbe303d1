/**
 * Hands queries to the query workers, within the limits on their number, time and samples.
 * @module
 */

import type { ServeOptions } from '../../src/cli/serve-options.js';
import type { QueryRequest } from '../../src/http/backend.js';
import type { Reply } from '../../src/http/reply.js';
import { Budget, newSharedBudget } from '../../src/promql/engine/budget.js';
import type { PackedInstant } from '../../src/promql/engine/packed-instant.js';
import type { QueryLimits } from '../protocol.js';
import type { Cluster } from './cluster.js';
import { QueryGate } from './query-gate.js';
import { leastBusy } from './supervised-worker.js';

type Workers = Cluster['queryWorkers'];
type OnClientGone = (listener: () => void) => void;

export class Queries {
  readonly byRoute = new Map<string, { count: number; seconds: number }>();
  readonly #workers: Workers;
  readonly #options: ServeOptions;
  readonly #clientGate: QueryGate;
  /** Rules have their own, so that a busy dashboard does not make an alert late. */
  readonly #ruleGate: QueryGate;

  constructor(workers: Workers, options: ServeOptions) {
    this.#workers = workers;
    this.#options = options;
    this.#clientGate = new QueryGate(options.maxConcurrentQueries);
    this.#ruleGate = new QueryGate(options.maxConcurrentQueries);
  }

  get running(): number {
    return this.#clientGate.running + this.#ruleGate.running;
  }

  answer(request: QueryRequest, onClientGone: OnClientGone): Promise<Reply> {
    return this.#run(request.route, onClientGone, (worker, limits) => worker.call('answer', [request, limits]));
  }

  evaluate(expr: string, timeMs: number): Promise<PackedInstant> {
    return this.#run(
      'rule',
      () => {},
      (worker, limits) => worker.call('evaluate', [expr, timeMs, limits]),
    );
  }

  async #run<T>(
    route: QueryRequest['route'] | 'rule',
    onClientGone: OnClientGone,
    ask: (worker: Workers[number], limits: QueryLimits) => Promise<T>,
  ): Promise<T> {
    const { queryTimeoutMs: timeoutMs, maxSamples } = this.#options;
    const startedMs = performance.now();
    const budget = newSharedBudget(maxSamples);
    const cancel = (): void => new Budget(budget).stop('canceled');
    onClientGone(cancel);
    const work = (queuedMs: number): Promise<T> => ask(leastBusy(this.#workers), { budget, timeoutMs, queuedMs });
    try {
      return await (route === 'rule' ? this.#ruleGate : this.#clientGate).run(work, timeoutMs, onClientGone);
    } finally {
      // If one shard or the query worker failed, the other shards may still be at work.
      cancel();
      const { count = 0, seconds = 0 } = this.byRoute.get(route) ?? {};
      this.byRoute.set(route, { count: count + 1, seconds: seconds + (performance.now() - startedMs) / 1000 });
    }
  }
}
