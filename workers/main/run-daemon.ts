/**
 * Runs the daemon as the process's purpose: from start-up, through signals, to a clean end.
 * @module
 */

import type { ServeOptions } from '../../src/cli/serve-options.js';
import { createLog } from '../logger.js';
import { tuneAllocator } from './allocator-tuning.js';
import { Daemon } from './daemon.js';
import { tuneHeaps } from './heap-tuning.js';

/** Something that uses the daemon from within its process, until `signal` aborts. */
type Companion = (url: string, adminToken: string, signal: AbortSignal) => Promise<void>;

/** Resolves after a clean shutdown, and rejects if the daemon could not start. */
export async function runDaemon(options: ServeOptions, companion?: Companion): Promise<void> {
  const log = createLog(options.logging, 'main');
  for (const warning of options.warnings) log.warn({}, warning);

  let requestStop: (reason: string) => void;
  const stopRequested = new Promise<string>((resolve) => (requestStop = resolve));
  const daemon = new Daemon(options, log, () => requestStop('/-/quit'));
  // A terminal and npm may each pass on the same signal, so a second one is not taken as impatience.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => requestStop(signal));
  // A refusal has been logged, and there is no one else to tell.
  process.on('SIGHUP', () => void daemon.reload().catch(() => {}));

  await tuneAllocator(log);
  try {
    const [url, stopping] = [await daemon.start(), new AbortController()];
    tuneHeaps();
    void stopRequested.then(() => stopping.abort());
    if (options.printsLink) console.log(`\nOpen the web interface, signed in: ${daemon.signInLink()}\n`);
    await companion?.(url, daemon.adminToken, stopping.signal);
    log.info({ reason: await stopRequested }, 'stopping');
  } finally {
    await daemon.stop();
  }
  log.info({}, 'stopped');
}
