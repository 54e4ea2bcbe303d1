/**
 * Runs one command line, and keeps a bounded part of what it prints.
 * @module
 */

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Outcome } from '../fleet/messages.js';
import { SECOND_MS } from '../model/duration.js';
import { excerpt } from '../model/errors.js';

/** Of each stream, this much is kept from its start and as much from its end. */
const KEPT_BYTES = 16 * 1024;
/** Between asking a command to end and ending it. */
const KILL_AFTER_MS = SECOND_MS;
/** What the command left running in the background may hold its output open for good. */
const LAST_OUTPUT_MS = 250;

class Capture {
  #start: Buffer = Buffer.alloc(0);
  #end: Buffer = Buffer.alloc(0);
  #leftOut = 0;

  get isTruncated(): boolean {
    return this.#leftOut > 0;
  }

  get text(): string {
    const gap = this.isTruncated ? `\n[${this.#leftOut} bytes left out]\n` : '';
    return Buffer.concat([this.#start, Buffer.from(gap), this.#end]).toString();
  }

  readonly add = (chunk: Buffer): void => {
    const room = KEPT_BYTES - this.#start.length;
    if (room > 0) this.#start = Buffer.concat([this.#start, chunk.subarray(0, room)]);
    const end = Buffer.concat([this.#end, chunk.subarray(room)]);
    this.#leftOut += Math.max(0, end.length - KEPT_BYTES);
    this.#end = end.subarray(-KEPT_BYTES);
  };
}

function signalGroup(leader: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-leader, signal);
  } catch {
    // All of it has ended.
  }
}

/** `signal` ends the command and all that it started. */
export async function runInShell(
  line: string,
  variables: Record<string, string>,
  signal: AbortSignal,
): Promise<Outcome> {
  const { BINNACLE_TOKEN: _, ...inherited } = process.env;
  const child = spawn(line, {
    shell: true,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...inherited, ...variables },
  });
  const [exited, closed] = [once(child, 'exit'), new Promise((resolve) => child.once('close', resolve))];
  const [stdout, stderr] = [new Capture(), new Capture()];
  child.stdout?.on('data', stdout.add);
  child.stderr?.on('data', stderr.add);
  const end = (): void => {
    signalGroup(child.pid!, 'SIGTERM');
    setTimeout(() => signalGroup(child.pid!, 'SIGKILL'), KILL_AFTER_MS);
  };
  signal.addEventListener('abort', end);
  const [exitCode, endedBy] = (await exited.finally(() => signal.removeEventListener('abort', end))) as [
    number | null,
    string | null,
  ];
  await Promise.race([closed, sleep(LAST_OUTPUT_MS)]);
  for (const stream of [child.stdout, child.stderr]) (stream as Socket).unref();

  const output = {
    exitCode,
    stdout: stdout.text,
    stderr: stderr.text,
    truncated: stdout.isTruncated || stderr.isTruncated,
  };
  if (exitCode === 0 && !signal.aborted) return { output };
  const lastLine = output.stderr.trim().split('\n').at(-1);
  const how = exitCode === null ? `was ended by ${endedBy}` : `exited with ${exitCode}`;
  return { output, error: `the command ${how}${lastLine ? `: ${excerpt(lastLine)}` : ''}` };
}
