/**
 * Turns the `remote_write` and `remote_read` sections into settings.
 * @module
 */

import { createHash } from 'node:crypto';
import type { ReadConfig } from '../config/config-file.js';
import { httpSettingsOf } from '../config/http-client-settings.js';
import { labelsFrom } from '../model/labels.js';
import { type ReadEndpoint, WRITE_MESSAGES, type WriteEndpoint } from '../model/remote.js';
import { shownUrl, withoutUser } from '../model/urls.js';

/** One without a name is known by its URL alone, so that it keeps its queue when its other settings change. */
function namesOf(sections: readonly { name?: string; url: string }[]): string[] {
  const taken = new Set(sections.map(({ name }) => name));
  return sections.map(({ name, url }) => {
    if (name) return name;
    const hash = createHash('sha256').update(withoutUser(url)).digest('hex').slice(0, 6);
    let unique = hash;
    for (let n = 2; taken.has(unique); n++) unique = `${hash}-${n}`;
    taken.add(unique);
    return unique;
  });
}

export function writeEndpoints({ config: { remote_write: sections }, externalLabels }: ReadConfig): WriteEndpoint[] {
  const names = namesOf(sections);
  return sections.map(({ queue_config: queue, metadata_config: metadata, ...section }, i) => ({
    name: names[i]!,
    url: section.url,
    http: httpSettingsOf(section),
    timeoutMs: section.remote_timeout,
    message: section.protobuf_message,
    externalLabels,
    relabelSteps: section.write_relabel_configs,
    sendsHistograms: section.send_native_histograms || section.protobuf_message === WRITE_MESSAGES[1],
    sendsExemplars: section.send_exemplars,
    maxRequests: queue.max_shards,
    maxSamples: queue.max_samples_per_send,
    deadlineMs: queue.batch_send_deadline,
    backoff: { firstMs: queue.min_backoff, maxMs: queue.max_backoff },
    retriesOn429: queue.retry_on_http_429,
    maxAgeMs: queue.sample_age_limit,
    metadata: metadata.send
      ? { intervalMs: metadata.send_interval, maxCount: metadata.max_samples_per_send }
      : undefined,
  }));
}

export function readEndpoints({ config: { remote_read: sections }, externalLabels }: ReadConfig): ReadEndpoint[] {
  return sections.map((section) => ({
    name: section.name || shownUrl(section.url),
    url: section.url,
    http: httpSettingsOf(section),
    timeoutMs: section.remote_timeout,
    requiredLabels: labelsFrom(Object.entries(section.required_matchers)),
    externalLabels: section.filter_external_labels ? externalLabels : [],
    readsRecent: section.read_recent,
  }));
}
