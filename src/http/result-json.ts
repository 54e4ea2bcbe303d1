/**
 * Writes a query's result as the `data` of Prometheus's JSON, straight into bytes.
 * @module
 */

import { bufferOf, ByteWriter } from '../model/bytes.js';
import { bucketsOf, includesLower, includesUpper } from '../model/histogram/bounds.js';
import type { Histogram } from '../model/histogram/histogram.js';
import type { Labels } from '../model/labels.js';
import { formatFixed, formatFloat } from '../model/numbers.js';
import type { Pacer } from '../model/pacer.js';
import { FLOAT, type Grid, HISTOGRAM, Row, timeAt, type Value } from '../promql/engine/row.js';
import type { Vector } from '../promql/engine/vector.js';
import type { QueryValue, RawSeries } from '../promql/query.js';

/** Text is encoded in pieces of about this size: a call per value is slow, and one huge string may not fit. */
const PIECE_LENGTH = 16 * 1024;

export class JsonWriter {
  readonly #out = new ByteWriter(1024);
  #pending = '';

  write(text: string): void {
    this.#pending += text;
    if (this.#pending.length >= PIECE_LENGTH) this.#flush();
  }

  finish(): Uint8Array {
    this.#flush();
    return this.#out.take();
  }

  #flush(): void {
    const out = this.#out;
    out.reserve(3 * this.#pending.length);
    out.length += bufferOf(out.bytes).write(this.#pending, out.length);
    this.#pending = '';
  }
}

/** Seconds, with three decimals unless they are whole. */
function timeJson(timeMs: number): string {
  const fraction = Math.abs(timeMs) % 1000;
  if (fraction === 0) return String(timeMs / 1000);
  return `${timeMs < 0 ? '-' : ''}${(Math.abs(timeMs) - fraction) / 1000}.${String(fraction).padStart(3, '0')}`;
}

export function labelsJson(labels: Labels): string {
  let json = '';
  for (let i = 0; i < labels.length; i += 2)
    json += `${i > 0 ? ',' : ''}${JSON.stringify(labels[i])}:${JSON.stringify(labels[i + 1])}`;
  return `{${json}}`;
}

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
  const openings = Array.from({ length: grid.count }, (_, step) => `[${timeJson(timeAt(grid, step))},"`);
  return (i) => {
    vector.read(i, row);
    if (isInstant)
      return out.write(`,"${row.kinds[0] === FLOAT ? 'value' : 'histogram'}":${pointJson(grid.startMs, row.get(0)!)}`);
    let floats = '';
    for (let step = 0; step < grid.count; step++) {
      if (row.kinds[step] === FLOAT)
        floats += (floats === '' ? ',"values":[' : '"],') + openings[step]! + formatFloat(row.values[step]!);
    }
    if (floats !== '') out.write(`${floats}"]]`);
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
    out.write(`${i > 0 ? ',' : ''}{"metric":${labelsJson(series[i]!.labels)}`);
    writeValues(i);
    out.write('}');
    if (pacer.due()) await pacer.pause();
  }
  out.write(']');
  return series.length > limit;
}
