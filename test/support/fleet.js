import { once } from 'node:events';
import { join } from 'node:path';
import { pack, unpack } from 'msgpackr';
import { WebSocket } from 'ws';
import { clientFor } from './api.js';
import { startBinnacle, startDaemon } from './daemon.js';
import { eventually, freeAddress } from './processes.js';
import { scratchFolder } from './scratch.js';

export const reading = (value, more = {}) => ({ type: 'metric', label: 'motor_rpm', value, ...more });

export const manual = (name, steps, more = {}) => ({ name, trigger: { type: 'manual' }, steps, ...more });

function withHelpers(daemon) {
  const run = (id) => daemon.admin(`runs/${id}`);
  const ended = (id) => eventually('the run to end', () => run(id).then((found) => found.state !== 'running' && found));
  const start = async (name, device, args) =>
    (await daemon.admin(`workflows/${name}/runs`, { devices: [device], args })).runs[0];
  return {
    ...daemon,
    run,
    ended,
    start,
    runToEnd: async (...args) => ended(await start(...args)),
    addDevice: async (id, more) => (await daemon.admin('devices', { id, ...more })).token,
    restart: async (...args) => withHelpers(await daemon.restart(...args)),
  };
}

/** A daemon with two actor hosts, which keeps its address across restarts. `workflows` may be a file's text. */
export async function startFleet(t, workflows = [], config = {}, files = {}) {
  return withHelpers(
    await startDaemon(t, {
      config: { workflow_files: ['workflows.yml'], ...config },
      files: { 'workflows.yml': typeof workflows === 'string' ? workflows : { workflows }, ...files },
      flags: [`--web.listen-address=${await freeAddress()}`, '--workers.actor-hosts=2'],
    }),
  );
}

/** A device's WebSocket. `next` takes the oldest message of a type that it has received. */
export async function connectDevice(t, { address }, token, protocol) {
  const socket = new WebSocket(`ws://${address}/ws/device`, protocol, {
    headers: { authorization: `Bearer ${token}` },
  });
  const received = [];
  socket.on('message', (frame, isBinary) =>
    received.push({ ...(isBinary ? unpack(frame) : JSON.parse(frame)), isBinary }),
  );
  const closed = new Promise((resolve) => socket.on('close', resolve));
  t.teardown(() => socket.terminate());
  await once(socket, 'open');
  socket.on('error', () => {});
  return {
    socket,
    received,
    closed,
    send: (message) => socket.send(protocol ? pack(message) : JSON.stringify(message)),
    async next(type) {
      await eventually(`a message of type ${type}`, () => received.some((message) => message.type === type));
      return received.splice(
        received.findIndex((message) => message.type === type),
        1,
      )[0];
    },
  };
}

/** A real agent, whose working folder is `folder`. */
export async function startAgent(t, { url }, token, flags = [], folder = scratchFolder()) {
  const args = ['agent', `--server=${url}`, `--data-dir=${join(folder, 'agent')}`, '--listen=127.0.0.1:0', ...flags];
  const agent = await startBinnacle(t, args, folder, { BINNACLE_TOKEN: token });
  const { request } = clientFor(`http://${agent.address}`);
  return {
    ...agent,
    folder,
    post: (body, headers = {}) =>
      request('/mailink/v1/telemetry', {
        method: 'POST',
        headers: { 'content-type': 'application/json', ...headers },
        body: JSON.stringify(body),
      }),
    async restart(signal) {
      await agent.stop(signal);
      return startAgent(t, { url }, token, flags, folder);
    },
  };
}
