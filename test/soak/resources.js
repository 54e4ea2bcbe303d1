// The daemon's memory and file descriptors through the soak.
import { readdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { gauges } from '../bench/servers.js';

const SPANS = 15;
const SAMPLE_MS = 250;
/** In a shorter soak, warming up is most of what there is to see. */
const JUDGED_FROM_MINUTES = 30;
const MOST_GROWTH = { 'Memory (MB)': 1.05, 'File descriptors': 1.01 };

const median = (figures) => Math.round(figures.toSorted((a, b) => a - b)[figures.length >> 1]);

/** Resolves to the medians of each span of the soak. */
export async function watchResources(scene, progress, minutes) {
  const rows = [];
  for (let span = 1; span <= SPANS; span++) {
    const [memory, descriptors] = [[], []];
    for (; progress() < span / SPANS; await sleep(SAMPLE_MS)) {
      const { pid } = scene.daemon.child;
      try {
        descriptors.push(readdirSync(`/proc/${pid}/fd`).length);
        memory.push(gauges(pid).memoryMb());
      } catch {
        // It has just been killed.
      }
    }
    if (memory.length === 0) continue;
    rows.push({ 'Memory (MB)': median(memory), 'File descriptors': median(descriptors) });
    console.log(`To minute ${Number(((minutes * span) / SPANS).toFixed(2))}:`, rows.at(-1));
  }
  return rows;
}

/** Nothing is killed in the last third. Its last span may not stand much above its first. */
export function auditGrowth(rows, minutes) {
  if (minutes < JUDGED_FROM_MINUTES) return [];
  return Object.entries(MOST_GROWTH).flatMap(([figure, most]) => {
    const [earlier, later] = [rows.at(-SPANS / 3)[figure], rows.at(-1)[figure]];
    return later <= earlier * most ? [] : [`${figure} grew from ${earlier} to ${later}`];
  });
}
