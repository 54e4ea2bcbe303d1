/**
 * Writes a query's result as the `data` of Prometheus's JSON.
 * @module
 */

import { bucketsOf, includesLower, includesUpper } from '../model/histogram/bounds.js';
import type { Histogram } from '../model/histogram/histogram.js';
import { formatFixed, formatFloat } from '../model/numbers.js';
import type { Pacer } from '../model/pacer.js';
import { FLOAT, type Grid, HISTOGRAM, Row, timeAt, type Value } from '../promql/engine/row.js';
import type { Vector } from '../promql/engine/vector.js';
import type { QueryValue, RawSeries } from '../promql/query.js';
import { type JsonWriter, labelsJson, timeJson } from './json-writer.js';
import { pointsJson } from './points-json.js';

function histogramJson(histogram: Histogram): string {
  const buckets = bucketsOf(histogram).map((bucket) => {
    // The API numbers the kinds of interval: (], [), () and [].
    const kind = includesLower(bucket) ? (includesUpper(bucket) ? 3 : 1) : 0;
    return `[${kind},"${formatFloat(bucket.lower)}","${formatFloat(bucket.upper)}","${formatFloat(bucket.count)}"]`;
  });
  const totals = `"count":"${formatFloat(histogram.count)}","sum":"${formatFloat(histogram.sum)}"`;
  return buckets.length > 0 ? `{${totals},"buckets":[${buckets.join(',')}]}` : `{${totals}}`;
}

const pointJson = (timeMs: number, value: Value): string =>
  `[${timeJson(timeMs)},${typeof value === 'number' ? `"${formatFloat(value)}"` : histogramJson(value)}]`;

function writeList(out: JsonWriter, key: string, items: readonly string[]): void {
  if (items.length === 0) return;
  items.forEach((item, i) => out.write(i === 0 ? `,"${key}":[${item}` : `,${item}`));
  out.write(']');
}

function writeRawSeries(out: JsonWriter, { points }: RawSeries): void {
  const ofType = (type: string): string[] =>
    points.filter(({ value }) => typeof value === type).map(({ timeMs, value }) => pointJson(timeMs, value));
  writeList(out, 'values', ofType('number'));
  writeList(out, 'histograms', ofType('object'));
}

/** Returns a function that writes series `i`'s values. */
function vectorWriter(out: JsonWriter, vector: Vector, grid: Grid, isInstant: boolean): (i: number) => void {
  const row = new Row(grid.count);
  return (i) => {
    vector.read(i, row);
    if (isInstant)
      return out.write(`,"${row.kinds[0] === FLOAT ? 'value' : 'histogram'}":${pointJson(grid.startMs, row.get(0)!)}`);
    const floats = pointsJson(row, grid);
    if (floats) {
      out.write(',"values":[');
      out.writeBytes(floats);
      out.write('"]]');
    }
    if (!row.hasHistograms) return;
    const histograms = row.histograms.flatMap((histogram, step) =>
      row.kinds[step] === HISTOGRAM ? pointJson(timeAt(grid, step), histogram!) : [],
    );
    writeList(out, 'histograms', histograms);
  };
}

/** Writes `resultType` and `result`, with at most `limit` series. Returns whether any were left out. */
export async function writeResult(out: JsonWriter, value: QueryValue, limit: number, pacer: Pacer): Promise<boolean> {
  if (value.type === 'scalar' || value.type === 'string') {
    const text = value.type === 'scalar' ? formatFixed(value.value) : value.value;
    out.write(`"resultType":"${value.type}","result":[${value.timeMs / 1000},${JSON.stringify(text)}]`);
    return false;
  }
  const series = value.type === 'samples' ? value.series : value.vector.series;
  const writeValues =
    value.type === 'samples'
      ? (i: number): void => writeRawSeries(out, value.series[i]!)
      : vectorWriter(out, value.vector, value.grid, value.type === 'vector');
  out.write(`"resultType":"${value.type === 'vector' ? 'vector' : 'matrix'}","result":[`);
  for (let i = 0; i < series.length && i < limit; i++) {
    out.write(`${i > 0 ? ',' : ''}{"metric":${labelsJson(series.at(i)!.labels)}`);
    writeValues(i);
    out.write('}');
    if (pacer.due()) await pacer.pause();
  }
  out.write(']');
  return series.length > limit;
}
