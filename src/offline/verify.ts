/**
 * `tsdb verify`: reads everything in a data folder against its checksums. It changes no data.
 * @module
 */

import { existsSync } from 'node:fs';
import { type DataFolder, fleetPath, shardPath } from '../disk/data-folder.js';
import { DamageError, Store } from '../disk/store.js';
import { readSegment } from '../tsdb/log-segment.js';
import { checkSpan } from '../tsdb/rewrite.js';
import { SpanSet } from '../tsdb/span-set.js';
import { logPath, segmentsIn } from '../tsdb/write-log.js';
import type { Progress } from './offline-database.js';

export interface Verdict {
  readonly sealedSamples: number;
  readonly faults: readonly string[];
  readonly notes: readonly string[];
}

async function checkStore(path: string): Promise<void> {
  const store = new Store(path);
  try {
    for (const key of store.keys([])) store.expect(key);
  } finally {
    await store.close();
  }
}

export async function verify({ path, shardCount }: DataFolder, progress: Progress): Promise<Verdict> {
  const [faults, notes] = [new Set<string>(), [] as string[]];
  const note = (error: unknown): number => {
    if (!(error instanceof DamageError)) throw error;
    faults.add(error.message);
    return 0;
  };
  const shards = Array.from({ length: shardCount }, (_, i) => shardPath(path, i, shardCount));
  const spanSets = shards.map((shard) => new SpanSet(shard));
  const spans = spanSets.flatMap((set) => set.folders.numbers.map((number) => ({ set, number })));
  let sealedSamples = 0;
  for (const [done, { set, number }] of spans.entries()) {
    sealedSamples += await set.write(number, (span) => Promise.resolve(checkSpan(span, note))).catch(note);
    await set.close();
    progress(done + 1, spans.length);
  }
  for (const segment of shards.flatMap((shard) => segmentsIn(logPath(shard)))) {
    const { damagedBytes, tornBytes } = readSegment(segment, () => {});
    if (damagedBytes > 0) faults.add(`${segment} is damaged: ${damagedBytes} bytes fail their checksum`);
    if (tornBytes > 0) notes.push(`${segment} ends in ${tornBytes} unreadable bytes, as after a crash during a write`);
  }
  if (existsSync(fleetPath(path))) await checkStore(fleetPath(path)).catch(note);
  return { sealedSamples, faults: [...faults], notes };
}
