/**
 * Answers remote read. To the one who asks, every series has the external labels too.
 * @module
 */

import { compress } from 'snappy';
import { bufferOf } from '../model/bytes.js';
import { badData } from '../model/errors.js';
import { listLabels } from '../model/label-sets.js';
import { compareLabels, labelEntries, type Labels, labelsFrom, labelValue } from '../model/labels.js';
import { compileMatcher, type Matcher } from '../model/matcher.js';
import { Samples } from '../model/samples.js';
import { Context, type QuerySettings } from '../promql/engine/context.js';
import { unpackSamples } from '../promql/engine/packed-samples.js';
import type { Shards } from '../promql/engine/shard-task.js';
import { ProtobufWriter } from '../wire/protobuf-writer.js';
import { unpackSnappy } from '../wire/snappy.js';
import { readQueries, writeSeries } from './read-messages.js';

const MAX_REQUEST_BYTES = 32 * 1024 * 1024;
const MAX_ANSWER_BYTES = 1024 * 1024 * 1024;

export interface ReadMeans {
  readonly shards: Shards;
  readonly settings: QuerySettings;
  readonly externalLabels: Labels;
  /** Of one query; zero means no limit. */
  readonly maxSamples: number;
}

function localMatcher(matcher: Matcher, externalLabels: Labels): Matcher {
  // This refuses a bad pattern as the asker's fault, before any shard sees it.
  compileMatcher(matcher);
  const isExternal = matcher.operator === '=' && labelValue(externalLabels, matcher.name) === matcher.value;
  return isExternal ? { ...matcher, value: '' } : matcher;
}

export async function answerRead(
  body: Uint8Array,
  { shards, settings, externalLabels, maxSamples }: ReadMeans,
  maxBytes = MAX_ANSWER_BYTES,
): Promise<Uint8Array> {
  const [writer, samples, { pacer, budget }] = [new ProtobufWriter(), new Samples(), new Context(settings)];
  for (const query of readQueries(unpackSnappy(body, MAX_REQUEST_BYTES))) {
    const matchers = query.matchers.map((matcher) => localMatcher(matcher, externalLabels));
    const set = unpackSamples(await shards.fetch({ matchers, range: query.range, settings }));
    const all = listLabels(set.labels).map((own, i) => ({
      i,
      labels: labelsFrom(labelEntries([...externalLabels, ...own])),
    }));
    const start = writer.begin(1);
    let count = 0;
    for (const { i, labels } of all.sort((a, b) => compareLabels(a.labels, b.labels))) {
      if (pacer.due()) await pacer.pause();
      set.read(i, samples);
      if ((count += samples.count + samples.histograms.length) > (maxSamples || Infinity))
        throw badData(
          `exceeded sample limit (${maxSamples}); ask for less, or raise --storage.remote.read-sample-limit`,
        );
      writeSeries(writer, labels, samples);
      if (writer.out.length > maxBytes) throw badData(`the answer is over ${maxBytes} bytes; ask for less`);
    }
    writer.end(start);
    budget.giveBackAll();
  }
  return compress(bufferOf(writer.out.written()));
}
