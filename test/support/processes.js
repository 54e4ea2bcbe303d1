import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 60_000;

const running = new Set();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** Resolves to the first truthy result of `look`. A rejection counts as not yet. */
export async function eventually(what, look) {
  let last;
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(25)) {
    try {
      if ((last = await look())) return last;
    } catch (error) {
      last = error;
    }
  }
  throw new Error(`gave up waiting for ${what}; last saw ${last}`);
}

/** Starts a program that is killed when test `t` ends. `exited` resolves to its exit code. */
export function launch(t, program, args, options = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (output[stream] += text));
  running.add(child);
  const exited = once(child, 'close').then(([code]) => (running.delete(child), code));
  const stop = (signal) => (child.kill(signal), exited);
  t.teardown(() => stop('SIGKILL'));
  return { child, output, exited, stop };
}

export async function runToEnd(t, program, args, options) {
  const { output, exited } = launch(t, program, args, options);
  return { code: await exited, ...output };
}

export async function freeAddress() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return `127.0.0.1:${port}`;
}

/** An address that refuses connections until `t` ends. A connection holds its port, so that no other server gets it. */
export async function refusingAddress(t) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const holder = connect(server.address().port, '127.0.0.1');
  const [[accepted]] = await Promise.all([once(server, 'connection'), once(holder, 'connect')]);
  server.close();
  for (const socket of [holder, accepted]) socket.unref();
  t.teardown(() => [holder, accepted].forEach((socket) => socket.destroy()));
  return `127.0.0.1:${holder.localPort}`;
}

/** Test options that skip under another C library. */
export const needsGlibc = () => ({ skip: !process.report.getReport().header.glibcVersionRuntime && 'needs glibc' });

/** Test options that skip, with the reason, where a Debian program is missing. Under CI that is a failure. */
export function needsPrograms(...programs) {
  const missing = programs.filter((program) => spawnSync(program, ['--version']).error);
  if (missing.length > 0 && process.env.CI === 'true') throw new Error(`${missing.join(' and ')} must be installed`);
  return { skip: missing.length > 0 && `needs ${missing.join(' and ')}, from Debian's packages` };
}

/** Debian's own, which sees the modules of its packages. */
export const PYTHON = '/usr/bin/python3';

/** As `needsPrograms`, for a module of Python. */
export function needsModule(name) {
  const isMissing = spawnSync(PYTHON, ['-c', `import ${name}`]).status !== 0;
  if (isMissing && process.env.CI === 'true') throw new Error(`Python's ${name} must be installed`);
  return { skip: isMissing && `needs Python's ${name}, from Debian's packages` };
}
