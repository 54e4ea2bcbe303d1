/**
 * Serves devices' messages and connections.
 * @module
 */

import { registrationSchema } from '../../fleet/device.js';
import { decodeBody, isMessagePack } from '../../fleet/encoding.js';
import type { Link } from '../../fleet/links.js';
import { type Batch, MAX_MESSAGES, type Message, readBatch } from '../../fleet/messages.js';
import { readPlainPayload } from '../../fleet/plain-payload.js';
import { BinnacleError, codeOf, excerpt, messageOf } from '../../model/errors.js';
import { checked } from '../../model/validation.js';
import type { Frames, TrafficApi } from '../fleet-api.js';
import type { Delivery, Receipt } from '../intake.js';
import type { FleetParts } from './fleet-parts.js';

/** Beyond these, the refusals of one frame that have no id to be told by are only counted. */
const MAX_ANONYMOUS_ERRORS = 5;

interface LinkBatch extends Batch {
  readonly link: Link;
  readonly messages: Message[];
}

export function trafficApi({ registry, links, commands, intake, devices, runs, log, now }: FleetParts): TrafficApi {
  /** A link whose message could not be stored is closed, which tells its device to send again. */
  const breakAfter = (link: Link, error: unknown): void => {
    if (codeOf(error) === 'internal')
      log.error({ err: error, device: link.deviceId }, 'a message could not be taken in');
    links.break(link, codeOf(error) === 'unauthorized' ? 'revoked' : 'unavailable');
  };

  function submit(delivery: Delivery): void {
    try {
      // Results are always taken, since they are what makes room.
      if (delivery.messages.some(({ type }) => type !== 'result')) runs.checkRoom(1);
    } catch (error) {
      return delivery.onFailed(error);
    }
    intake.submit(delivery);
  }

  function answer(link: Link, { ids, refusals }: Receipt): void {
    for (const id of ids) links.send(link, { type: 'ack', id });
    let anonymous = 0;
    for (const refusal of refusals) {
      if (refusal.id !== undefined || ++anonymous <= MAX_ANONYMOUS_ERRORS)
        links.send(link, { type: 'error', ...refusal });
    }
    if (anonymous > MAX_ANONYMOUS_ERRORS)
      links.send(link, { type: 'error', error: `and ${anonymous - MAX_ANONYMOUS_ERRORS} more were refused` });
  }

  /** Whichever link now takes the device's commands is sent all that have no answer. */
  function noteListenerChange(deviceId: string): void {
    const listener = links.listenerOf(deviceId);
    devices.noteChange(deviceId);
    if (!listener || listener.hasCommands) return;
    for (const link of links.of(deviceId)) link.hasCommands = link === listener;
    for (const { runId } of commands.sendAll(listener)) runs.noteChange(runId);
  }

  function readFrame(frame: Uint8Array): Batch {
    try {
      return readBatch(decodeBody(frame));
    } catch (error) {
      return { messages: [], refusals: [{ error: messageOf(error) }] };
    }
  }

  /** Frames that follow each other on one link make one batch. */
  function batchesByLink({ linkIds, ends, bytes }: Frames): LinkBatch[] {
    const batches: LinkBatch[] = [];
    linkIds.forEach((linkId, i) => {
      const link = links.find(linkId);
      if (!link) return;
      const frame = bytes.subarray(ends[i - 1] ?? 0, ends[i]);
      const { messages, refusals } = readFrame(frame);
      const last = batches.at(-1);
      link.usesMessagePack = isMessagePack(frame);
      if (last?.link === link && refusals.length === 0 && last.messages.length + messages.length <= MAX_MESSAGES)
        last.messages.push(...messages);
      else batches.push({ link, messages: [...messages], refusals });
    });
    return batches;
  }

  return {
    telemetry: (deviceId, body, { mapping, registerAs, linkId } = {}) =>
      new Promise((onStored, reject) => {
        const batch = mapping ? readPlainPayload(body, mapping) : readBatch(decodeBody(body));
        if (registerAs && batch.messages.length > 0 && !registry.find(deviceId)) {
          registry.register(checked(registrationSchema, { id: deviceId, model: registerAs.model }), now());
          devices.start(deviceId);
        }
        const link = linkId === undefined ? undefined : links.find(linkId);
        if (link) link.usesMessagePack = isMessagePack(body);
        const onFailed = (error: unknown): void => {
          if (link) breakAfter(link, error);
          reject(error);
        };
        submit({ ...batch, deviceId, link, isAwaited: true, onStored, onFailed });
      }),

    openLink(linkId, deviceId, token, usesMessagePack) {
      const isAdmitted =
        token === undefined ? registry.find(deviceId)?.tokenHash : registry.authenticate(token) === deviceId;
      if (!isAdmitted)
        throw new BinnacleError(
          'unauthorized',
          `the device ${excerpt(deviceId)} is unknown, or its token is not valid`,
        );
      links.add(linkId, deviceId, usesMessagePack);
    },
    setListening(linkId, listens) {
      const link = links.find(linkId);
      if (!link || link.isBroken) return;
      link.listens = listens;
      link.hasCommands &&= listens;
      if (listens) devices.noteHeard(link.deviceId);
      noteListenerChange(link.deviceId);
    },
    closeLink(linkId) {
      const link = links.find(linkId);
      if (link) links.remove(link);
      if (link?.listens) noteListenerChange(link.deviceId);
    },

    receiveFrames: (frames) =>
      new Promise((resolve) => {
        const batches = batchesByLink(frames);
        let left = batches.length;
        const done = (): void => {
          if (--left <= 0) resolve();
        };
        if (left === 0) resolve();
        for (const { link, messages, refusals } of batches) {
          submit({
            messages,
            refusals,
            deviceId: link.deviceId,
            link,
            isAwaited: false,
            onStored: (receipt) => (answer(link, receipt), done()),
            onFailed: (error) => (breakAfter(link, error), done()),
          });
        }
      }),
  };
}
