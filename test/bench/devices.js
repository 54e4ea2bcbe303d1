// Devices on WebSockets, each sending one reading a frame and answering the commands that it gets.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { WebSocket } from 'ws';

export const THRESHOLD = 60;
/** One reading in this many is below the threshold, and is answered by a command. */
const READINGS_PER_COMMAND = 100;
const AT_ONCE = 100;
const TICK_MS = 1;

export async function inParallel(count, work) {
  const results = [];
  let next = 0;
  const worker = async () => {
    while (next < count) {
      const i = next++;
      results[i] = await work(i);
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, worker));
  return results;
}

class Device {
  #socket;
  #lastMs = 0;
  #waiting = [];

  constructor(socket, count) {
    this.#socket = socket;
    this.count = count;
    socket.on('error', () => {});
    socket.on('message', (frame) => {
      const { type, id, error } = JSON.parse(frame);
      if (type === 'error') throw new Error(error);
      if (type === 'command') socket.send(JSON.stringify({ type: 'result', id, ok: true }));
      if (type === 'command' || id === 'asked') this.#waiting.shift()();
    });
  }

  /** Returns a promise of the command, if the reading calls for one. */
  report(turn = this.count + 1) {
    const isLow = turn % READINGS_PER_COMMAND === 0;
    this.count++;
    this.#lastMs = Math.max(Date.now(), this.#lastMs + 1);
    const value = THRESHOLD + (isLow ? -1 : 1) * (1 + (this.count % 37));
    this.#socket.send(JSON.stringify({ type: 'metric', label: 'motor_rpm', value, time: this.#lastMs }));
    return isLow && new Promise((resolve) => this.#waiting.push(resolve));
  }

  /** Resolves once Binnacle has stored it. */
  heartbeat() {
    this.#socket.send(JSON.stringify({ type: 'heartbeat', id: 'asked' }));
    return new Promise((resolve) => this.#waiting.push(resolve));
  }
}

/** `tokenOf` registers a device, where the server has a registry. */
export const connectDevices = ({ url }, count, tokenOf) =>
  inParallel(count, async (i) => {
    const headers = { authorization: `Bearer ${await tokenOf(`device-${i}`)}` };
    const socket = new WebSocket(`${url.replace('http', 'ws')}/ws/device`, { headers, perMessageDeflate: false });
    await once(socket, 'open');
    return new Device(socket, i);
  });

/** Each device sends up to its next low reading, and waits for the command. Resolves to the number of readings. */
export async function flatOut(devices, seconds) {
  const endMs = performance.now() + seconds * 1000;
  let readings = 0;
  const send = async (device) => {
    for (; performance.now() < endMs; readings++) await device.report();
  };
  await Promise.all(devices.map(send));
  return readings;
}

/** The devices take turns, at an even pace whatever the server does. */
export async function paced(devices, perSecond, seconds) {
  const startMs = performance.now();
  const commands = [];
  let readings = 0;
  for (; readings < perSecond * seconds; await sleep(TICK_MS)) {
    for (; readings < Math.min(seconds, (performance.now() - startMs) / 1000) * perSecond; readings++) {
      // The turns shift with each round, so that the low readings are not always the same devices'.
      const turn = readings + Math.floor(readings / devices.length);
      const [sentMs, command] = [performance.now(), devices[readings % devices.length].report(turn)];
      if (command) commands.push(command.then(() => performance.now() - sentMs));
    }
  }
  const delays = await Promise.all(commands);
  return { readings, p99Ms: delays.sort((a, b) => a - b)[Math.ceil(0.99 * delays.length) - 1] };
}
