/**
 * Range vectors. A range selector and a subquery both come down to each series' samples and a window for each step.
 * @module
 */

import { withHint } from '../../model/histogram/arithmetic.js';
import type { Samples } from '../../model/samples.js';
import type { Plan, RangePlan, SubqueryPlan } from '../plan/plan.js';
import type { Evaluation } from './evaluation.js';
import { type Identities, Selected } from './identities.js';
import { evaluateInStretches } from './long-subquery.js';
import { FLOAT, type Grid, HISTOGRAM, type Row } from './row.js';
import { lookedAt, openSelector, rangeAround } from './select.js';

export interface Matrix {
  readonly series: Identities;
  /** Where each step's window ends. It starts `rangeMs` earlier, and does not include its start. */
  readonly ends: Grid;
  readonly rangeMs: number;
  /** With an extension, the samples reach a lookback beyond the windows. */
  readonly extension: RangePlan['extension'];
  /** Overwrites `out` with series `i`'s samples for all windows, without stale markers. */
  read(i: number, out: Samples): void;
}

async function selectRange(plan: RangePlan, grid: Grid, evaluation: Evaluation): Promise<Matrix> {
  const { rangeMs, extension } = plan;
  const { lookbackMs } = evaluation.context.settings;
  const ends = lookedAt(plan, grid);
  const range = rangeAround(ends, rangeMs + (extension ? lookbackMs : 0), extension === 'smoothed' ? lookbackMs : 0);
  const set = await openSelector(plan, range, evaluation);
  return {
    series: new Selected(set.labels),
    ends,
    rangeMs,
    extension,
    read(i, out) {
      set.read(i, out);
      out.dropStaleMarkers();
    },
  };
}

function appendRow({ kinds, values, histograms }: Row, { startMs, stepMs, count: steps }: Grid, out: Samples): void {
  out.reserve(steps);
  const { times, values: outValues } = out;
  let count = out.count | 0;
  for (let step = 0; step < steps; step++) {
    if (kinds[step] === FLOAT) {
      times[count] = startMs + step * stepMs;
      outValues[count++] = values[step]!;
    } else if (kinds[step] === HISTOGRAM) {
      // Steps may skip or repeat samples, so what a hint said of the sample before no longer holds.
      const histogram = histograms[step]!;
      out.pushHistogram(
        startMs + step * stepMs,
        withHint(histogram, histogram.resetHint === 'gauge' ? 'gauge' : 'unknown'),
      );
    }
  }
  out.count = count;
}

async function evaluateSubquery(plan: SubqueryPlan, grid: Grid, evaluation: Evaluation): Promise<Matrix> {
  const { rangeMs, stepMs } = plan;
  const ends = lookedAt(plan, grid);
  const { minMs, maxMs } = rangeAround(ends, rangeMs, 0);
  // A subquery's steps are multiples of its step, whatever the time of the query.
  const firstStep = Math.ceil(minMs / stepMs) + 0;
  const inner = { startMs: firstStep * stepMs, stepMs, count: Math.floor(maxMs / stepMs) - firstStep + 1 };
  if (inner.count <= 0) return { series: [], ends, rangeMs, extension: undefined, read: () => {} };

  const stretches = await evaluateInStretches(plan.inputs[0], inner, evaluation);
  return {
    series: stretches.series,
    ends,
    rangeMs,
    extension: undefined,
    read(i, out) {
      out.clear();
      stretches.read(i, (row, steps) => appendRow(row, steps, out));
    },
  };
}

export function evaluateMatrix(plan: Plan, grid: Grid, evaluation: Evaluation): Promise<Matrix> {
  if (plan.type === 'range') return selectRange(plan, grid, evaluation);
  if (plan.type === 'subquery') return evaluateSubquery(plan, grid, evaluation);
  throw new TypeError(`expected a range vector, got a ${plan.type}`);
}
