// One fleet's samples: writing them, querying them, coming back from a kill, and the disk that they take.
import { setTimeout as sleep } from 'node:timers/promises';
import { recordWrites, timeQuery, timeWrites } from './load.js';
import { startServer } from './servers.js';
import { fleetOf, QUERIES } from './workload.js';

const HOUR_MS = 3_600_000;
/** VictoriaMetrics keeps what it has acknowledged in memory for some seconds. */
const UNSYNCED_MS = 10_000;

async function countSamples(server, { startMs, endMs }) {
  let count = 0;
  for (const name of (await server.request('/api/v1/label/__name__/values')).data)
    count += (await server.value(`sum(count_over_time(${name}[${endMs - startMs}ms]))`, { time: endMs / 1000 })) ?? 0;
  return count;
}

export function storage({ devices, hours, seed }) {
  const endMs = Math.floor(Date.now() / HOUR_MS) * HOUR_MS;
  const range = { startMs: endMs - hours * HOUR_MS, endMs };
  const fleet = fleetOf({ devices, seed });
  const writes = recordWrites(fleet, { ...range, intervalMs: 15_000 });
  console.log(`\nStorage: ${fleet.seriesCount} series, ${writes.samples} samples`);

  return async (name) => {
    const server = await startServer(name);
    const written = await timeWrites(server, writes);
    const queryMs = {};
    const queried = await server.during(async () => {
      for (const each of QUERIES) queryMs[`Query, ${each.name} (ms)`] = await timeQuery(server, each, range);
    });
    await sleep(UNSYNCED_MS);
    const restarted = await server.killAndRestart();
    const missing = writes.samples - (await countSamples(restarted, range));
    if (missing !== 0) console.log(`${name} has lost ${missing} samples to the kill`);
    const storedBytes = await restarted.storedBytes();
    await restarted.kill();
    return {
      'Write, wall (ns a sample)': written.wallNs,
      'Write, CPU (ns a sample)': written.cpuNs,
      'Memory, writing (MB)': written.peakMb,
      'Memory, querying (MB)': queried.peakMb,
      'Disk (bytes a sample)': storedBytes / writes.samples,
      'Restart after a kill (ms)': restarted.startUpMs,
      ...queryMs,
      'Queries, geometric mean (ms)': Object.values(queryMs).reduce((all, ms) => all * ms ** (1 / QUERIES.length), 1),
    };
  };
}
