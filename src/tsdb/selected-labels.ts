/**
 * Numbers the distinct series that a query finds in several indexes, and gives their labels.
 *
 * Labels stay in the first index that had any of the series, the base, and only series that it lacks are copied. So a
 * long query keeps one span's index loaded, however many spans it reads.
 * @module
 */

import { NOT_FOUND } from '../model/byte-table.js';
import { withRoom } from '../model/bytes.js';
import { IntMap } from '../model/int-map.js';
import type { LabelSets } from '../model/label-sets.js';
import type { Labels } from '../model/labels.js';
import { SeriesIndex } from './series-index.js';

export class SelectedLabels implements LabelSets {
  length = 0;
  #base: SeriesIndex | undefined;
  #copied: SeriesIndex | undefined;
  /** For each series, its id in the base, or else the complement of its id among the copied. */
  #ids = new Int32Array(16);
  /** The other way round. It is only needed once a series can come up again. */
  #seriesOfId: IntMap | undefined;

  /** Call it before the series of each search. */
  expect(index: SeriesIndex, count: number): void {
    if (this.length === 0) {
      this.#base = index;
      this.#ids = new Int32Array(count);
    } else if (!this.#seriesOfId) {
      this.#seriesOfId = new IntMap(Math.max(this.length, count), this.#base!.size);
      for (let i = 0; i < this.length; i++) this.#seriesOfId.add(this.#ids[i]!, i);
    }
  }

  /** A series that is new gets the next number. */
  intern(index: SeriesIndex, id: number): number {
    let own = id;
    if (this.#seriesOfId) {
      own = this.#ownId(index, id);
      const known = this.#seriesOfId.get(own);
      if (known !== NOT_FOUND) return known;
      this.#seriesOfId.add(own, this.length);
      this.#ids = withRoom(this.#ids, this.length + 1);
    }
    this.#ids[this.length] = own;
    return this.length++;
  }

  at(i: number): Labels {
    const id = this.#ids[i]!;
    return id >= 0 ? this.#base!.labels(id) : this.#copied!.labels(~id);
  }

  names(): Iterable<string> {
    const inBase = this.#ids.subarray(0, this.length).filter((id) => id >= 0);
    return new Set([...(this.#base?.namesOf(inBase) ?? []), ...(this.#copied?.labelNames() ?? [])]);
  }

  codes(name: string): Int32Array {
    const [base, copied, ids] = [this.#base, this.#copied, this.#ids.subarray(0, this.length)];
    if (!copied) return base?.codesOf(ids, name) ?? new Int32Array(0);
    const inBase = base!.codesOf(
      ids.filter((id) => id >= 0),
      name,
    );
    const inCopied = copied.codesOf(
      ids.filter((id) => id < 0).map((id) => ~id),
      name,
    );
    // A value that the base lacks gets a code above all of its own.
    const label = base!.label(name);
    const codeOfCopied = (copied.label(name)?.values ?? ['']).map((value, code) =>
      code === 0 ? 0 : (label?.codes.get(value) ?? (label?.values.length ?? 0) + code),
    );
    let [nextInBase, nextInCopied] = [0, 0];
    return ids.map((id) => (id >= 0 ? inBase[nextInBase++]! : codeOfCopied[inCopied[nextInCopied++]!]!));
  }

  #ownId(index: SeriesIndex, id: number): number {
    // The copied come first, since the base may be given one of them while the query runs.
    const copy = this.#copied?.keys.findEntryOf(index.keys, id) ?? NOT_FOUND;
    if (copy !== NOT_FOUND) return ~copy;
    const inBase = index === this.#base ? id : index.idIn(this.#base!, id);
    return inBase === NOT_FOUND ? ~(this.#copied ??= new SeriesIndex()).addEntryOf(index.keys, id) : inBase;
  }
}
