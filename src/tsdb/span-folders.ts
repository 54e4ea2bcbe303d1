/**
 * The folders of a shard's spans, named `<date>_<generation>`. A span that is rewritten gets the next generation, so
 * that one rename puts it in place of the old.
 * @module
 */

import { mkdirSync, readdirSync, renameSync, rmSync, statSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { syncToDisk } from '../disk/files.js';
import { DATA_FILE } from '../disk/store.js';
import { spanName, spanNumberNamed } from './span-time.js';

/** Folders that are half built or half deleted end in this. */
const UNFINISHED = '.tmp';

export const damagedPath = (shardPath: string): string => join(shardPath, 'damaged');

export class SpanFolders {
  /** Ascending. */
  numbers: readonly number[] = [];
  readonly #path: string;
  readonly #generations = new Map<number, number>();

  /** Clears away what a crash left. */
  constructor(path: string) {
    this.#path = path;
    mkdirSync(path, { recursive: true });
    const names = readdirSync(path);
    const spans = names.flatMap((name) => {
      const [, date = '', generation] = /^(.+)_(\d+)$/.exec(name) ?? [];
      const number = spanNumberNamed(date);
      return number === undefined ? [] : { name, number, generation: Number(generation) };
    });
    for (const { number, generation } of spans.sort((a, b) => a.generation - b.generation))
      this.#generations.set(number, generation);
    const outdated = spans
      .filter(({ number, generation }) => generation !== this.#generations.get(number))
      .map(({ name }) => name);
    for (const name of [...outdated, ...names.filter((each) => each.endsWith(UNFINISHED))])
      rmSync(join(path, name), { recursive: true });
    this.#list();
  }

  has(number: number): boolean {
    return this.#generations.has(number);
  }

  /** Where the span is, or would be created. */
  pathOf(number: number, generation = this.#generations.get(number) ?? 0): string {
    return join(this.#path, `${spanName(number)}_${generation}`);
  }

  bytesOf(number: number): number {
    const stats = statSync(join(this.pathOf(number), DATA_FILE), { throwIfNoEntry: false });
    return stats ? Math.min(stats.size, 512 * stats.blocks) : 0;
  }

  noteCreated(number: number): void {
    if (this.has(number)) return;
    this.#generations.set(number, 0);
    this.#list();
  }

  /** Has `build` fill a folder, and returns a function that makes it the span. */
  async prepare(number: number, build: (path: string) => Promise<void>): Promise<() => void> {
    const generation = this.#generations.get(number)! + 1;
    const path = this.pathOf(number, generation);
    try {
      await build(path + UNFINISHED);
    } catch (error) {
      await rm(path + UNFINISHED, { recursive: true, force: true });
      throw error;
    }
    return () => {
      renameSync(path + UNFINISHED, path);
      syncToDisk(this.#path);
      this.#generations.set(number, generation);
    };
  }

  forget(number: number): void {
    this.#generations.delete(number);
    this.#list();
  }

  /** Deletes a folder that is no longer a span. Its store may still be open, and can be read until it is closed. */
  async delete(path: string): Promise<void> {
    renameSync(path, path + UNFINISHED);
    await rm(path + UNFINISHED, { recursive: true });
  }

  /** As `delete`, but the folder is kept for a person to look at. Returns where. */
  setAside(path: string): string {
    const target = join(damagedPath(this.#path), `${basename(path)}-${Date.now()}`);
    mkdirSync(damagedPath(this.#path), { recursive: true });
    renameSync(path, target);
    return target;
  }

  #list(): void {
    this.numbers = [...this.#generations.keys()].sort((a, b) => a - b);
  }
}
