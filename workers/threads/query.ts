/**
 * A query worker: it parses, plans, fans out to the shards, merges and writes the answer.
 * @module
 */

import { compressed } from '../../src/http/reply.js';
import type { QueryWorkerApi, WorkerSetup } from '../protocol.js';
import { Answers } from './answers.js';
import { lifeline } from './lifeline.js';
import { ShardLinks } from './shard-links.js';
import { Stores } from './stores.js';

export default lifeline(({ shardCount }: WorkerSetup, log): QueryWorkerApi => {
  const links = new ShardLinks(shardCount);
  const answers = new Answers(new Stores(links), log);
  return {
    connect: (shard, port) => links.connect(shard, port),
    configure(settings) {
      answers.settings = settings;
      return answers.stores.configure(settings.readEndpoints);
    },
    async answer(request, limits) {
      const reply = await answers.answer(request, limits);
      return request.acceptsGzip ? compressed(reply) : reply;
    },
    evaluate: (...args) => answers.evaluate(...args),
    stop: () => Promise.resolve(),
  };
});
