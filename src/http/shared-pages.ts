/**
 * The memory that a worker writes a large answer in. The main thread sends it from where it lies, and then hands it
 * back by clearing a mark at its start, so an answer is neither copied nor left to the garbage collector.
 * @module
 */

export const PAGE_BYTES = 256 * 1024;
/** Beyond these, pages are plain memory, which is copied between threads. */
const MAX_SHARED_PAGES = 64;
const MARK_BYTES = 8;

const marks: Int32Array<SharedArrayBuffer>[] = [];

export function takePage(): Uint8Array {
  let mark = marks.find((each) => Atomics.load(each, 0) === 0);
  if (!mark && marks.length === MAX_SHARED_PAGES) return new Uint8Array(PAGE_BYTES);
  if (!mark) marks.push((mark = new Int32Array(new SharedArrayBuffer(MARK_BYTES + PAGE_BYTES), 0, 1)));
  Atomics.store(mark, 0, 1);
  return new Uint8Array(mark.buffer, MARK_BYTES);
}

/** Call it once, in any thread, when no one will read the pages again. */
export function releasePages(pages: readonly Uint8Array[]): void {
  for (const { buffer } of pages) if (buffer instanceof SharedArrayBuffer) Atomics.store(new Int32Array(buffer), 0, 0);
}
