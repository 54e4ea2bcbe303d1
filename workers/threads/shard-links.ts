/**
 * A query worker's or actor host's connections to the shards.
 * @module
 */

import type { MessagePort } from 'node:worker_threads';
import type { Append } from '../../src/model/sample-batch.js';
import { Remote, unavailable } from '../channel.js';
import type { ShardApi } from '../protocol.js';

export class ShardLinks {
  readonly #links: (Remote<ShardApi> | undefined)[] = [];

  constructor(readonly shardCount: number) {}

  connect(shard: number, port: MessagePort): void {
    this.#links[shard]?.close();
    this.#links[shard] = new Remote(port, `shard-${shard}`);
  }

  /** Throws if the shard is down. */
  appendTo(shard: number): Append {
    const link = this.#link(shard);
    return (batch, durability) => link.call('append', [batch, durability]);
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
