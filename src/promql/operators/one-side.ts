/**
 * The side of a join on which each signature may have only one series at a time.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { compareLabels, formatLabels, type Labels, labelsKey } from '../../model/labels.js';
import type { Context } from '../engine/context.js';
import { Frame } from '../engine/frame.js';
import { ABSENT, type Grid, Row } from '../engine/row.js';
import { groupIndexes, type Vector } from '../engine/vector.js';

export interface MatchGroup {
  readonly signature: Labels;
  /** More than one if a series was replaced by another, as when a version label changes. */
  readonly members: readonly number[];
  /** With several members: which one has the value at each step. */
  owners?: Int32Array;
  /** With several members: where their union is in `OneSide`'s frame of unions. */
  union?: number;
}

export class OneSide {
  readonly groups = new Map<string, MatchGroup>();
  /** At each step at which two series of one group have a value: the group and those two. */
  readonly #clashes = new Map<number, [MatchGroup, number, number]>();
  readonly #unions: Frame;

  private constructor(
    readonly frame: Frame,
    context: Context,
  ) {
    this.#unions = new Frame(context);
  }

  static async of(
    vector: Vector,
    signature: (labels: Labels) => Labels,
    grid: Grid,
    context: Context,
  ): Promise<OneSide> {
    const side = new OneSide(await Frame.of(vector, grid, context), context);
    const signatures = side.frame.series.map(({ labels }) => signature(labels));
    const [union, row] = [new Row(grid.count), new Row(grid.count)];
    for (const [key, members] of groupIndexes(signatures, labelsKey)) {
      const group = { signature: signatures[members[0]!]!, members };
      side.groups.set(key, group);
      if (members.length === 1) continue;
      side.#unite(group, union, row);
      if (context.pacer.due()) await context.pacer.pause();
    }
    return side;
  }

  read({ members, union }: MatchGroup, out: Row): void {
    if (union === undefined) this.frame.read(members[0]!, out);
    else this.#unions.read(union, out);
  }

  /** Throws if there are duplicates at a step at which `other`, a row of the other side, has a value. */
  checkUnique(other: Row | undefined, side: 'left' | 'right'): void {
    for (const [step, [{ signature }, ...pair]] of this.#clashes) {
      if (other?.kinds[step] === ABSENT) continue;
      const series = pair.map((i) => this.frame.series[i]!.labels).sort((a, b) => compareLabels(b, a));
      throw new BinnacleError(
        'execution',
        `found duplicate series for the match group ${formatLabels(signature)} on the ${side} hand-side of the operation: ` +
          `[${series.map(formatLabels).join(', ')}];many-to-many matching not allowed: matching labels must be unique on one side`,
      );
    }
  }

  release(): void {
    this.frame.release();
    this.#unions.release();
  }

  #unite(group: MatchGroup, union: Row, row: Row): void {
    const owners = (group.owners = new Int32Array(union.length).fill(-1));
    union.clear();
    for (const member of group.members) {
      this.frame.read(member, row);
      for (let step = 0; step < row.length; step++) {
        if (row.kinds[step] === ABSENT) continue;
        if (owners[step] !== -1 && !this.#clashes.has(step)) this.#clashes.set(step, [group, owners[step]!, member]);
        owners[step] = member;
        union.copyStep(step, row);
      }
    }
    group.union = this.#unions.series.length;
    this.#unions.add(this.frame.series[group.members[0]!]!, union);
  }
}
