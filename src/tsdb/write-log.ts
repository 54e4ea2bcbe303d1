/**
 * Makes a head's samples durable until they are sealed: a numbered file for each head, with commits grouped.
 * @module
 */

import { existsSync, mkdirSync, readdirSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { syncToDisk, writeFailure } from '../disk/files.js';
import { ByteWriter } from '../model/bytes.js';
import { coalesced } from '../model/serial.js';
import { contentOf, SegmentWriter, startFrame } from './log-segment.js';

const SEGMENT_NAME = /^\d{10}\.log$/;
/** Samples that no one waits for, such as scraped ones, cause at most one commit in this time. */
const UNHURRIED_COMMIT_GAP_MS = 100;
const MAX_KEPT_FRAME_BYTES = 4 * 1024 * 1024;

export const logPath = (shardPath: string): string => join(shardPath, 'log');

export const segmentPath = (path: string, number: number): string =>
  join(path, `${String(number).padStart(10, '0')}.log`);

export const segmentNumber = (path: string): number => parseInt(basename(path), 10);

/** Oldest first. */
export function segmentsIn(path: string): string[] {
  const names = existsSync(path) ? readdirSync(path).filter((name) => SEGMENT_NAME.test(name)) : [];
  return names.sort().map((name) => join(path, name));
}

interface Frame {
  readonly segment: SegmentWriter;
  readonly content: ByteWriter;
}

export class WriteLog {
  /** The paths of the segments that there were at the start, oldest first. New records never go into these. */
  readonly earlierSegments: readonly string[];
  /** Whether the last commit failed. Its records are kept, and go out with the next. */
  isFailing = false;
  /** What is to be on disk before the records written so far are. */
  syncFirst: (() => Promise<void>) | undefined;
  readonly #path: string;
  readonly #pack: ((records: Uint8Array) => Uint8Array) | undefined;
  #nextNumber: number;
  /** Oldest first; the last takes new records. */
  readonly #segments: SegmentWriter[];
  readonly #unsynced: Frame[] = [];
  /** The frame that takes new records, until a commit takes it. */
  #open: Frame | undefined;
  readonly #spareBuffers: ByteWriter[] = [];
  #lastCommitMs = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string, pack?: (records: Uint8Array) => Uint8Array) {
    if (mkdirSync(path, { recursive: true }))
      for (const folder of [dirname(path), dirname(dirname(path))]) syncToDisk(folder);
    this.#path = path;
    this.#pack = pack;
    this.earlierSegments = segmentsIn(path);
    this.#nextNumber = segmentNumber(this.earlierSegments.at(-1) ?? '0') + 1;
    this.#segments = this.earlierSegments.map((segment) => new SegmentWriter(segment));
    this.startSegment();
  }

  /** The one that takes new records. */
  get segment(): Pick<SegmentWriter, 'path' | 'size'> {
    return this.#segments.at(-1)!;
  }

  get bytes(): number {
    return this.#segments.reduce((sum, { path }) => sum + (statSync(path, { throwIfNoEntry: false })?.size ?? 0), 0);
  }

  /** Where to write the next record. */
  readonly output = (): ByteWriter => {
    if (!this.#open) {
      this.#open = {
        segment: this.#segments.at(-1)!,
        content: startFrame(this.#spareBuffers.pop() ?? new ByteWriter()),
      };
      this.#unsynced.push(this.#open);
    }
    return this.#open.content;
  };

  /** Later records go into a new segment. Returns its path, to be given to `dropBefore`. */
  startSegment(lowestNumber = 0): string {
    this.#nextNumber = Math.max(this.#nextNumber, lowestNumber);
    const segment = new SegmentWriter(segmentPath(this.#path, this.#nextNumber++));
    this.#segments.push(segment);
    this.#open = undefined;
    // A segment's first frames name every series, and each buffer would in its turn grow to that size for good.
    this.#spareBuffers.length = 0;
    return segment.path;
  }

  /** Resolves once every record written so far is on disk. */
  readonly sync = coalesced(async () => {
    this.#open = undefined;
    const frames = this.#unsynced.slice();
    try {
      if (this.syncFirst) await this.syncFirst();
      for (const frame of frames) await this.#commit(frame);
    } catch (error) {
      this.isFailing = true;
      throw error;
    }
    this.isFailing = false;
  });

  syncSoon(): void {
    this.#timer ??= setTimeout(
      () => {
        this.#timer = undefined;
        // A failure shows in `isFailing`, and the next write reports it.
        this.sync().catch(() => {});
      },
      Math.max(0, this.#lastCommitMs + UNHURRIED_COMMIT_GAP_MS - performance.now()),
    );
  }

  /** Deletes the segments before the one at `path`, whose samples have been sealed. */
  async dropBefore(path: string): Promise<void> {
    await this.sync();
    while (this.#segments[0]!.path < path) {
      this.#segments[0]!.close();
      await rm(this.#segments[0]!.path, { force: true });
      this.#segments.shift();
    }
    // A segment that came back after a power cut would bring back samples that have since been deleted.
    syncToDisk(this.#path);
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.sync().finally(() => this.#segments.forEach((segment) => segment.close()));
  }

  async #commit({ segment, content }: Frame): Promise<void> {
    this.#lastCommitMs = performance.now();
    const frame = this.#pack ? startFrame(new ByteWriter()) : content;
    if (this.#pack) frame.append(this.#pack(contentOf(content)));
    await segment.write(frame).catch((error: unknown) => Promise.reject(writeFailure(segment.path, error)));
    this.#unsynced.shift();
    if (content.bytes.length <= MAX_KEPT_FRAME_BYTES) this.#spareBuffers.push(content);
  }
}
