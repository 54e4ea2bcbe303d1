/**
 * Hands what devices publish to their actor hosts, for the embedded broker and for the client alike.
 * @module
 */

import { MAX_BODY_BYTES, type Refusal } from '../fleet/messages.js';
import { SECOND_MS } from '../model/duration.js';
import { badData, codeOf, excerpt, messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { MAX_REASONS } from '../model/sample-batch.js';
import type { Hosts } from '../workflows/fleet-api.js';
import type { Destination, MqttTopics } from './mqtt-topics.js';

/** A device that sends nonsense sends it often. */
const LOG_EVERY_MS = 10 * SECOND_MS;

export class MqttInlet {
  refused = 0;
  readonly #hosts: Hosts;
  readonly #log: Log;
  readonly #loggedMs = new Map<string, number>();

  constructor(
    public topics: MqttTopics,
    hosts: Hosts,
    log: Log,
  ) {
    this.#hosts = hosts;
    this.#log = log;
  }

  /**
   * Resolves once the payload is on disk, or is refused for good: it is then acknowledged too, since it would otherwise
   * come back for ever, and `reply` tells the device why. Rejects if it should be sent again.
   */
  async store(
    { topic, payload }: { readonly topic: string; readonly payload: Uint8Array },
    { deviceId, options }: Destination,
    linkId: number | undefined,
    reply: (topic: string, payload: string) => void,
  ): Promise<void> {
    let refusals: readonly Refusal[];
    try {
      if (payload.length > MAX_BODY_BYTES) throw badData(`the payload is over the limit of ${MAX_BODY_BYTES} bytes`);
      // The payload is copied, since it is a part of a larger buffer, which would cross whole.
      ({ refusals } = await this.#hosts
        .of(deviceId)
        .call('telemetry', [deviceId, new Uint8Array(payload), { ...options, linkId }]));
    } catch (error) {
      if (['unavailable', 'internal'].includes(codeOf(error))) throw error;
      refusals = [{ error: messageOf(error) }];
    }
    if (refusals.length === 0) return;
    this.noteRefusal(topic, refusals[0]!.error, refusals.length);
    if (options?.mapping) return;
    for (const refusal of refusals.slice(0, MAX_REASONS))
      reply(this.topics.topicOf(deviceId, 'errors'), JSON.stringify({ type: 'error', ...refusal }));
  }

  noteRefusal(topic: string, error: string, count = 1): void {
    this.refused += count;
    const nowMs = performance.now();
    for (const [each, loggedMs] of this.#loggedMs) if (nowMs - loggedMs > LOG_EVERY_MS) this.#loggedMs.delete(each);
    if (this.#loggedMs.has(topic) || this.#loggedMs.size >= MAX_REASONS) return;
    this.#loggedMs.set(topic, nowMs);
    this.#log.warn({ topic: excerpt(topic).slice(1, -1), error }, 'an MQTT message was refused');
  }
}
