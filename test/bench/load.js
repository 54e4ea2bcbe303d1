// Sends writes and queries to a server, and times them.
import { Agent } from 'undici';
import { SENDERS } from './workload.js';

/** Senders wait for each other this often, since Prometheus refuses samples that are an hour behind. */
const STRETCH_MS = 10 * 60_000;
const TIMED_RUNS = 7;

// Lighter than `fetch`, which would take processor time from the server.
const agent = new Agent();

async function post({ url }, path, headers, body) {
  const response = await agent.request({ origin: url, path, method: 'POST', headers, body });
  const bytes = await response.body.bytes();
  if (response.statusCode >= 300) throw new Error(`${path}: ${response.statusCode} ${Buffer.from(bytes).toString()}`);
}

/** Encodes the fleet's samples in `(startMs, endMs]` ahead of time, as stretches of each sender's requests. */
export function recordWrites(fleet, { startMs, endMs, intervalMs }) {
  const stretches = [];
  let samples = 0;
  for (let timeMs = startMs + intervalMs; timeMs <= endMs; timeMs += intervalMs, samples += fleet.seriesCount) {
    const at = Math.floor((timeMs - startMs - intervalMs) / STRETCH_MS);
    stretches[at] ??= Array.from({ length: SENDERS }, () => []);
    fleet.round(timeMs).forEach((requests, sender) => stretches[at][sender].push(...requests));
  }
  return { stretches, samples };
}

/** The CPU time includes the background work that the writes leave behind. */
export async function timeWrites(server, { stretches, samples }) {
  const headers = { 'content-type': 'application/x-protobuf', 'content-encoding': 'snappy' };
  const send = async (bodies) => {
    for (const body of bodies) await post(server, '/api/v1/write', headers, body);
  };
  let wallMs;
  const { cpuMs, peakMb } = await server.during(async () => {
    const startedMs = performance.now();
    for (const senders of stretches) await Promise.all(senders.map(send));
    await server.flush();
    wallMs = performance.now() - startedMs;
    await server.untilQuiet();
  });
  return { wallNs: (wallMs * 1e6) / samples, cpuNs: (cpuMs * 1e6) / samples, peakMb };
}

/** The median, after one run that is not timed. Each run is a second earlier, so that no cache has its answer. */
export async function timeQuery(server, { query, isInstant }, { startMs, endMs }) {
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  const times = [];
  for (let run = 0; run <= TIMED_RUNS; run++) {
    const [start, end] = [startMs, endMs].map((timeMs) => timeMs / 1000 - run);
    const form = new URLSearchParams(isInstant ? { query, time: end } : { query, start, end, step: 30 });
    const startedMs = performance.now();
    await post(server, isInstant ? '/api/v1/query' : '/api/v1/query_range', headers, form.toString());
    times.push(performance.now() - startedMs);
  }
  return times.slice(1).sort((a, b) => a - b)[TIMED_RUNS >> 1];
}
