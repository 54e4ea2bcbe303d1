/**
 * The sorting functions. They order the result of an instant query; ties go by labels.
 * @module
 */

import { compareLabels, compareText, labelValue } from '../../model/labels.js';
import { stringOf } from '../engine/evaluation.js';
import { Frame } from '../engine/frame.js';
import { listed } from '../engine/identities.js';
import { forEachRow, mapRows, pick } from '../engine/vector.js';
import type { FunctionDefinition, FunctionTable } from './definition.js';

/** NaN comes last either way, and histograms are left out. */
function byValue(sign: number): FunctionDefinition {
  return {
    isLocal: false,
    async vector(call, grid, evaluation) {
      const { context } = evaluation;
      const floats = mapRows(await evaluation.vector(call.inputs[0]!, grid), (row) => row.dropHistograms());
      if (grid.count > 1) return floats;
      const frame = await Frame.of(floats, grid, context);
      const keys: number[] = [];
      await forEachRow(frame, grid, context, (row) => keys.push(sign * row.values[0]!));
      const order = [...keys.keys()].sort(
        (a, b) =>
          keys[a]! - keys[b]! ||
          Number(Number.isNaN(keys[a])) - Number(Number.isNaN(keys[b])) ||
          compareLabels(frame.series[a]!.labels, frame.series[b]!.labels),
      );
      return pick(frame, order);
    },
  };
}

const RUNS = /\d+|\D+/g;
const isDigits = (run: string): boolean => run[0]! >= '0' && run[0]! <= '9';

/** Compares runs of digits as numbers, so that `cpu2` comes before `cpu10`. */
function compareNaturally(a: string, b: string): number {
  if (a === b) return 0;
  const [left, right] = [a.match(RUNS) ?? [], b.match(RUNS) ?? []];
  for (let i = 0; i < left.length && i < right.length; i++) {
    const [x, y] = [left[i]!, right[i]!];
    const order = isDigits(x) && isDigits(y) ? Number(BigInt(x) - BigInt(y)) : compareText(x, y);
    if (order !== 0) return order;
  }
  return left.length - right.length || compareText(a, b);
}

function byLabel(sign: number): FunctionDefinition {
  return {
    isLocal: false,
    async vector(call, grid, evaluation) {
      const names = call.inputs.slice(1).map(stringOf);
      const vector = await evaluation.vector(call.inputs[0]!, grid);
      const series = listed(vector.series);
      const compare = (a: number, b: number): number => {
        const [left, right] = [series[a]!.labels, series[b]!.labels];
        const name = names.find((candidate) => labelValue(left, candidate) !== labelValue(right, candidate));
        return name === undefined
          ? compareLabels(left, right)
          : compareNaturally(labelValue(left, name), labelValue(right, name));
      };
      const order = [...series.keys()].sort((a, b) => sign * compare(a, b));
      return pick(vector, order);
    },
  };
}

export const SORT_FUNCTIONS: FunctionTable = {
  sort: byValue(1),
  sort_desc: byValue(-1),
  sort_by_label: byLabel(1),
  sort_by_label_desc: byLabel(-1),
};
