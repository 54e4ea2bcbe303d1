/**
 * Keeps the embedded broker and the client as the configuration wants them. Each is loaded only if it is wanted.
 * @module
 */

import type { MqttSection } from '../config/mqtt-schema.js';
import { badData, excerpt } from '../model/errors.js';
import type { Hosts } from '../workflows/fleet-api.js';
import type { BrokerServices, MqttBroker } from './mqtt-broker.js';
import type { ClientSettings, MqttClient } from './mqtt-client.js';
import { MqttInlet } from './mqtt-inlet.js';
import { MqttTopics } from './mqtt-topics.js';

export interface MqttSettings {
  readonly section: MqttSection;
  /** With the files that the section names read. */
  readonly client: ClientSettings | undefined;
}

export class Mqtt {
  readonly #services: BrokerServices;
  #broker: MqttBroker | undefined;
  #client: MqttClient | undefined;
  /** What each was started with, as text. */
  #brokerSettings: string | undefined;
  #clientSettings: string | undefined;
  #rights: string | undefined;

  constructor(services: Omit<BrokerServices, 'inlet'>, hosts: Hosts, { section }: MqttSettings) {
    this.#services = { ...services, inlet: new MqttInlet(new MqttTopics(section), hosts, services.log) };
  }

  get refused(): number {
    return this.#services.inlet.refused;
  }

  /** Rejects, changing nothing, if the broker cannot listen. */
  async configureBroker({ section }: MqttSettings): Promise<void> {
    const wanted = JSON.stringify(section.listen) as string | undefined;
    if (wanted !== this.#brokerSettings) {
      const broker = section.listen && new (await import('./mqtt-broker.js')).MqttBroker(this.#services);
      await broker?.start(section.listen!);
      await this.#broker?.stop();
      [this.#broker, this.#brokerSettings] = [broker, wanted];
    }
    this.#services.inlet.topics = new MqttTopics(section);
    const rights = JSON.stringify([section.topic_prefix, section.device_topics]);
    if (rights !== (this.#rights ?? rights)) this.#broker?.dropClients();
    this.#rights = rights;
  }

  /** The client connects in the background, and keeps trying. */
  async configureClient({ client }: MqttSettings): Promise<void> {
    const { gateway, inlet, log } = this.#services;
    const wanted = client && JSON.stringify([client, inlet.topics.filters]);
    if (wanted === this.#clientSettings) return;
    await this.#client?.stop();
    this.#client = client && new (await import('./mqtt-client.js')).MqttClient(client, gateway, inlet, log);
    this.#clientSettings = wanted;
  }

  /** On both brokers, if there are two. */
  async publish(topic: string, payload: string, retain: boolean): Promise<void> {
    if (!this.#broker && !this.#client)
      throw badData('there is no MQTT broker; set mqtt.listen or mqtt.client in the configuration');
    if (this.#services.inlet.topics.destinationOf(topic)?.channel)
      throw badData(`${excerpt(topic)} is one of Binnacle's own topics; use a command step`);
    await this.#client?.publish(topic, payload, retain);
    await this.#broker?.publish(topic, payload, retain);
  }

  async stop(): Promise<void> {
    await Promise.all([this.#broker?.stop(), this.#client?.stop()]);
  }
}
