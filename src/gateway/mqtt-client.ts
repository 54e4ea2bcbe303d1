/**
 * Binnacle as the client of another broker, which then decides who may publish where.
 * Its session outlives a connection, so the broker keeps QoS 1 messages until they are acknowledged.
 * @module
 */

import { once } from 'node:events';
import { connect, type IPublishPacket, type MqttClient as Client } from 'mqtt';
import { ONLINE_FOR_MS } from '../fleet/device-view.js';
import { SECOND_MS } from '../model/duration.js';
import { BinnacleError, messageOf } from '../model/errors.js';
import type { Log } from '../model/log.js';
import { coalesced } from '../model/serial.js';
import type { Gateway, GatewayLink } from './gateway.js';
import type { BrokerServices } from './mqtt-broker.js';
import type { MqttExchanges } from './mqtt-exchanges.js';
import type { MqttInlet } from './mqtt-inlet.js';
import { filterMatches } from './mqtt-topics.js';

export interface ClientSettings {
  readonly url: string;
  readonly clientId: string;
  readonly username: string | undefined;
  readonly password: string | undefined;
  /** The certificates to trust. */
  readonly ca: string | undefined;
}

const MAX_IN_PROGRESS = 1000;
/** How long `publish` waits for a connection. */
const CONNECTING_MS = 5 * SECOND_MS;
/** Given to the library, which then goes on to the next message and leaves the acknowledgement to us. */
const ACKNOWLEDGED_LATER = new Error('acknowledged later');
const PUBACK = 0x40;
/** How often a device that has said that it is online, but was not let in, is tried again. */
const READMIT_MS = 5 * SECOND_MS;
const MAX_UNADMITTED = 10_000;

/** The broker does not say who is connected. A device is taken to be for a while after each message, or as it says. */
interface Peer {
  readonly link: GatewayLink;
  quiet: NodeJS.Timeout | undefined;
}

export class MqttClient {
  readonly #client: Client;
  readonly #gateway: Gateway;
  readonly #inlet: MqttInlet;
  readonly #exchanges: MqttExchanges;
  readonly #log: Log;
  /** What this connection has subscribed to for flows. */
  #flowTopics: readonly string[] = [];
  readonly #peers = new Map<string, Peer>();
  readonly #unadmitted = new Set<string>();
  readonly #readmitTimer = setInterval(
    () => [...this.#unadmitted].forEach((deviceId) => this.#noteOnline(deviceId)),
    READMIT_MS,
  );
  #lastStored: Promise<unknown> = Promise.resolve();
  #inProgress = 0;
  #lastError = '';

  constructor({ url, ...settings }: ClientSettings, { gateway, inlet, exchanges, log }: BrokerServices) {
    this.#exchanges = exchanges;
    this.#gateway = gateway;
    this.#inlet = inlet;
    this.#log = log;
    this.#client = connect(url, { ...settings, clean: false, resubscribe: false, reconnectOnConnackError: true });
    this.#client.handleMessage = (packet, next) => this.#handle(packet, next);
    this.#client.on('connect', () => {
      this.#lastError = '';
      this.#flowTopics = [];
      Promise.all([this.#client.subscribeAsync(inlet.topics.filters, { qos: 1 }), this.resubscribe()]).then(
        () => log.info({ url }, 'connected to the MQTT broker'),
        (error: unknown) => log.error({ url, error: messageOf(error) }, 'the MQTT broker refused a subscription'),
      );
    });
    this.#client.on('close', () =>
      [...this.#peers.keys(), ...this.#unadmitted].forEach((deviceId) => this.#drop(deviceId)),
    );
    this.#client.on('error', (failure) => {
      const error = messageOf(failure);
      if (error !== this.#lastError) log.warn({ url, error }, 'cannot use the MQTT broker; trying again');
      this.#lastError = error;
    });
  }

  get isConnected(): boolean {
    return this.#client.connected;
  }

  /** Brings the subscriptions of flows up to date. A broker may deliver a message once for each filter that it matches. */
  readonly resubscribe = coalesced(async () => {
    if (!this.#client.connected) return;
    const [own, all] = [this.#inlet.topics.filters, new Set(this.#exchanges.topics)];
    const wider = [...own, ...[...all].filter((topic) => /[+#]/.test(topic))];
    const wanted = [...all].filter(
      (topic) => !own.includes(topic) && !wider.some((filter) => filter !== topic && filterMatches(filter, topic)),
    );
    const [had, kept] = [new Set(this.#flowTopics), new Set(wanted)];
    const [added, removed] = [wanted.filter((topic) => !had.has(topic)), [...had].filter((topic) => !kept.has(topic))];
    if (added.length > 0) await this.#client.subscribeAsync(added, { qos: 1 });
    this.#flowTopics = wanted;
    if (removed.length > 0) await this.#client.unsubscribeAsync(removed);
  });

  /** Resolves once the broker has it. */
  async publish(topic: string, payload: string, retain: boolean): Promise<void> {
    if (!this.#client.connected) {
      await once(this.#client as never, 'connect', { signal: AbortSignal.timeout(CONNECTING_MS) }).catch(() => {
        throw new BinnacleError(
          'unavailable',
          `there is no connection to the MQTT broker: ${this.#lastError || 'it does not answer'}`,
        );
      });
    }
    await this.#client.publishAsync(topic, payload, { qos: 1, retain });
  }

  /** What has been stored is acknowledged first, or it would come again. */
  async stop(): Promise<void> {
    this.#client.handleMessage = () => {};
    clearInterval(this.#readmitTimer);
    await this.#lastStored;
    await this.#client.endAsync(true);
  }

  /** The library takes one message at a time, and each would wait for the disk by itself. */
  #handle(packet: IPublishPacket, next: (error?: Error) => void): void {
    const { stream } = this.#client;
    const { qos, messageId = 0 } = packet;
    this.#inProgress++;
    this.#lastStored = Promise.all([this.#lastStored, stream.destroyed || this.#take(packet)])
      .then(
        () => qos === 1 && stream.writable && stream.write(Buffer.from([PUBACK, 2, messageId >> 8, messageId & 0xff])),
        // On the next connection the broker sends again all that has not been acknowledged.
        () => stream.destroy(),
      )
      .finally(() => this.#inProgress--);
    const goOn = (): void => next(qos === 1 ? ACKNOWLEDGED_LATER : undefined);
    if (this.#inProgress < MAX_IN_PROGRESS) goOn();
    else void this.#lastStored.then(goOn);
  }

  async #take({ topic, payload, retain }: IPublishPacket): Promise<void> {
    const destination = this.#inlet.topics.destinationOf(topic);
    if (destination?.channel === 'presence') {
      const isOnline = payload.toString().toLowerCase() === 'online';
      return isOnline ? this.#noteOnline(destination.deviceId) : this.#drop(destination.deviceId);
    }
    // A retained message comes again with each subscription, and nothing tells how old it is.
    if (!retain && !destination?.channel) await this.#exchanges.take(topic, payload as Buffer);
    if (!destination || retain || (destination.channel ?? 'telemetry') !== 'telemetry') return;
    const linkId = destination.channel && this.#peerFor(destination.deviceId).link.id;
    await this.#inlet.store({ topic, payload: payload as Buffer }, destination, linkId, (...reply) =>
      this.#tell(...reply),
    );
  }

  #noteOnline(deviceId: string): void {
    const peer = this.#peerFor(deviceId);
    clearTimeout(peer.quiet);
    peer.quiet = undefined;
    this.#unadmitted.delete(deviceId);
  }

  #peerFor(deviceId: string): Peer {
    const known = this.#peers.get(deviceId);
    known?.quiet?.refresh();
    if (known) return known;
    const drop = (): void => {
      if (this.#peers.get(deviceId) !== peer) return;
      this.#drop(deviceId);
      if (!peer.quiet && this.#unadmitted.size < MAX_UNADMITTED) this.#unadmitted.add(deviceId);
    };
    const link = this.#gateway.open(deviceId, undefined, {
      send: (command) => this.#tell(this.#inlet.topics.topicOf(deviceId, 'commands'), command),
      close: (reason) => (reason === 'revoked' ? drop() : void this.#client.stream.destroy()),
    });
    const peer: Peer = { link, quiet: setTimeout(drop, ONLINE_FOR_MS).unref() };
    link.admitted.catch(drop);
    this.#gateway.setListening(link, true);
    this.#peers.set(deviceId, peer);
    return peer;
  }

  #drop(deviceId: string): void {
    const peer = this.#peers.get(deviceId);
    this.#unadmitted.delete(deviceId);
    if (!peer) return;
    this.#peers.delete(deviceId);
    clearTimeout(peer.quiet);
    this.#gateway.close(peer.link);
  }

  #tell(topic: string, payload: string | Uint8Array): void {
    this.#client.publish(topic, Buffer.from(payload), { qos: 1 }, (error) => {
      if (error) this.#log.warn({ topic, error: error.message }, 'could not publish');
    });
  }
}
