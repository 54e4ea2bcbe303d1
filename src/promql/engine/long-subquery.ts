/**
 * A subquery with more steps than any query may have is evaluated a stretch at a time, and only its values are kept.
 * No row is then ever long, so none takes long to compute or takes memory that is not counted.
 * @module
 */

import { labelsKey } from '../../model/labels.js';
import type { Plan } from '../plan/plan.js';
import { MAX_STEPS } from './context.js';
import type { Evaluation } from './evaluation.js';
import { Frame } from './frame.js';
import type { Identities, Identity } from './identities.js';
import { type Grid, Row, timeAt } from './row.js';

/** A subquery's series, whose rows may come in several stretches. */
export interface Stretches {
  readonly series: Identities;
  /** Calls `visit` with each of series `i`'s rows, earliest first. */
  read(i: number, visit: (row: Row, grid: Grid) => void): void;
}

export async function evaluateInStretches(plan: Plan, grid: Grid, evaluation: Evaluation): Promise<Stretches> {
  const { context } = evaluation;
  if (grid.count <= MAX_STEPS) {
    const [vector, row] = [await evaluation.vector(plan, grid), new Row(grid.count)];
    return {
      series: vector.series,
      read(i, visit) {
        vector.read(i, row);
        visit(row, grid);
      },
    };
  }

  // Even steps without values take time.
  context.budget.check(grid.count);
  const found = new Map<string, { identity: Identity; pieces: { frame: Frame; i: number; grid: Grid }[] }>();
  for (let first = 0; first < grid.count; first += MAX_STEPS) {
    const stretch = {
      startMs: timeAt(grid, first),
      stepMs: grid.stepMs,
      count: Math.min(MAX_STEPS, grid.count - first),
    };
    const frame = await Frame.of(await evaluation.vector(plan, stretch), stretch, context);
    frame.shrink();
    frame.series.forEach((identity, i) => {
      const series = found.get(labelsKey(identity.labels)) ?? { identity, pieces: [] };
      series.pieces.push({ frame, i, grid: stretch });
      found.set(labelsKey(identity.labels), series);
    });
  }
  const [all, row] = [[...found.values()], new Row(MAX_STEPS)];
  return {
    series: all.map(({ identity }) => identity),
    read(series, visit) {
      for (const { frame, i, grid: stretch } of all[series]!.pieces) {
        frame.read(i, row);
        visit(row, stretch);
      }
    },
  };
}
