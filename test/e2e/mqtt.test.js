import { once } from 'node:events';
import { connect } from 'node:net';
import t from 'tap';
import { ADMIN_TOKEN } from '../support/api.js';
import { writeFiles } from '../support/daemon.js';
import { manual, reading, startFleet } from '../support/fleet.js';
import { launchMosquitto } from '../support/peers.js';
import { eventually, freeAddress, launch, needsPrograms, runToEnd } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const needs = needsPrograms('mosquitto', 'mosquitto_pub', 'mosquitto_sub');

const WORKFLOWS = [
  {
    name: 'slow',
    trigger: { type: 'metric', condition: 'metric.name == "motor_rpm" and metric.value < 60' },
    steps: [{ say: 'Slow' }, { publish: { topic: 'cmnd/${{ device.id }}/POWER', payload: 'OFF' } }],
  },
  manual('forge', [{ publish: { topic: '${{ args.topic }}' } }]),
];
const MAPPINGS = [
  { topic: 'tele/{device}/SENSOR' },
  { topic: 'zigbee2mqtt/{device}', prefix: 'zigbee_', register: true, model: 'Zigbee' },
  { topic: 'plain/{device}/{metric}' },
];

/** Debian's clients, logged in with `password` if there is one. */
function clients(t, address, password) {
  const common = [
    '-h',
    '127.0.0.1',
    '-p',
    address.split(':')[1],
    '-q',
    '1',
    ...(password ? ['-u', 'any', '-P', password] : []),
  ];
  return {
    publish: (topic, payload, ...more) =>
      runToEnd(t, 'mosquitto_pub', [
        ...common,
        '-t',
        topic,
        '-m',
        typeof payload === 'string' ? payload : JSON.stringify(payload),
        ...more,
      ]),
    /** Resolves, once the broker has answered, to a function that waits for a payload on a topic. */
    async subscribe(...filters) {
      const { output } = launch(t, 'stdbuf', [
        '-oL',
        'mosquitto_sub',
        ...common,
        '-d',
        '-v',
        ...filters.flatMap((filter) => ['-t', filter]),
      ]);
      const granted = await eventually(
        'the subscription',
        () => /Subscribed \(mid: \d+\): (.*)/.exec(output.stdout)?.[1],
      );
      const payloadOn = (topic) =>
        output.stdout
          .split('\n')
          .find((line) => line.startsWith(`${topic} `))
          ?.slice(topic.length + 1);
      return Object.assign((topic) => eventually(topic, () => payloadOn(topic)), { granted });
    },
  };
}

async function readingToCommand(t, daemon, { publish, subscribe }) {
  const next = await subscribe('binnacle/d/commands', 'binnacle/d/errors', 'cmnd/d/#');
  await publish('binnacle/d/telemetry', reading(55));
  const command = JSON.parse(await next('binnacle/d/commands'));
  t.match(command, { type: 'command', action: 'say', args: { text: 'Slow' } });
  await publish('binnacle/d/telemetry', { type: 'result', id: command.id, ok: true });
  t.equal(await next('cmnd/d/POWER'), 'OFF');
  t.match(await daemon.ended((await daemon.admin('runs'))[0].id), { state: 'succeeded' });
  await publish('binnacle/d/telemetry', 'nonsense');
  t.match(await next('binnacle/d/errors'), /not valid JSON/);
  t.match(await daemon.runToEnd('forge', 'd', { topic: 'binnacle/d/commands' }), { error: /own topics/ });
}

async function mappedPayloads(t, daemon, device, gateway) {
  await device.publish('tele/d/SENSOR', {
    Time: '2030-01-01T00:00:00',
    'DS18B20-1': { Id: '0316', Temperature: 21.5 },
    Switch1: 'ON',
  });
  await device.publish('plain/d/level', ' 0.75\n');
  await gateway.publish('zigbee2mqtt/hall', { occupancy: true, battery: 97, action: 'single' });
  const stored = async () =>
    (await daemon.result('{__name__=~".+",__name__!="motor_rpm"}')).map(
      ({ metric, value }) => `${metric.device} ${metric.__name__} ${value[1]}`,
    );
  await eventually('the metrics', async () => (await stored()).length >= 5);
  t.strictSame((await stored()).sort(), [
    'd DS18B20_1_Temperature 21.5',
    'd Switch1 1',
    'd level 0.75',
    'hall zigbee_battery 97',
    'hall zigbee_occupancy 1',
  ]);
  t.match(await daemon.admin('devices/hall'), { model: 'Zigbee', online: true });
}

t.test('the embedded broker', needs, async (t) => {
  const listen = await freeAddress();
  let daemon = await startFleet(t, WORKFLOWS, {
    mqtt: { listen, mappings: MAPPINGS, device_topics: ['cmnd/{device}/#'] },
  });
  const [token, otherToken] = [await daemon.addDevice('d'), await daemon.addDevice('other')];
  const [device, other, admin] = [token, otherToken, ADMIN_TOKEN].map((password) => clients(t, listen, password));
  await readingToCommand(t, daemon, device);
  await mappedPayloads(t, daemon, device, admin);

  for (const password of [undefined, 'wrong'])
    t.not((await clients(t, listen, password).publish('binnacle/d/telemetry', reading(1))).code, 0);
  for (const topic of [
    'binnacle/d/telemetry',
    'binnacle/d/commands',
    'binnacle/other/commands',
    'plain/d/motor_rpm',
    'cmnd/d/POWER',
    'x',
  ])
    t.not((await other.publish(topic, reading(1))).code, 0, `another device cannot publish to ${topic}`);
  t.not((await admin.publish('binnacle/d/telemetry', reading(1))).code, 0);
  const filters = [
    '#',
    'binnacle/+/commands',
    'binnacle/d/commands',
    'cmnd/+/POWER',
    'cmnd/#',
    '$SYS/#',
    'binnacle/other/#',
  ];
  t.equal((await other.subscribe(...filters)).granted, '128, 128, 128, 128, 128, 128, 1');
  t.equal(await daemon.value('count_over_time(motor_rpm[5m])'), 1);

  writeFiles(daemon.folder, { 'config.yml': { mqtt: { listen, topic_prefix: 'moved' } } });
  await daemon.request('/-/reload', { method: 'POST' });
  await eventually('old subscriptions to end', async () => !(await daemon.admin('devices/other')).online);
  writeFiles(daemon.folder, { 'config.yml': { mqtt: { listen } } });
  await daemon.request('/-/reload', { method: 'POST' });

  const huge = connect({ host: '127.0.0.1', port: listen.split(':')[1] }).on('error', () => {});
  huge.resume().write(Buffer.from([0x10, 0xff, 0xff, 0xff, 0x7f]));
  await once(huge, 'close');
  t.ok((await daemon.ownMetric('binnacle_mqtt_refused_total')) >= 9);

  t.equal((await device.publish('binnacle/d/telemetry', reading(77))).code, 0);
  daemon = await daemon.restart('SIGKILL');
  t.equal(await daemon.value('motor_rpm'), 77, 'what was acknowledged is on disk');
  await daemon.admin('DELETE devices/d/token');
  t.not((await device.publish('binnacle/d/telemetry', reading(78))).code, 0);
  t.equal(await daemon.stop('SIGTERM'), 0);
});

t.test('as a client of mosquitto', needs, async (t) => {
  const [address, folder] = [await freeAddress(), scratchFolder()];
  const client = { url: `mqtt://${address}`, username: 'binnacle', password: 'not for all to see' };
  let daemon = await startFleet(t, WORKFLOWS, { mqtt: { client, mappings: MAPPINGS } });
  await daemon.addDevice('d');
  launchMosquitto(t, address);
  await eventually('the connection', () => daemon.log().some(({ msg }) => msg === 'connected to the MQTT broker'));
  const anyone = clients(t, address);
  await readingToCommand(t, daemon, anyone);
  await mappedPayloads(t, daemon, anyone, anyone);
  t.notMatch((await daemon.request('/api/v1/status/config')).text, /not for all/);
  await anyone.publish('binnacle/early/presence', 'online');
  await daemon.addDevice('early');
  await eventually('one that spoke before it was added', async () => (await daemon.admin('devices/early')).online);
  await anyone.publish('binnacle/d/presence', 'offline');
  await eventually('it to be offline', async () => !(await daemon.admin('devices/d')).online);

  await daemon.stop('SIGKILL');
  const lines = Array.from({ length: 2000 }, (_, id) => JSON.stringify(reading(1, { label: 'backlog', id }))).join(
    '\n',
  );
  writeFiles(folder, { lines });
  await runToEnd(
    t,
    'sh',
    ['-c', `mosquitto_pub -h 127.0.0.1 -p ${address.split(':')[1]} -q 1 -t binnacle/d/telemetry -l < lines`],
    { cwd: folder },
  );
  const count = () => daemon.value('count_over_time(backlog[10m])', { time: Date.now() / 1000 + 60 });
  daemon = await daemon.restart('SIGKILL');
  await eventually('some of the backlog', count);
  daemon = await daemon.restart('SIGKILL');
  await eventually('all of it', async () => (await count()) >= 2000);
  t.equal(await count(), 2000, 'what came while the daemon was down, or was cut short, is stored once');
  t.equal(await daemon.stop('SIGTERM'), 0);
});
