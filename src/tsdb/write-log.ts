/**
 * Makes a head's samples durable until they are sealed: a numbered file for each head, with commits grouped.
 * @module
 */

import { mkdirSync, readdirSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { writeFailure } from '../disk/files.js';
import { ByteWriter } from '../model/bytes.js';
import { coalesced } from '../model/serial.js';
import { SegmentWriter, startFrame } from './log-segment.js';

const SEGMENT_NAME = /^\d{10}\.log$/;
/** Samples that no one waits for, such as scraped ones, cause at most one commit in this time. */
const UNHURRIED_COMMIT_GAP_MS = 100;
const MAX_KEPT_FRAME_BYTES = 4 * 1024 * 1024;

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
    mkdirSync(path, { recursive: true });
    const names = readdirSync(path)
      .filter((name) => SEGMENT_NAME.test(name))
      .sort();
    this.#path = path;
    this.#nextNumber = parseInt(names.at(-1) ?? '0', 10) + 1;
    this.earlierSegments = names.map((name) => join(path, name));
    this.#segments = this.earlierSegments.map((segment) => new SegmentWriter(segment));
    this.startSegment();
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
  }

  async close(): Promise<void> {
    clearTimeout(this.#timer);
    await this.sync().finally(() => this.#segments.forEach((segment) => segment.close()));
  }
}
