/**
 * Gives the result of a recording rule its name and labels.
 * @module
 */

import { BinnacleError } from '../model/errors.js';
import type { InstantSample } from '../model/instant-sample.js';
import { formatSeries, labelsKey, METRIC_NAME, withLabel } from '../model/labels.js';
import { Pacer } from '../model/pacer.js';
import type { RuleDefinition } from './rule.js';

/** By the key of their labels. */
export type Output = ReadonlyMap<string, InstantSample>;

export const overLimit = (limit: number, count: number, things: string): Error =>
  new BinnacleError('execution', `exceeded limit of ${limit} with ${count} ${things}`);

export async function recordedSeries(
  samples: readonly InstantSample[],
  rule: RuleDefinition,
  limit: number,
): Promise<Output> {
  const output = new Map<string, InstantSample>();
  if (samples.length === 0) return output;
  if (limit > 0 && samples.length > limit) throw overLimit(limit, samples.length, 'series');
  const changes = Object.entries({ ...rule.labels, [METRIC_NAME]: rule.name });
  await new Pacer().times(samples.length, (i) => {
    const { labels: given, value } = samples[i]!;
    const labels = changes.reduce((all, [name, text]) => withLabel(all, name, text), given);
    if (output.set(labelsKey(labels), { labels, value }).size === i + 1) return;
    const cause = 'vector contains metrics with the same labelset after applying rule labels';
    throw new BinnacleError('execution', `${cause}: ${formatSeries(labels)}`);
  });
  return output;
}
