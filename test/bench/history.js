// Many days of a fleet whose series are all replaced each day: what the last days cost beside the first.
import { recordWrites, timeQuery, timeWrites } from './load.js';
import { startServer } from './servers.js';
import { fleetOf, QUERIES } from './workload.js';

const DAY_MS = 86_400_000;
const INTERVAL_MS = 300_000;
/** Each figure is over this many days, so that warming up after a start is not most of it. */
const DAYS_MEASURED = 3;

export function history({ devices, days, seed }) {
  const firstMs = (Math.floor(Date.now() / DAY_MS) - days) * DAY_MS;
  const fleetOn = (day) => fleetOf({ devices: Math.ceil(devices / 4), seed, generation: day });
  const writesOf = (from, to) => {
    const all = Array.from({ length: to - from }, (_, i) => {
      const startMs = firstMs + (from + i) * DAY_MS;
      return recordWrites(fleetOn(from + i), { startMs, endMs: startMs + DAY_MS, intervalMs: INTERVAL_MS });
    });
    return { stretches: all.flatMap(({ stretches }) => stretches), samples: all.length * all[0].samples };
  };
  console.log(`\nHistory: ${days} days, each of ${fleetOn(0).seriesCount} new series`);

  return async (name) => {
    const figures = {};
    let server = await startServer(name);
    for (let day = 0; day < days; day += DAYS_MEASURED) {
      const until = Math.min(days, day + DAYS_MEASURED);
      const { cpuNs, peakMb } = await timeWrites(server, writesOf(day, until));
      if (day > 0 && until < days) continue;
      const endMs = firstMs + until * DAY_MS;
      const query = QUERIES[0].query.replace('[5m]', '[20m]');
      const queryMs = await timeQuery(server, { query }, { startMs: endMs - DAY_MS / 4, endMs });
      server = await server.killAndRestart();
      Object.assign(figures, {
        [`Day ${until}: write, CPU (ns a sample)`]: cpuNs,
        [`Day ${until}: memory, writing (MB)`]: peakMb,
        [`Day ${until}: query of the last 6 hours (ms)`]: queryMs,
        [`Day ${until}: restart after a kill (ms)`]: server.startUpMs,
      });
    }
    await server.kill();
    return figures;
  };
}
