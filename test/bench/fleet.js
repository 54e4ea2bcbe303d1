// What devices and runs cost: a fleet on Binnacle alone, and one threshold-to-command flow beside Node-RED.
import { setTimeout as sleep } from 'node:timers/promises';
import { eventually } from '../support/processes.js';
import { connectDevices, flatOut, inParallel, paced, THRESHOLD } from './devices.js';
import { startServer } from './servers.js';

const CONDITIONS = 100;
const FLOW_DEVICES = 1000;
const PACES = [1000, 5000];
const BUSY_DEVICES = 200;

const onMetric = (name, condition, steps) => ({ name, trigger: { type: 'metric', condition }, steps });
const slowMotor = onMetric('slow', `metric.name == "motor_rpm" and metric.value < ${THRESHOLD}`, [
  { command: 'restart' },
]);

async function startWith(name, workflows) {
  const server = await startServer(name);
  if (name === 'Binnacle') await server.admin('workflows', { workflows });
  const tokenOf = async (id) =>
    name === 'Binnacle' && (await server.admin('devices', { id, tags: { site: 'a' } })).token;
  return { server, connect: (count, prefix = '') => connectDevices(server, count, (id) => tokenOf(prefix + id)) };
}

/** Runs `work`, which gives a number of things done. The CPU includes what the server still does afterwards. */
async function measured(server, work) {
  const [startMs, startCpuMs] = [performance.now(), server.cpuMs()];
  const count = await work();
  const perSecond = (1000 * count) / (performance.now() - startMs);
  await server.untilQuiet();
  return { count, perSecond, cpuUs: (1000 * (server.cpuMs() - startCpuMs)) / count };
}

async function checkStored(server, readings) {
  await server.untilQuiet();
  const time = Date.now() / 1000 + 600;
  const stored = await server.value('sum(count_over_time(motor_rpm[1h]))', { time });
  if (stored !== readings) console.log(`${server.name} has lost readings: it has ${stored} of ${readings}`);
}

export function fleet({ connections, seconds }) {
  console.log(`\nFleet: ${connections} connected devices, ${CONDITIONS} conditions`);
  const neverTrue = Array.from({ length: CONDITIONS - 1 }, (_, i) =>
    onMetric(`other-${i}`, `metric.name == "motor_rpm" and device.tags["site"] == "a" and metric.value > ${1000 + i}`, [
      { set_alarm: 'Fast' },
    ]),
  );
  const threeSteps = [
    { set_alarm: 'Open' },
    { set_tag: { name: 'door', value: '${{ event.text }}' } },
    { clear_alarm: 'Open' },
  ];

  return async (name) => {
    const { server, connect } = await startWith(name, [
      slowMotor,
      ...neverTrue,
      { name: 'door', trigger: 'event', steps: threeSteps },
    ]);
    await server.untilQuiet();
    const idleMb = server.memoryMb();
    const devices = await connect(connections);
    await inParallel(devices.length, (i) => devices[i].heartbeat());
    await sleep(1000);
    const kilobytes = (1024 * (server.memoryMb() - idleMb)) / connections;

    const busy = devices.slice(0, BUSY_DEVICES);
    const warmUp = await flatOut(busy, seconds / 5);
    const messages = await measured(server, () => flatOut(busy, seconds));
    const { readings, p99Ms } = await paced(devices, Math.min(connections, PACES.at(-1)), seconds);
    await checkStored(server, warmUp + messages.count + readings);

    const tokens = await inParallel(
      BUSY_DEVICES,
      async (i) => (await server.admin('devices', { id: `door-${i}` })).token,
    );
    const events = Array(20).fill({ type: 'event', code: 'E1', text: 'opened' });
    const runs = await measured(server, async () => {
      const endMs = performance.now() + seconds * 1000;
      let count = 0;
      await inParallel(tokens.length, async (i) => {
        while (performance.now() < endMs) {
          const { data } = await server.withToken('telemetry', events, tokens[i]);
          count += data.accepted;
        }
      });
      await eventually('the runs to end', async () => (await server.admin('runs?state=running&limit=1')).length === 0);
      return count;
    });
    await server.kill();
    return {
      'Memory for a connected device (KB)': kilobytes,
      [`Messages a second through ${CONDITIONS} conditions`]: messages.perSecond,
      'Reading to command, p99 (ms)': p99Ms,
      'Durable runs of three steps a second': runs.perSecond,
    };
  };
}
fleet.servers = ['Binnacle'];

export function threshold({ connections, seconds }) {
  const deviceCount = Math.min(connections, FLOW_DEVICES);
  console.log(`\nThreshold: ${deviceCount} devices, with a command for one reading in a hundred`);

  return async (name) => {
    const { server, connect } = await startWith(name, [slowMotor]);
    const devices = await connect(deviceCount);
    const figures = {};
    let sent = await flatOut(devices.slice(0, BUSY_DEVICES), seconds / 2);
    for (const pace of PACES) {
      let p99Ms;
      const { count, cpuUs } = await measured(server, async () => {
        const result = await paced(devices, pace, seconds);
        p99Ms = result.p99Ms;
        return result.readings;
      });
      sent += count;
      Object.assign(figures, {
        [`${pace} a second: CPU (µs a message)`]: cpuUs,
        [`${pace} a second: p99 (ms)`]: p99Ms,
      });
    }
    const { count, cpuUs } = await measured(server, () => flatOut(devices.slice(0, BUSY_DEVICES), seconds));
    if (name === 'Binnacle') await checkStored(server, sent + count);
    await server.kill();
    return { ...figures, 'Flat out: CPU (µs a message)': cpuUs };
  };
}
threshold.servers = ['Node-RED', 'Binnacle'];
