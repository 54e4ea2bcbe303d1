// Runs rounds of a target in a thread, and watches it from outside for what it could not report itself.
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { Worker } from 'node:worker_threads';
import { seeded } from '../support/random.js';

const HEAP_MB = 256;
// The flag in .taprc would override a worker's own limit. This holds for the threads that start from now on.
setFlagsFromString(`--max-old-space-size=${HEAP_MB}`);
/** For an input that waits for ever, and so takes no processor time. */
const PATIENCE_MS = 120_000;

const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;

export class Fuzzer {
  /** The number of the input that is being read, from 1. */
  #progress = new Int32Array(new SharedArrayBuffer(4));
  #worker;

  /** `table` is a module with `TARGETS`. A hang is told by processor time, so a busy machine causes none. */
  constructor({ table = new URL('targets.js', import.meta.url), hangMs = 5000 } = {}) {
    Object.assign(this, { table, hangMs });
  }

  /** Resolves to `{ accepted, refused, failure }`. It ends at a failure, which the same seed always gives again. */
  async round(target, seed, count) {
    this.#worker ??= new Worker(new URL('round.js', import.meta.url), {
      workerData: { table: String(this.table), progress: this.#progress },
    });
    const ending = new AbortController();
    this.#progress[0] = 0;
    this.#worker.postMessage({ target, seed, count });
    const result = await Promise.race([once(this.#worker, 'message'), this.#watch(ending.signal)]).then(
      ([counts]) => counts,
      (error) => this.stop().then(() => ({ accepted: 0, refused: 0, failure: error.message })),
    );
    ending.abort();
    if (result.failure) result.failure += await this.#describeInput(target, seed, this.#progress[0]);
    return result;
  }

  async stop() {
    await this.#worker?.terminate();
    this.#worker = undefined;
  }

  /** It is made again, since the thread that had it may be dead. */
  async #describeInput(target, seed, number) {
    const [{ generate }, random] = [(await import(this.table)).TARGETS[target], seeded(seed)];
    let input;
    for (let i = 0; i < number; i++) input = generate(random);
    const shown = inspect(Buffer.isBuffer(input) ? input.toString('latin1') : input, {
      maxStringLength: 1000,
      breakLength: Infinity,
    });
    return `\nInput: ${shown}\nReplay: npm run fuzz -- --target=${target} --seed=${seed} --inputs=${number}`;
  }

  async #watch(signal) {
    for (let since; ; await sleep(100, undefined, { signal })) {
      const now = { input: this.#progress[0], cpuMs: cpuMs(), wallMs: performance.now() };
      if (now.input !== since?.input) since = now;
      if ((now.input > 0 && now.cpuMs - since.cpuMs > this.hangMs) || now.wallMs - since.wallMs > PATIENCE_MS)
        throw new Error('the parser hangs');
    }
  }
}
