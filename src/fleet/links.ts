/**
 * The open connections of devices, whatever their protocol. The sockets themselves are elsewhere, behind `Wire`.
 * @module
 */

import { encodeMessage } from './encoding.js';
import type { ToDevice } from './messages.js';

/** Why a link is closed from this end. After `unavailable` the device should come back and send again. */
export type CloseReason = 'revoked' | 'unavailable';

export interface Wire {
  send(linkId: number, data: string | Uint8Array): void;
  close(linkId: number, reason: CloseReason): void;
  /** Audio passes between two devices that are each other's peer, and never comes to a host. */
  routeAudio(linkId: number, peerId: string | undefined): void;
}

export interface Link {
  readonly id: number;
  readonly deviceId: string;
  /** Whether it takes commands. An MQTT client does so only while it is subscribed to them. */
  listens: boolean;
  /** Whether it has been sent all the commands that have no answer. */
  hasCommands: boolean;
  /** It is answered in the encoding that it last used. */
  usesMessagePack: boolean;
  /** Once set, nothing more that came over it is taken in, so that its resends cannot be overtaken. */
  isBroken: boolean;
}

export class Links {
  readonly #wire: Wire;
  readonly #byId = new Map<number, Link>();
  readonly #byDevice = new Map<string, readonly Link[]>();

  constructor(wire: Wire) {
    this.#wire = wire;
  }

  get count(): number {
    return this.#byId.size;
  }

  find(id: number): Link | undefined {
    return this.#byId.get(id);
  }

  of(deviceId: string): readonly Link[] {
    return this.#byDevice.get(deviceId) ?? [];
  }

  /** Commands go to the newest link that takes them. */
  listenerOf(deviceId: string): Link | undefined {
    return this.#byDevice.get(deviceId)?.findLast((link) => link.listens && !link.isBroken);
  }

  add(id: number, deviceId: string, usesMessagePack: boolean): void {
    const link = { id, deviceId, listens: false, hasCommands: false, usesMessagePack, isBroken: false };
    this.#byId.set(id, link);
    this.#byDevice.set(deviceId, [...this.of(deviceId), link]);
  }

  remove(link: Link): void {
    const others = this.of(link.deviceId).filter((other) => other !== link);
    this.#byId.delete(link.id);
    if (others.length > 0) this.#byDevice.set(link.deviceId, others);
    else this.#byDevice.delete(link.deviceId);
  }

  send(link: Link, message: ToDevice): void {
    this.#wire.send(link.id, encodeMessage(message, link.usesMessagePack));
  }

  routeAudio(link: Link, peerId: string | undefined): void {
    this.#wire.routeAudio(link.id, peerId);
  }

  /** The link stays until the wire reports its end. */
  break(link: Link, reason: CloseReason): void {
    if (!link.isBroken) this.#wire.close(link.id, reason);
    link.isBroken = true;
  }
}
