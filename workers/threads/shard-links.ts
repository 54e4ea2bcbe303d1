/**
 * A query worker's or actor host's connections to the shards.
 * @module
 */

import type { MessagePort } from 'node:worker_threads';
import {
  type Appender,
  type Durability,
  mergeRefusals,
  type Refusals,
  type SampleBatch,
} from '../../src/model/sample-batch.js';
import { buffersOf, Remote, unavailable } from '../channel.js';
import type { ShardApi } from '../protocol.js';

export class ShardLinks implements Appender {
  readonly #links: (Remote<ShardApi> | undefined)[] = [];

  constructor(readonly shardCount: number) {}

  connect(shard: number, port: MessagePort): void {
    this.#links[shard]?.close();
    this.#links[shard] = new Remote(port, `shard-${shard}`);
  }

  /** If a shard is known to be down, none gets its batch. If one dies meanwhile, sending all again is harmless. */
  async append(batches: readonly (SampleBatch | undefined)[], durability: Durability): Promise<Refusals> {
    const sends = batches.flatMap((batch, shard) => (batch ? { batch, link: this.#link(shard) } : []));
    const results = sends.map(({ batch, link }) => link.call('append', [batch, durability], buffersOf(batch.keys)));
    return mergeRefusals(await Promise.all(results));
  }

  /** Asks every shard the same. An answer from only some would be wrong, so it fails if any does. */
  async all<Method extends keyof ShardApi>(
    method: Method,
    args: Parameters<ShardApi[Method]>,
  ): Promise<Awaited<ReturnType<ShardApi[Method]>>[]> {
    const links = Array.from({ length: this.shardCount }, (_, shard) => this.#link(shard));
    return Promise.all(links.map((link) => link.call(method, args)));
  }

  #link(shard: number): Remote<ShardApi> {
    const link = this.#links[shard];
    if (!link?.isOpen) throw unavailable(`shard-${shard}`);
    return link;
  }
}
