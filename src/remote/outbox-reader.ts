/**
 * Reads an outbox for one endpoint, a load at a time.
 * @module
 */

import { withRoom } from '../model/bytes.js';
import type { Histogram } from '../model/histogram/histogram.js';
import type { Log } from '../model/log.js';
import { Pacer } from '../model/pacer.js';
import type { Relabel } from '../model/relabel.js';
import { Samples } from '../model/samples.js';
import { type LogRecordVisitor, readLogRecords } from '../tsdb/log-record.js';
import { framesIn } from '../tsdb/log-segment.js';
import { unpackSnappy } from '../wire/snappy.js';
import type { Progress } from './bookmark.js';
import type { Outbox, Place } from './outbox.js';
import { DROPPED, OutgoingSeries } from './outgoing-series.js';

/** Samples of one segment that are sent together, in the order in which they were stored. */
export class Load implements LogRecordVisitor {
  /** A histogram takes a place among the floats, so that it keeps its order with its series' stale marker. */
  readonly samples = new Samples();
  readonly histograms = new Map<number, Histogram>();
  entries = new Int32Array(1024);
  /** Whether a frame is passed only for the series that it defines. */
  isSkipping = false;
  /** Whether it may have ended before the outbox does. */
  isCut = false;

  constructor(
    readonly outgoing: OutgoingSeries,
    readonly takesHistograms: boolean,
    public end: Place,
  ) {}

  series(id: number, view: DataView, start: number, end: number): void {
    this.outgoing.define(id, view, start, end);
  }

  floats(ids: Int32Array, times: Float64Array, words: Int32Array): void {
    for (let i = 0; i < ids.length && !this.isSkipping; i++)
      this.#add(ids[i]!, times[i]!, words[2 * i]!, words[2 * i + 1]!);
  }

  histogram(id: number, timeMs: number, histogram: Histogram): void {
    if (this.takesHistograms && !this.isSkipping && this.#add(id, timeMs, 0, 0))
      this.histograms.set(this.samples.count - 1, histogram);
  }

  #add(id: number, timeMs: number, lowWord: number, highWord: number): boolean {
    const entry = this.outgoing.entryOf(id);
    if (entry === DROPPED) return false;
    this.entries = withRoom(this.entries, this.samples.count + 1);
    this.entries[this.samples.count] = entry;
    this.samples.pushBits(timeMs, lowWord, highWord);
    return true;
  }
}

export interface Selection {
  readonly relabel: Relabel | undefined;
  readonly takesHistograms: boolean;
  /** A load ends with the frame in which it reaches this many. */
  readonly samplesInLoad: number;
}

export class OutboxReader {
  readonly #outbox: Outbox;
  readonly #selection: Selection;
  readonly #log: Log;
  /** The series of a segment up to a place in it. */
  #known: { readonly series: OutgoingSeries; readonly place: Place } | undefined;

  constructor(outbox: Outbox, selection: Selection, log: Log) {
    this.#outbox = outbox;
    this.#selection = selection;
    this.#log = log;
  }

  /** Nothing if no frame follows `from`. A load may be empty, since relabelling can drop all. */
  async next({ from, to }: Progress, signal: AbortSignal): Promise<Load | undefined> {
    const segments = this.#outbox.segments.filter((each) => each >= from.segment);
    for (const segment of segments) {
      const start = { segment, offset: segment === from.segment ? from.offset : 0 };
      const load = await this.#read(start, segment === to?.segment ? to.offset : undefined, signal);
      load.isCut ||= segment !== segments.at(-1);
      if (load.end.offset > start.offset) return load;
    }
    return undefined;
  }

  async #read(start: Place, endOffset: number | undefined, signal: AbortSignal): Promise<Load> {
    const { relabel, takesHistograms, samplesInLoad } = this.#selection;
    const known = this.#known;
    const goesOn = known?.place.segment === start.segment && known.place.offset === start.offset;
    const load = new Load(goesOn ? known.series : new OutgoingSeries(relabel), takesHistograms, start);
    const [path, pacer] = [this.#outbox.pathOf(start.segment), new Pacer(() => signal.throwIfAborted())];
    this.#known = undefined;
    for (const { content, skippedBytes, end } of framesIn(path, goesOn ? start.offset : 0)) {
      load.isSkipping = end <= start.offset;
      if (skippedBytes > 0) load.outgoing.forgetIds();
      if (skippedBytes > 0 && !load.isSkipping)
        this.#log.error(
          { segment: path },
          'the queue of remote write is damaged, and the rest of a segment is not sent',
        );
      readLogRecords(unpackSnappy(content, Infinity), load);
      if (!load.isSkipping) load.end = { segment: start.segment, offset: end };
      load.isCut = endOffset === undefined ? load.samples.count >= samplesInLoad : end >= endOffset;
      if (load.isCut) break;
      if (pacer.due()) await pacer.pause();
    }
    this.#known = { series: load.outgoing, place: load.end };
    return load;
  }
}
