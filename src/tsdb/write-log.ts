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
import { SegmentWriter, startFrame } from './log-segment.js';

const SEGMENT_NAME = /^\d{10}\.log$/;
/** Samples that no one waits for, such as scraped ones, cause at most one commit in this time. */
const UNHURRIED_COMMIT_GAP_MS = 100;
const MAX_KEPT_FRAME_BYTES = 4 * 1024 * 1024;

export const logPath = (shardPath: string): string => join(shardPath, 'log');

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
  readonly #path: string;
  #nextNumber: number;
  /** Oldest first; the last takes new records. */
  readonly #segments: SegmentWriter[];
  readonly #unsynced: Frame[] = [];
  /** The frame that takes new records, until a commit takes it. */
  #open: Frame | undefined;
  readonly #spareBuffers: ByteWriter[] = [];
  #lastCommitMs = -Infinity;
  #timer: NodeJS.Timeout | undefined;

  constructor(path: string) {
    if (mkdirSync(path, { recursive: true }))
      for (const folder of [dirname(path), dirname(dirname(path))]) syncToDisk(folder);
    this.#path = path;
    this.earlierSegments = segmentsIn(path);
    this.#nextNumber = parseInt(basename(this.earlierSegments.at(-1) ?? '0'), 10) + 1;
    this.#segments = this.earlierSegments.map((segment) => new SegmentWriter(segment));
    this.startSegment();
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
  startSegment(): string {
    const segment = new SegmentWriter(join(this.#path, `${String(this.#nextNumber++).padStart(10, '0')}.log`));
    this.#segments.push(segment);
    this.#open = undefined;
    return segment.path;
  }

  /** Resolves once every record written so far is on disk. */
  readonly sync = coalesced(async () => {
    this.#open = undefined;
    for (const { segment, content } of this.#unsynced.slice()) {
      this.#lastCommitMs = performance.now();
      try {
        await segment.write(content);
      } catch (error) {
        this.isFailing = true;
        throw writeFailure(segment.path, error);
      }
      this.#unsynced.shift();
      if (content.bytes.length <= MAX_KEPT_FRAME_BYTES) this.#spareBuffers.push(content);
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
}
