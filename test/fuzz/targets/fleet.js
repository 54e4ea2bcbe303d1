// What devices and apps send.
import { pack } from 'msgpackr';
import { mqttSchema } from '#src/config/mqtt-schema.js';
import { checkedFilePath, parseDigest } from '#src/fleet/file-names.js';
import { readPlainPayload } from '#src/fleet/plain-payload.js';
import { parseTarget } from '#src/fleet/targets.js';
import { MqttTopics } from '#src/gateway/mqtt-topics.js';
import { PacketSizes } from '#src/gateway/packet-sizes.js';
import { ACCOUNT_REQUESTS } from '#src/workflows/apps/account-requests.js';
import { DEVICE_REQUESTS } from '#src/workflows/apps/device-requests.js';
import { INTERACTION_REQUESTS } from '#src/workflows/apps/interaction-requests.js';
import { localApps } from '../../support/local-apps.js';
import { localFleet } from '../../support/local-fleet.js';
import { times } from '../../support/sizes.js';
import { spoiltBytes, spoiltJson, spoiltText, spoiltValue, wordsOf } from '../mutations.js';
import { refuseIf } from '../refusals.js';

const MESSAGES = [
  { type: 'metric', label: 'rpm', value: 5, labels: { motor: 'a' }, time: '2020-01-31T12:00:00Z', id: 'a' },
  { type: 'metric', label: 'rpm', value: 5.5, time: 1_600_000_000_000, id: 7 },
  { type: 'event', code: 'W204', text: 'Tank low', severity: 30 },
  { type: 'status', name: 'door', value: 'shut' },
  { type: 'heartbeat' },
  { type: 'phrase', text: 'hello there' },
  { type: 'button', button: 'talk', taps: 2 },
  { type: 'navigate', to: 'next' },
  { type: 'nfc', uid: '04a1', payload: { type: 'custom' } },
  { type: 'battery', percent: 20, charging: false },
  { type: 'health', version: '1.10', spoolBytes: 0 },
  { type: 'result', id: 'a', ok: false, output: { text: ['a'] }, error: { message: 'no' } },
];

const messagesOf = ({ chance, pick }) => (chance(0.5) ? pick(MESSAGES) : times(2, () => pick(MESSAGES)));

async function openFleet(t) {
  const fleet = localFleet(t, []);
  await fleet.add('a');
  return fleet.api;
}

const frames = (generate) => ({
  count: 300,
  open: openFleet,
  generate,
  read: async (frame, api) => refuseIf((await api.telemetry('a', frame)).refusals[0]?.error),
});

export const jsonFrame = frames((random) => spoiltJson(random, messagesOf(random)));

export const messagePackFrame = frames((random) =>
  random.chance(0.4)
    ? Buffer.from(pack(spoiltValue(random, messagesOf(random))))
    : spoiltBytes(random, pack([{ ...random.pick(MESSAGES), time: new Date(1_600_000_000_001) }])),
);

export const plainPayload = {
  count: 500,
  generate: (random) => spoiltJson(random, random.pick([21.5, { a: { 'b c': [1, true] }, power: 'ON' }])),
  read: (payload) => refuseIf(readPlainPayload(payload, { metric: 'm', prefix: '' }).refusals[0]?.error),
};

const topics = new MqttTopics(
  mqttSchema.parse({ device_topics: ['own/{device}/#'], mappings: [{ topic: 'plain/{device}/+/{metric}' }] }),
);

export const mqttTopic = {
  count: 500,
  generate: (random) => spoiltText(random, ['binnacle/a%2Fb/telemetry', 'plain/a/b/c', 'own/a/+'], wordsOf('/ + # $')),
  read(topic) {
    new PacketSizes().read(Buffer.from(topic));
    refuseIf(!topics.destinationOf(topic) && !topics.maySubscribe('a', topic) && 'it is no topic of a device');
  },
};

export const filePath = {
  count: 250,
  generate: (random) => spoiltText(random, ['logs/a.txt', `sha-256=:${'A'.repeat(43)}=:`], wordsOf('/ .. :')),
  read: (text) => (text.startsWith('sha') ? parseDigest(text) : checkedFilePath(text)),
};

const URNS = [
  'name:device:Alice',
  'id:device:a%2520b',
  'all:device?exclude_originator=true',
  'name:group:crew?device=urn%3Arelay-resource%3Aname%3Adevice%3AAlice',
  'name:interaction:talk?device=urn%3Arelay-resource%3Aid%3Adevice%3Aa&status=started',
].map((rest) => `urn:relay-resource:${rest}`);

export const relayUrn = {
  count: 500,
  generate: (random) => spoiltText(random, URNS, wordsOf(': ? & = , %25 %E0 device group')),
  read: parseTarget,
};

/** Each line has requests, and fields that between them have all that those take. */
const REQUEST_FIELDS = {
  start_interaction: { name: 'talk', options: { color: '00ff00', input_types: ['action_button'] } },
  'say listen play': { text: 'Hi', lang: 'en-US', phrases: ['a'], timeout: 5, transcribe: true, filename: 'a' },
  'vibrate set_led': { pattern: [100, 50], effect: 'flash', args: { colors: { ring: 'ff0000' }, count: 2 } },
  notification: { type: 'alert', name: 'n', text: 'Fire', originator: URNS[0], push_opts: { title: 'a' } },
  'get_device_info set_device_info': { query: 'battery', field: 'label', value: 'Al' },
  'set_var get_var set_timer start_timer': { name: 'n', value: 'a', type: 'interval', timeout: 9, timeout_type: 'hrs' },
  'create_incident log_analytics_event': { type: 'fall', originator_uri: URNS[0], category: 'a', content: 'b' },
  'group_query create_group add_group_members': {
    query: 'list_members',
    name: 'crew',
    group_uri: URNS[3],
    uris: ['a'],
  },
  'call answer hangup register': { uri: 'b', call_id: 'a', expires: 60 },
};
const REQUESTS = Object.keys({ ...INTERACTION_REQUESTS, ...DEVICE_REQUESTS, ...ACCOUNT_REQUESTS });
const ANY_FIELDS = Object.assign({ mode: 'panic', channel_name: 'c', username: 'u' }, ...Object.values(REQUEST_FIELDS));

export const appRequest = {
  count: 250,
  open: async (t) => ({ fleet: await localApps(t) }),
  generate(random) {
    const type = random.pick(REQUESTS);
    const [, own = ANY_FIELDS] = Object.entries(REQUEST_FIELDS).find(([types]) => wordsOf(types).includes(type)) ?? [];
    const _target = { uris: [random.pick(['a', ...URNS])] };
    return String(spoiltJson(random, { _type: `wf_api_${type}_request`, _id: 'x', _target, ...own }));
  },
  async read(frame, state) {
    const { api, begin, clock } = state.fleet;
    const app = (state.app ??= await begin());
    app.listener.onFrame(frame);
    await clock.advance(100);
    const run = await api.run(app.id);
    if (run.state !== 'running') state.app = undefined;
    refuseIf(run.error ?? app.frames.splice(0).find(({ error }) => error)?.error);
  },
};

const RELAY_TRIGGERS = [
  { on_phrases: ['hello'] },
  { on_button: 'action_button_double_tap' },
  { on_nfc: { type: 'custom', a: 'b' } },
  { on_battery_discharge: '20' },
  {
    on_timer: {
      start_time: '2040-01-31T08:00:00',
      timezone: 'Europe/Oslo',
      frequency: 'weekly',
      interval: 2,
      byweekday: [1],
      count: 3,
    },
  },
];

export const appRegistration = {
  count: 150,
  open: openFleet,
  generate(random) {
    const start = { workflow: { uri: 'ws://127.0.0.1:1/a', args: { a: 1 } } };
    const trigger = { ...random.pick(RELAY_TRIGGERS), start };
    return spoiltJson(random, { name: 'w', install: ['a'], options: { transient: true }, config: { trigger } });
  },
  read: (body, api) => api.saveRegistration(body),
};
