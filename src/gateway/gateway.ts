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

/** Waking a host costs more than a frame does, so while frames come from many links they cross only this often… */
const GATHER_MS = 10;
/** …or once there are this many. */
const FRAMES_WORTH_SENDING = 500;

export interface Connection {
  send(data: string | Uint8Array): void;
  close(reason: CloseReason): void;
  /** For one that hands in frames. */
  setPaused?(isPaused: boolean): void;
  /** For one that carries audio: the device that it is in a call with. */
  audioPeer?: string | undefined;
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
export type Outgoing = readonly [
  linkId: number,
  what: string | Uint8Array | { readonly reason: CloseReason } | { readonly audioPeer: string | undefined },
];

/** The frames on their way to one host. */
interface Lane {
  frames: (readonly [link: GatewayLink, bytes: Uint8Array])[];
  timer?: NodeJS.Timeout;
  sentMs: number;
  /** The link that all of the last batch came from. */
  onlySender?: number | undefined;
}

/** A host that is down has forgotten its links, and they are closed for that. */
const ignore = (): void => {};

export class Gateway {
  readonly audioFrames = { passed: 0, dropped: 0 };
  readonly #hosts: Hosts;
  readonly #links = new Map<number, GatewayLink>();
  readonly #lanes: ReadonlyMap<Host, Lane>;
  #lastId = 0;
  #load = 0;

  constructor(hosts: Hosts) {
    this.#hosts = hosts;
    this.#lanes = new Map(hosts.all.map((host) => [host, { frames: [], sentMs: -Infinity }]));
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

  receive(link: GatewayLink, bytes: Uint8Array): void {
    const lane = this.#lanes.get(link.host)!;
    const count = lane.frames.push([link, bytes]);
    if (count === 1 || count === FRAMES_WORTH_SENDING) {
      // A lone device that waits for each answer would only be slowed.
      const waitMs = count > 1 || lane.onlySender === link.id ? 0 : lane.sentMs + GATHER_MS - performance.now();
      if (waitMs < 1) setImmediate(() => this.#sendFrames(link.host));
      else lane.timer = setTimeout(() => this.#sendFrames(link.host), Math.round(waitMs));
    }
    this.#addLoad(link, bytes.length + LOAD_PER_FRAME);
  }

  deliver(outgoing: readonly Outgoing[]): void {
    for (const [id, what] of outgoing) {
      const connection = this.#links.get(id)?.connection;
      if (typeof what === 'string' || what instanceof Uint8Array) connection?.send(what);
      else if ('reason' in what) connection?.close(what.reason);
      else if (connection) connection.audioPeer = what.audioPeer;
    }
  }

  /** Its devices will connect again, and send again what has not been acknowledged. */
  onHostDown(host: Host): void {
    for (const link of this.#links.values()) if (link.host === host) link.connection.close('unavailable');
  }

  #sendFrames(host: Host): void {
    const lane = this.#lanes.get(host)!;
    const { frames } = lane;
    if (frames.length === 0) return;
    clearTimeout(lane.timer);
    lane.frames = [];
    lane.sentMs = performance.now();
    lane.onlySender = frames.every(([link]) => link === frames[0]![0]) ? frames[0]![0].id : undefined;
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
