// Scraping many targets, each of which replays pages of this machine's node exporter.
import { setTimeout as sleep } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { job, startNodeExporter, startTarget, TEXT_FORMAT } from '../support/peers.js';
import { needsPrograms } from '../support/processes.js';
import { startServer } from './servers.js';

const PAGE_COUNT = 8;
const WARM_UP_MS = 15_000;
const MEASURED_MS = 20_000;

export async function scrape({ targets }, owner) {
  const { skip } = needsPrograms('prometheus-node-exporter');
  if (skip) return console.log(`\nScraping is left out: it ${skip}`);
  const exporter = await startNodeExporter(owner, ['--no-collector.systemd']);
  const pages = [];
  for (; pages.length < PAGE_COUNT; await sleep(250)) pages.push((await exporter.request('/metrics')).text);
  await exporter.stop('SIGTERM');
  const samplesPerPage = pages[0].split('\n').filter((line) => /^\w/.test(line)).length;
  const bodies = pages.map((page) => gzipSync(page));

  const turns = new Int32Array(targets);
  const address = await startTarget(owner, ({ url }, response) =>
    response
      .writeHead(200, { ...TEXT_FORMAT, 'content-encoding': 'gzip' })
      .end(bodies[turns[url.slice(1)]++ % PAGE_COUNT]),
  );
  const jobs = Array.from(turns, (_, i) => job(`node-${i}`, address, { scrape_interval: '1s', metrics_path: `/${i}` }));
  const scrapes = () => turns.reduce((sum, count) => sum + count);
  console.log(`\nScraping: ${targets} targets a second, ${samplesPerPage} samples each`);

  return async (name) => {
    const server = await startServer(name, { scrape_configs: jobs });
    await sleep(WARM_UP_MS);
    const earlier = scrapes();
    const { cpuMs, peakMb } = await server.during(() => sleep(MEASURED_MS));
    const made = scrapes() - earlier;
    await server.kill();
    if (made < (0.95 * targets * MEASURED_MS) / 1000) console.log(`${name} fell behind, with ${made} scrapes`);
    return { 'Scrape, CPU (ns a sample)': (cpuMs * 1e6) / (made * samplesPerPage), 'Memory, scraping (MB)': peakMb };
  };
}
