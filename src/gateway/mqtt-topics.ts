/**
 * What each MQTT topic means, and whose it is.
 * @module
 */

import { DEVICE_LEVEL, METRIC_LEVEL, type MqttSection } from '../config/mqtt-schema.js';
import type { TelemetryOptions } from '../workflows/fleet-api.js';

export type Channel = 'telemetry' | 'presence' | 'commands' | 'errors';

/** Where a message on a topic belongs. */
export interface Destination {
  readonly deviceId: string;
  /** Missing for a mapped topic. */
  readonly channel?: Channel;
  readonly options?: TelemetryOptions;
}

const CHANNELS: ReadonlySet<string> = new Set<Channel>(['telemetry', 'presence', 'commands', 'errors']);
const ANY_LEVEL: ReadonlySet<string> = new Set(['+', DEVICE_LEVEL, METRIC_LEVEL]);

/** An id may hold what a topic's level cannot. */
const encodeId = (id: string): string => id.replace(/[%/+#]/g, encodeURIComponent);
const decodeId = (level: string): string => level.replace(/%(25|2F|2B|23)/g, decodeURIComponent);

/** Whether the pattern matches the topic, or all that a filter does. */
function covers(pattern: readonly string[], levels: readonly string[]): boolean {
  for (const [i, wanted] of pattern.entries()) {
    if (wanted === '#') return true;
    if (ANY_LEVEL.has(wanted) ? (levels[i] ?? '#') === '#' : wanted !== levels[i]) return false;
  }
  return pattern.length === levels.length;
}

export const filterMatches = (filter: string, topic: string): boolean => covers(filter.split('/'), topic.split('/'));

export class MqttTopics {
  readonly #prefix: string;
  readonly #mappings: readonly (MqttSection['mappings'][number] & { readonly levels: readonly string[] })[];
  readonly #devicePatterns: readonly (readonly string[])[];

  constructor({ topic_prefix: prefix, mappings, device_topics: deviceTopics }: MqttSection) {
    this.#prefix = `${prefix}/`;
    this.#mappings = mappings.map((mapping) => ({ ...mapping, levels: mapping.topic.split('/') }));
    this.#devicePatterns = deviceTopics.map((pattern) => pattern.split('/'));
  }

  /** What to subscribe to on another broker. */
  get filters(): string[] {
    const mapped = this.#mappings.map(({ levels }) =>
      levels.map((level) => (ANY_LEVEL.has(level) ? '+' : level)).join('/'),
    );
    const all = [...new Set([`${this.#prefix}+/telemetry`, `${this.#prefix}+/presence`, ...mapped])];
    // A broker may deliver a message once for each filter that it matches.
    return all.filter((filter) => !all.some((other) => other !== filter && filterMatches(other, filter)));
  }

  topicOf(deviceId: string, channel: Channel): string {
    return `${this.#prefix}${encodeId(deviceId)}/${channel}`;
  }

  /** The first mapping that matches counts. */
  destinationOf(topic: string): Destination | undefined {
    const [id, channel = '', more] = topic.startsWith(this.#prefix) ? topic.slice(this.#prefix.length).split('/') : [];
    if (CHANNELS.has(channel) && more === undefined) return { deviceId: decodeId(id!), channel: channel as Channel };
    const levels = topic.split('/');
    const mapping = this.#mappings.find((each) => covers(each.levels, levels));
    if (!mapping) return undefined;
    const levelAt = (placeholder: string): string | undefined => levels[mapping.levels.indexOf(placeholder)];
    return {
      deviceId: mapping.device ?? levelAt(DEVICE_LEVEL)!,
      options: {
        mapping: { metric: mapping.metric ?? levelAt(METRIC_LEVEL), prefix: mapping.prefix },
        registerAs: mapping.register ? { model: mapping.model } : undefined,
      },
    };
  }

  /** Whether `device_topics` gives the device this topic, or all that this filter matches. */
  isGivenTo(deviceId: string, filter: string): boolean {
    const levels = filter.split('/');
    const namesDevice = (pattern: readonly string[]): boolean =>
      levels[pattern.indexOf(DEVICE_LEVEL)] === encodeId(deviceId);
    return this.#devicePatterns.some((pattern) => covers(pattern, levels) && namesDevice(pattern));
  }

  maySubscribe(deviceId: string, filter: string): boolean {
    return filter.startsWith(`${this.#prefix}${encodeId(deviceId)}/`) || this.isGivenTo(deviceId, filter);
  }
}
