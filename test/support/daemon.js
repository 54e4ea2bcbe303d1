import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ADMIN_TOKEN, clientFor } from './api.js';
import { eventually, launch, runToEnd } from './processes.js';
import { scratchFolder } from './scratch.js';

export const BIN = fileURLToPath(new URL('../../dist/binnacle.cjs', import.meta.url));

export const ALL_FEATURES =
  '--enable-feature=promql-experimental-functions,promql-extended-range-selectors,promql-binop-fill-modifiers';

/** Text is written as it is, and anything else as JSON, which is YAML too. */
export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(
      join(folder, name),
      typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
}

const BASE_FLAGS = ['--config.file=config.yml', '--storage.tsdb.retention.time=100y'];
const SWITCHES = ['--web.enable-remote-write-receiver', '--web.enable-lifecycle', '--web.enable-admin-api'];

// tap puts its loaders into the environment of all that it spawns, and with them the daemon would not start as it really does.
// Only the cap on the heap, from .taprc, is passed on.
const HEAP_CAP = process.execArgv.find((flag) => flag.startsWith('--max-old-space-size')) ?? '';
export const COMMAND = ['--', `NODE_OPTIONS=${HEAP_CAP}`, process.execPath, BIN];
const environment = (env) => ({ ...process.env, BINNACLE_TOKEN: ADMIN_TOKEN, ...env });

export const runBinnacle = (t, args, cwd = scratchFolder(), env = {}) =>
  runToEnd(t, 'env', [...COMMAND, ...args], { cwd, env: environment(env) });

/** Starts a command that logs as the daemon does, and resolves once it is ready. `under` are words to put before `node`. */
export async function startBinnacle(t, args, cwd, env, under = []) {
  const process_ = launch(t, 'env', [...COMMAND.toSpliced(2, 0, ...under), ...args], { cwd, env: environment(env) });
  const log = () =>
    process_.output.stderr
      .split('\n')
      .slice(0, -1)
      .filter((line) => line.startsWith('{'))
      .map((line) => JSON.parse(line));
  const { address } = await eventually(
    'the start',
    () => log().find(({ msg }) => msg === 'ready') ?? process_.child.exitCode,
  );
  if (!address) throw new Error(`binnacle did not start: ${process_.output.stderr}`);
  return { ...process_, log, address };
}

/** Starts the built daemon as a process on a free loopback port, and resolves once it is ready. */
export async function startDaemon(t, options = {}) {
  const { config = {}, files = {}, flags = [], switches = SWITCHES, env, folder = scratchFolder() } = options;
  if (!options.folder) writeFiles(folder, { 'config.yml': config, ...files });
  const hasAddress = flags.some((flag) => flag.startsWith('--web.listen-address'));
  const anyPort = hasAddress ? [] : ['--web.listen-address=127.0.0.1:0'];
  const process_ = await startBinnacle(
    t,
    [...BASE_FLAGS, ...anyPort, ...switches, ...flags],
    folder,
    env,
    options.under,
  );
  const client = clientFor(`http://${process_.address}`);
  return {
    ...client,
    ...process_,
    folder,
    ready: () => eventually('readiness', async () => (await client.request('/-/ready')).http === 200),
    /** One of the daemon's own metrics, summed over the series whose line starts so, or matches. There must be one. */
    async ownMetric(start) {
      const isWanted = (line) => (typeof start === 'string' ? line.startsWith(start) : start.test(line));
      const lines = (await client.request('/metrics')).text.split('\n').filter(isWanted);
      if (lines.length === 0) throw new Error(`the daemon has no metric ${start}`);
      return lines.reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
    },
    /** Ends the daemon with a signal, and starts another on the same files. */
    async restart(signal, changes = {}) {
      await process_.stop(signal);
      return startDaemon(t, { ...options, folder, ...changes });
    },
  };
}
