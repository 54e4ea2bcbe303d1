/**
 * Gives times to the messages that come without one.
 * @module
 */

import { arrivalTimes } from '../fleet/arrival-times.js';
import type { Contacts } from '../fleet/contacts.js';
import { type Message, topicOf } from '../fleet/messages.js';
import { sampleOf } from './message-effects.js';

export interface Timeable {
  readonly deviceId: string;
  readonly message: Message;
  /** What a resend is known by. A result needs nothing, since its command is gone once it is stored. */
  readonly id: string | undefined;
  /** NaN until it has one. */
  timeMs: number;
}

/**
 * A sample that comes with an id but no time must get the same time when it is sent again, or a crash would store it
 * twice. Returns whether such times were noted, which must then reach the disk before the samples do.
 */
export function giveTimes(contacts: Contacts, items: readonly Timeable[], nowMs: number): boolean {
  const reservedTimes = new Map<string, Map<string, number>>();
  const reservedFor = (deviceId: string): Map<string, number> =>
    reservedTimes.get(deviceId) ?? reservedTimes.set(deviceId, new Map(contacts.of(deviceId).reserved)).get(deviceId)!;
  for (const item of items) {
    if (item.id !== undefined && Number.isNaN(item.timeMs))
      item.timeMs = reservedFor(item.deviceId).get(item.id) ?? NaN;
  }
  const untimed = items.filter(({ timeMs }) => Number.isNaN(timeMs));
  const times = arrivalTimes(
    untimed,
    ({ deviceId, message }) => `${deviceId}\0${topicOf(message).join()}`,
    ({ deviceId, message }) =>
      message.type === 'result' ? -Infinity : contacts.lastArrivalMs(deviceId, topicOf(message)),
    nowMs,
  );
  const toReserve = new Map<string, [id: string, timeMs: number][]>();
  untimed.forEach((item, i) => {
    const { deviceId, message, id } = item;
    item.timeMs = times[i]!;
    if (id === undefined || !sampleOf(message, item.timeMs)) return;
    if (!toReserve.get(deviceId)?.push([id, item.timeMs])) toReserve.set(deviceId, [[id, item.timeMs]]);
  });
  for (const [deviceId, reserved] of toReserve) contacts.reserve(deviceId, reserved, nowMs);
  return toReserve.size > 0;
}
