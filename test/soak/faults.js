// The kills end before the soak does. One frees what would otherwise show as growth, and what it restarts grows for some minutes.
import { setTimeout as sleep } from 'node:timers/promises';

const phasesOf = (killShare) => [
  { until: (killShare * 2) / 3, kinds: ['daemon', 'worker', 'reload', 'worker', 'agent'] },
  { until: killShare, kinds: ['worker', 'reload', 'worker', 'agent'] },
  { until: 1, kinds: ['reload'] },
];

/** Resolves to how often each was done. */
export async function injectFaults({ scene, agents, progress, random, everyMs, killShare }) {
  const workers = (await scene.daemon.admin('status/workers')).map(({ name }) => name);
  const faults = {
    daemon: () => scene.kill(),
    agent: () => random.pick(agents).kill(),
    reload: () => scene.reload(),
    async worker() {
      await scene.daemon.ready();
      await scene.daemon.admin(`POST admin/workers/${random.pick(workers)}/restart`);
    },
  };
  const counts = { daemon: 0, worker: 0, agent: 0, reload: 0 };
  for (const { until, kinds } of phasesOf(killShare)) {
    // However short the soak, each fault comes once.
    for (let turn = 0; turn < kinds.length || progress() < until; turn++) {
      const kind = kinds[turn % kinds.length];
      await sleep(everyMs * (0.5 + random.next()));
      await faults[kind]();
      counts[kind]++;
    }
  }
  return counts;
}
