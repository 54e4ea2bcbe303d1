/**
 * Rebuilds the head from the write log at start-up.
 * @module
 */

import { NOT_FOUND } from '../model/byte-table.js';
import { Samples } from '../model/samples.js';
import { hashKey } from '../model/series-key.js';
import type { Head } from './head.js';
import { type LogRecordVisitor, readLogRecord } from './log-record.js';

/**
 * A crash may have come after a seal but before its records were dropped. Their samples are then held twice, which
 * reading and compaction merge away. No sealed sample is after `sealedMaxMs`.
 */
export function replay(records: Iterable<Uint8Array>, head: Head, sealedMaxMs: number): void {
  const headIds: number[] = [];
  const late = new Map<number, [timeMs: number, lowWord: number, highWord: number][]>();
  const visitor: LogRecordVisitor = {
    series(loggedId, view, start, end) {
      const hash = hashKey(view, start, end);
      const id = head.index.keys.find(view, start, end, hash);
      headIds[loggedId] = id === NOT_FOUND ? head.addSeries(view, start, end, hash, -Infinity) : id;
    },
    float(loggedId, timeMs, lowWord, highWord) {
      const id = headIds[loggedId]!;
      if (timeMs > head.latestMs[id]!) head.append(id, timeMs, lowWord, highWord);
      else if (late.has(id)) late.get(id)!.push([timeMs, lowWord, highWord]);
      else late.set(id, [[timeMs, lowWord, highWord]]);
    },
    histogram: (loggedId, timeMs, histogram) => head.insertHistogram(headIds[loggedId]!, timeMs, histogram),
  };
  for (const record of records) readLogRecord(record, visitor);

  const samples = new Samples();
  for (const [id, floats] of late) {
    samples.clear();
    for (const float of floats.sort(([a], [b]) => a - b)) samples.pushBits(...float);
    head.insert(id, samples);
  }
  for (let id = 0; id < head.index.size; id++) head.latestMs[id] = Math.max(head.latestMs[id]!, sealedMaxMs);
}
