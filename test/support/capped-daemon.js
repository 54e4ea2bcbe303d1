// A daemon with less memory than the others get, for input beyond the limits.
import { readFileSync } from 'node:fs';
import { startDaemon } from './daemon.js';

/** The heap is each thread's: one that needs more ends the process. The peak counts buffers too, which no flag caps. */
const USUAL_CAPS = { heapMb: 256, peakMb: 1200 };

const FEW_THREADS = ['--storage.tsdb.shards=1', '--workers.actor-hosts=1', '--workers.query=1'];

export async function startCappedDaemon(t, { flags = [], under = [], caps = USUAL_CAPS, ...options } = {}) {
  const daemon = await startDaemon(t, {
    ...options,
    flags: [...FEW_THREADS, ...flags],
    under: [`NODE_OPTIONS=--max-old-space-size=${caps.heapMb}`, ...under],
  });
  async function isUnharmed(t) {
    t.equal(await daemon.ownMetric('binnacle_worker_restarts_total'), 0, 'no worker died');
    const peakMb = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${daemon.child.pid}/status`, 'utf8'))[1] / 1024;
    t.ok(peakMb < caps.peakMb, `it took ${Math.round(peakMb)} MB at most`);
  }
  return { ...daemon, isUnharmed };
}
