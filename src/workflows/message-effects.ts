/**
 * What each kind of device message does, besides being stored as a sample.
 * @module
 */

import type { Command, CommandQueue } from '../fleet/commands.js';
import { withEntry } from '../fleet/device.js';
import type { DeviceEvent, DeviceLog } from '../fleet/device-log.js';
import type { Handsets } from '../fleet/handset/handsets.js';
import { buttonName, tapsName } from '../fleet/handset/presses.js';
import type { Contacts } from '../fleet/contacts.js';
import { type Message, type MessageOf, type Outcome, outcomeOf, topicOf } from '../fleet/messages.js';
import type { Registry } from '../fleet/registry.js';
import type { Assistant } from './assistant.js';
import type { Gesture, Reading } from './run.js';
import type { RecentReadings } from './triggers/dry-run.js';
import { subjectOf } from './triggers/gate.js';
import type { Triggers } from './triggers/triggers.js';

export interface EffectServices {
  readonly registry: Registry;
  readonly contacts: Contacts;
  readonly deviceLog: DeviceLog;
  readonly commands: CommandQueue;
  readonly triggers: Triggers;
  readonly handsets: Handsets;
  readonly assistant: Assistant;
  readonly recent: RecentReadings;
  readonly onAnswer: (command: Command, outcome: Outcome) => void;
}

export type Sample = Extract<Reading, { type: 'metric' }>;

export const NO_LABELS = {};

export function sampleOf(message: Message, timeMs: number): Sample | undefined {
  if (message.type === 'metric')
    return { type: 'metric', label: message.label, value: message.value, labels: message.labels ?? NO_LABELS, timeMs };
  if (message.type !== 'heartbeat' && message.type !== 'battery') return undefined;
  const value = message.type === 'battery' ? message.percent : 1;
  return { type: 'metric', label: topicOf(message)[1], value, labels: NO_LABELS, timeMs };
}

function loggedAs(message: MessageOf<'phrase' | 'button' | 'nfc'>): DeviceEvent {
  const text =
    message.type === 'phrase'
      ? message.text
      : message.type === 'nfc'
        ? message.uid
        : `${message.button} ${message.taps}`;
  return { code: message.type, text, severity: 0 };
}

function gestureOf(message: MessageOf<'phrase' | 'button' | 'nfc'>, timeMs: number): Gesture {
  if (message.type === 'phrase') return { type: 'phrase', text: message.text, phrase: '', spillover: '', timeMs };
  return message.type === 'nfc'
    ? { type: 'nfc', uid: message.uid, payload: message.payload ?? null, timeMs }
    : { type: 'button', button: buttonName(message.button), taps: tapsName(message.taps), timeMs };
}

/** A device's first level crosses no threshold. */
function noteBattery(
  { contacts, registry, assistant }: EffectServices,
  deviceId: string,
  { percent, charging }: MessageOf<'battery'>,
  timeMs: number,
): void {
  const previous = contacts.of(deviceId).battery?.percent ?? percent;
  contacts.update(deviceId, { battery: { percent, charging } });
  assistant.take(registry.get(deviceId), { type: 'battery', percent, charging, previous, timeMs });
}

/** Returns the reading that the message is news of, if any. Throws, having changed nothing, if it is refused. */
function record(services: EffectServices, deviceId: string, message: Message, timeMs: number): Reading | undefined {
  const { registry, contacts, deviceLog, commands } = services;
  const isNews = (series: string): boolean =>
    contacts.advance(deviceId, topicOf(message), series, timeMs, message.time !== undefined);
  switch (message.type) {
    case 'metric':
    case 'battery': {
      const sample = sampleOf(message, timeMs)!;
      if (!isNews(sample.labels === NO_LABELS ? '' : subjectOf(sample).slice(sample.label.length))) return undefined;
      if (message.type === 'battery') noteBattery(services, deviceId, message, timeMs);
      return sample;
    }
    case 'heartbeat':
      if (isNews('')) contacts.update(deviceId, { heartbeatMs: timeMs });
      return undefined;
    case 'status': {
      const changed = withEntry(registry.get(deviceId), 'status', message.name, message.value);
      if (!isNews('')) return undefined;
      registry.put(changed);
      return { type: 'status', name: message.name, value: message.value, timeMs };
    }
    case 'event': {
      const { code, text, severity } = message;
      const id = deviceLog.addEvent(deviceId, message, timeMs);
      return id !== undefined && isNews(id) ? { type: 'event', code, text, severity, timeMs } : undefined;
    }
    case 'health':
      contacts.update(deviceId, { agent: { version: message.version, spoolBytes: message.spoolBytes } });
      return undefined;
    case 'result': {
      // An answer that comes again, or too late, finds no command and changes nothing.
      const command = commands.find(deviceId, String(message.id));
      if (command) services.onAnswer(command, outcomeOf(message));
      else
        services.handsets.useIfBusy(deviceId, ({ playback }) =>
          playback.settle(String(message.id), outcomeOf(message)),
        );
      return undefined;
    }
    case 'navigate':
      if (isNews(message.to)) services.assistant.navigate(deviceId, message.to, timeMs);
      return undefined;
    default: {
      const id = deviceLog.addEvent(deviceId, loggedAs(message), timeMs);
      if (id !== undefined && isNews(id)) services.assistant.take(registry.get(deviceId), gestureOf(message, timeMs));
      return undefined;
    }
  }
}

export function applyMessage(
  services: EffectServices,
  deviceId: string,
  message: Message,
  timeMs: number,
  nowMs: number,
): void {
  const reading = record(services, deviceId, message, timeMs);
  if (!reading) return;
  const device = services.registry.get(deviceId);
  services.recent.add(reading, device, nowMs);
  services.triggers.onReading(reading, device, nowMs);
}
