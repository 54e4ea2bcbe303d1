/**
 * Runs the daemon as the process's purpose: from start-up, through signals, to a clean end.
 * @module
 */

import type { ServeOptions } from '../../src/cli/serve-options.js';
import { tuneCollector } from '../buffer-collector.js';
import { createLog } from '../logger.js';
import { Daemon } from './daemon.js';

/** Resolves after a clean shutdown, and rejects if the daemon could not start. */
export async function runDaemon(options: ServeOptions): Promise<void> {
  const log = createLog(options.logLevel, 'main');
  for (const warning of options.warnings) log.warn({}, warning);

  tuneCollector();

  let requestStop: (reason: string) => void;
  const stopRequested = new Promise<string>((resolve) => (requestStop = resolve));
  const daemon = new Daemon(options, log, () => requestStop('/-/quit'));
  // A terminal and npm may each pass on the same signal, so a second one is not taken as impatience.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => requestStop(signal));
  // A refusal has been logged, and there is no one else to tell.
  process.on('SIGHUP', () => void daemon.reload().catch(() => {}));

  try {
    await daemon.start();
    log.info({ reason: await stopRequested }, 'stopping');
  } finally {
    await daemon.stop();
  }
  log.info({}, 'stopped');
}
