// Each client that dials a name says why it failed, even if the name has several addresses.
import dns from 'node:dns';
import t from 'tap';
import { Server } from '#src/agent/server.js';
import { MqttClient } from '#src/gateway/mqtt-client.js';
import { dial } from '#src/workflows/apps/app-socket.js';
import { callModbus } from '#src/workflows/flows/activities/modbus-call.js';
import { callService } from '#src/workflows/flows/activities/web-call.js';
import { sendRequest } from '#src/workflows/steps/http-call.js';
import { recordingLog } from '../../support/log.js';
import { eventually, refusingAddress } from '../../support/processes.js';

const port = Number((await refusingAddress(t)).split(':')[1]);
const ADDRESSES = [
  { address: '127.0.0.1', family: 4 },
  { address: '::ffff:127.0.0.1', family: 6 },
];
dns.lookup = (_name, _options, done) => setImmediate(done, null, ADDRESSES);

const [place, { signal }] = [`localhost:${port}`, new AbortController()];
const call = { url: `http://${place}/`, method: 'GET', headers: {} };
const messageOf = (work) => work.catch(({ message }) => message);

const clients = {
  'an http step': async () => (await sendRequest(call, signal)).error,
  "a flow's service": async () => (await callService(call, { aws: {} }, signal)).cause,
  "a flow's Modbus device": async () =>
    (await callModbus({ server: { host: 'localhost', port }, unit: 1 }, signal)).cause,
  'an app': () => messageOf(dial(`ws://${place}/`, {}, signal)),
  "the agent's transfer": () => messageOf(new Server({ url: `http://${place}`, token: 'a' }).download('a', 'a')),
  async 'the MQTT client'() {
    const log = recordingLog();
    const client = new MqttClient({ url: `mqtt://${place}`, clientId: 'a' }, { log });
    return (await eventually('a warning', () => log.lines[0]).finally(() => client.stop())).error;
  },
};

t.test('each client names every address that it tried', async (t) => {
  for (const [name, fail] of Object.entries(clients)) t.match(await fail(), `ECONNREFUSED 127.0.0.1:${port}; `, name);
});
