/**
 * `tsdb import`. Every file is checked to its end before anything is stored, so a fault leaves the database as it was.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { badData } from '../model/errors.js';
import { MAX_AHEAD_MS } from '../model/samples.js';
import { encodeKey } from '../model/series-key.js';
import { csvReader, type CsvOptions } from './csv-reader.js';
import type { OfflineDatabase, Progress } from './offline-database.js';
import { type LineFormat, lineReader, type SampleReader } from './sample-lines.js';
import { sizeOf, type TextFile, textOf } from './text-file.js';

export type Format = LineFormat | 'csv';

export interface ImportOptions extends CsvOptions {
  readonly format?: Format | undefined;
  readonly encoding?: string | undefined;
}

const EARLIEST_MS = Date.parse('1900-01-01T00:00:00Z');
/** Checking remembers this many series as good, which saves parsing their labels again. */
const MAX_REMEMBERED = 1_000_000;

async function formatOf(file: TextFile): Promise<Format> {
  if (/\.[ct]sv$/i.test(file.path)) return 'csv';
  for await (const piece of textOf({ ...file, onRead: () => {} })) {
    const [line] = /\S.*/.exec(piece) ?? [];
    if (line === undefined) continue;
    if (/^\{(?:.*, )?__name__=/.test(line)) return 'dump';
    return /^(#|\{|[\w:]+(\{| +\S+ +\S+$))/.test(line) ? 'openmetrics' : 'csv';
  }
  throw badData(`${file.path} is empty`);
}

/** Returns the time of the oldest sample. */
async function check(read: SampleReader): Promise<number> {
  const [good, limitMs] = [new Set<string>(), Date.now() + MAX_AHEAD_MS];
  let oldestMs = Infinity;
  await read(
    (spelling, labelsOf, timeMs) => {
      if (!(timeMs <= limitMs))
        throw badData(`the time is over ${formatDuration(MAX_AHEAD_MS)} in the future; check its unit and the format`);
      if (timeMs < EARLIEST_MS) throw badData('the time is before 1900; check its unit');
      oldestMs = Math.min(oldestMs, timeMs);
      if (good.has(spelling)) return;
      encodeKey(labelsOf());
      if (good.size < MAX_REMEMBERED) good.add(spelling);
    },
    () => Promise.resolve(),
  );
  return oldestMs;
}

/** Returns the time of the oldest sample. Importing the same again changes nothing. */
export async function importFiles(
  paths: readonly string[],
  options: ImportOptions,
  database: OfflineDatabase,
  progress: Progress,
): Promise<number> {
  const totalBytes = 2 * paths.reduce((sum, path) => sum + sizeOf(path), 0);
  let [doneBytes, oldestMs] = [0, Infinity];
  const readers: SampleReader[] = [];
  for (const path of paths) {
    const file = {
      path,
      encoding: options.encoding,
      onRead: (bytes: number) => progress((doneBytes += bytes), totalBytes),
    };
    const format = options.format ?? (await formatOf(file));
    readers.push(format === 'csv' ? await csvReader(file, options) : lineReader(file, format));
    oldestMs = Math.min(oldestMs, await check(readers.at(-1)!));
  }
  let added = 0;
  for (const read of readers) {
    await read(
      (spelling, labelsOf, timeMs, value) => {
        database.writer.add(database.refOf(spelling, labelsOf), timeMs + 0, value);
        added++;
      },
      async () => {
        await database.wrote(added);
        added = 0;
      },
    );
  }
  await database.settle();
  return oldestMs;
}
