/**
 * Lets scrapes that end at about the same time share one commit. Waking the shards costs more than a page's samples.
 * @module
 */

import type { Refusals } from '../model/sample-batch.js';
import type { SampleWriter } from '../model/sample-writer.js';

const MAX_WAIT_MS = 10;
const MAX_WAITING_BYTES = 512 * 1024;

interface Member {
  readonly addSamples: () => void;
  readonly resolve: (committed: Promise<void>) => void;
  readonly reject: (error: unknown) => void;
}

export class ScrapeGroup {
  readonly #writer: SampleWriter;
  readonly #onRefusals: (refusals: Refusals) => void;
  #members: Member[] = [];
  #waitingBytes = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(writer: SampleWriter, onRefusals: (refusals: Refusals) => void) {
    this.#writer = writer;
    this.#onRefusals = onRefusals;
  }

  /** Calls `addSamples` shortly, and resolves once queries see what it added. Until then it holds `bytes` of memory. */
  store(bytes: number, addSamples: () => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#members.push({ addSamples, resolve, reject });
      if ((this.#waitingBytes += bytes) > MAX_WAITING_BYTES) this.#commit();
      else this.#timer ??= setTimeout(() => this.#commit(), MAX_WAIT_MS);
    });
  }

  #commit(): void {
    const members = this.#members;
    clearTimeout(this.#timer);
    [this.#members, this.#waitingBytes, this.#timer] = [[], 0, undefined];
    for (const { addSamples, reject } of members) {
      try {
        this.#writer.allOrNothing(addSamples);
      } catch (error) {
        reject(error);
      }
    }
    const committed = this.#writer.commit('visible').then((refusals) => {
      if (refusals.count > 0) this.#onRefusals(refusals);
    });
    for (const { resolve } of members) resolve(committed);
  }
}
