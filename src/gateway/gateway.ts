/**
 * Carries bytes between devices' connections, which the main thread holds, and their actor hosts.
 * @module
 */

import type { CloseReason } from '../fleet/links.js';
import type { Host, Hosts } from '../workflows/fleet-api.js';

/** A connection is not read from while this much of its own, or of all, waits to be stored. */
const MAX_LOAD_OF_ONE = 1024 * 1024;
const MAX_LOAD_OF_ALL = 16 * 1024 * 1024;
/** What a frame costs besides its bytes. */
const LOAD_PER_FRAME = 256;

export interface Connection {
  send(data: string | Uint8Array): void;
  close(reason: CloseReason): void;
  /** For one that hands in frames. */
  setPaused?(isPaused: boolean): void;
}

export interface GatewayLink {
  readonly id: number;
  readonly host: Host;
  readonly connection: Connection;
  /** Rejects, and the link is gone, if the device is not let in. */
  readonly admitted: Promise<void>;
  load: number;
  isPaused: boolean;
}

/** From a host to a device. */
export type Outgoing = readonly [linkId: number, what: string | Uint8Array | { readonly reason: CloseReason }];

type Frame = readonly [link: GatewayLink, bytes: Uint8Array];

/** A host that is down has forgotten its links, and they are closed for that. */
const ignore = (): void => {};

export class Gateway {
  readonly #hosts: Hosts;
  readonly #links = new Map<number, GatewayLink>();
  readonly #unsent = new Map<Host, Frame[]>();
  #lastId = 0;
  #load = 0;

  constructor(hosts: Hosts) {
    this.#hosts = hosts;
  }

  /** Without a token, another broker has vouched for the device. */
  open(deviceId: string, token: string | undefined, connection: Connection, usesMessagePack = false): GatewayLink {
    const [id, host] = [++this.#lastId, this.#hosts.of(deviceId)];
    const admitted = host.call('openLink', [id, deviceId, token, usesMessagePack]);
    admitted.catch(() => this.#links.delete(id));
    const link = { id, host, connection, admitted, load: 0, isPaused: false };
    this.#links.set(id, link);
    return link;
  }

  setListening({ id, host }: GatewayLink, listens: boolean): void {
    host.call('setListening', [id, listens]).catch(ignore);
  }

  /** Call it once the connection has ended. What it has handed in is still stored. */
  close({ id, host }: GatewayLink): void {
    if (!this.#links.delete(id)) return;
    this.#sendFrames(host);
    host.call('closeLink', [id]).catch(ignore);
  }

  /** The frames of one turn of the event loop cross to their host together. */
  receive(link: GatewayLink, bytes: Uint8Array): void {
    if (!this.#unsent.get(link.host)?.push([link, bytes])) {
      this.#unsent.set(link.host, [[link, bytes]]);
      setImmediate(() => this.#sendFrames(link.host));
    }
    this.#addLoad(link, bytes.length + LOAD_PER_FRAME);
  }

  deliver(outgoing: readonly Outgoing[]): void {
    for (const [id, what] of outgoing) {
      const connection = this.#links.get(id)?.connection;
      if (typeof what === 'string' || what instanceof Uint8Array) connection?.send(what);
      else connection?.close(what.reason);
    }
  }

  /** Its devices will connect again, and send again what has not been acknowledged. */
  onHostDown(host: Host): void {
    for (const link of this.#links.values()) if (link.host === host) link.connection.close('unavailable');
  }

  #sendFrames(host: Host): void {
    const frames = this.#unsent.get(host);
    if (!frames) return;
    this.#unsent.delete(host);
    let size = 0;
    const ends = frames.map(([, frame]) => (size += frame.length));
    const bytes = new Uint8Array(size);
    frames.forEach(([, frame], i) => bytes.set(frame, ends[i]! - frame.length));
    const links = frames.map(([link]) => link);
    host
      .call('receiveFrames', [{ linkIds: links.map(({ id }) => id), ends, bytes }])
      .catch(() => links.forEach(({ connection }) => connection.close('unavailable')))
      .finally(() => links.forEach((link, i) => this.#addLoad(link, (ends[i - 1] ?? 0) - ends[i]! - LOAD_PER_FRAME)));
  }

  #addLoad(link: GatewayLink, load: number): void {
    link.load += load;
    this.#load += load;
    const isPaused = link.load > (this.#load > MAX_LOAD_OF_ALL ? 0 : MAX_LOAD_OF_ONE);
    if (isPaused !== link.isPaused) link.connection.setPaused?.((link.isPaused = isPaused));
  }
}
