/**
 * One of the WebAssembly modules of `kernels/`, with a memory of its own. Callers copy in and copy out.
 * @module
 */

import { readFileSync } from 'node:fs';

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
  Instance: new (module: object, imports: object) => { exports: object };
};

/** The memory below this is the module's own. */
export const FIRST_ADDRESS = 4096;
const PAGE_BYTES = 64 * 1024;
const USUAL_BYTES = 1024 * 1024;
/** A memory that one large task has made larger than this is not kept for small ones. */
export const MAX_KEPT_BYTES = 8 * 1024 * 1024;

const modules = new Map<string, object>();

export class Workspace<Kernels> {
  readonly kernels: Kernels;
  readonly bytes: Uint8Array;
  readonly view: DataView;
  readonly doubles: Float64Array;

  /** Its size is fixed: growing would detach its buffer, and V8 would then check every typed array in the thread. */
  constructor(name: string, bytes: number) {
    if (!modules.has(name))
      modules.set(name, new WebAssembly.Module(readFileSync(new URL(import.meta.resolve(`#kernels/${name}.wasm`)))));
    const pages = Math.ceil((FIRST_ADDRESS + bytes) / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    // V8 looks up the properties of the exports' own object slowly.
    this.kernels = { ...new WebAssembly.Instance(modules.get(name)!, { env: { memory } }).exports } as Kernels;
    this.bytes = new Uint8Array(memory.buffer);
    this.view = new DataView(memory.buffer);
    this.doubles = new Float64Array(memory.buffer);
  }

  /** Whether to go on with it for a task of `bytes`. */
  suits(bytes: number): boolean {
    const room = this.bytes.length - FIRST_ADDRESS;
    return bytes <= room && (room <= MAX_KEPT_BYTES || bytes > USUAL_BYTES);
  }
}

/** How large to make a workspace for a task of `bytes`, so that the next is likely to fit too. */
export const roomFor = (bytes: number): number => Math.max(USUAL_BYTES, bytes + Math.min(bytes, MAX_KEPT_BYTES / 2));
