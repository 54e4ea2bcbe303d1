/**
 * Rebuilds the head from the write log at start-up.
 * @module
 */

import { NOT_FOUND } from '../model/byte-table.js';
import { withRoom } from '../model/bytes.js';
import { Samples } from '../model/samples.js';
import { hashKey } from '../model/series-key.js';
import type { Head } from './head.js';
import { type LogRecordVisitor, readLogRecords } from './log-record.js';
import { readSegment } from './log-segment.js';

class SegmentReplay implements LogRecordVisitor {
  /** Samples whose series was defined in a damaged frame. */
  orphanCount = 0;
  readonly #head: Head;
  /** By logged id: the head's id plus one. */
  #headIds = new Int32Array(16);
  readonly #late = new Map<number, [timeMs: number, lowWord: number, highWord: number][]>();

  constructor(head: Head) {
    this.#head = head;
  }

  series(loggedId: number, view: DataView, start: number, end: number): void {
    const hash = hashKey(view, start, end);
    const id = this.#head.index.keys.find(view, start, end, hash);
    this.#headIds = withRoom(this.#headIds, loggedId + 1);
    this.#headIds[loggedId] = 1 + (id === NOT_FOUND ? this.#head.addSeries(view, start, end, hash, -Infinity) : id);
  }

  floats(ids: Int32Array, times: Float64Array, words: Int32Array): void {
    const head = this.#head;
    for (let i = 0; i < ids.length; i++) {
      const id = this.#headId(ids[i]!);
      if (id === NOT_FOUND) continue;
      if (times[i]! > head.latestMs[id]!) head.append(id, times[i]!, words[2 * i]!, words[2 * i + 1]!);
      else this.#noteLate(id, [times[i]!, words[2 * i]!, words[2 * i + 1]!]);
    }
  }

  histogram: LogRecordVisitor['histogram'] = (loggedId, timeMs, histogram) => {
    const id = this.#headId(loggedId);
    if (id !== NOT_FOUND) this.#head.insertHistogram(id, timeMs, histogram);
  };

  insertLateFloats(): void {
    const samples = new Samples();
    for (const [id, floats] of this.#late) {
      samples.clear();
      for (const float of floats.sort(([a], [b]) => a - b)) samples.pushBits(...float);
      this.#head.insert(id, samples);
    }
  }

  #headId(loggedId: number): number {
    const id = loggedId < this.#headIds.length ? this.#headIds[loggedId]! - 1 : NOT_FOUND;
    if (id === NOT_FOUND) this.orphanCount++;
    return id;
  }

  #noteLate(id: number, float: [number, number, number]): void {
    const floats = this.#late.get(id);
    if (floats) floats.push(float);
    else this.#late.set(id, [float]);
  }
}

export interface SegmentFaults {
  readonly damagedBytes: number;
  readonly tornBytes: number;
  readonly orphanCount: number;
}

/**
 * A crash may have come after a seal but before its segment was deleted. Those samples are then held twice, which
 * reading and compaction merge away.
 */
export function replaySegment(path: string, head: Head): SegmentFaults {
  const replay = new SegmentReplay(head);
  const skipped = readSegment(path, (records) => readLogRecords(records, replay));
  replay.insertLateFloats();
  return { ...skipped, orphanCount: replay.orphanCount };
}
