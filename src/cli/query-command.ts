/**
 * `binnacle query`: asks a running daemon, and prints a table, JSON or the plan.
 * @module
 */

import type { Command } from 'commander';
import type { NativeHistogram, Point, Result } from '../model/api.js';
import { parseDuration } from '../model/duration.js';
import { badData } from '../model/errors.js';
import { compareText, METRIC_NAME } from '../model/labels.js';
import { formatTime } from '../model/time.js';
import type { Explanation } from '../promql/plan/explain.js';
import { serverOption } from './admin-command.js';
import { ApiClient } from './api-client.js';
import { withExample } from './helpful-command.js';
import { formatTable, printable } from './table.js';

interface Options {
  readonly server: string;
  readonly time?: string;
  readonly start?: string;
  readonly end?: string;
  readonly step?: string;
  readonly device?: string;
  readonly json?: boolean;
  readonly explain?: boolean;
}

const valueText = ([, value]: Point<string | NativeHistogram>): string =>
  typeof value === 'string' ? value : `{count:${value.count}, sum:${value.sum}}`;

/** A column for each label, and for a matrix a row for each point. */
function resultTable({ resultType, result }: Result): string {
  if (resultType !== 'vector' && resultType !== 'matrix') return printable(valueText(result as Point));
  if (result.length === 0) return 'no series';
  const names = [...new Set(result.flatMap(({ metric }) => Object.keys(metric)))].sort(
    (a, b) => Number(b === METRIC_NAME) - Number(a === METRIC_NAME) || compareText(a, b),
  );
  const time = <T>(cell: T): T[] => (resultType === 'matrix' ? [cell] : []);
  const rows = result.flatMap(({ metric, value, histogram, values = [], histograms = [] }) => {
    const labels = names.map((name) => (Object.hasOwn(metric, name) ? metric[name]! : ''));
    const points =
      resultType === 'vector' ? [value ?? histogram!] : [...values, ...histograms].sort(([a], [b]) => a - b);
    return points.map((point) => [...labels, ...time(formatTime(Math.round(point[0] * 1000))), valueText(point)]);
  });
  return formatTable([
    [...names.map((name) => (name === METRIC_NAME ? 'METRIC' : name)), ...time('TIME'), 'VALUE'],
    ...rows,
  ]);
}

function planRows({ operation, runsOn, expression, inputs }: Explanation, depth = 0): string[][] {
  return [
    ['  '.repeat(depth) + operation, runsOn, expression],
    ...inputs.flatMap((input) => planRows(input, depth + 1)),
  ];
}

/** Besides the API's forms, `-1h` is an hour ago. */
function instant(text: string | undefined, nowMs: number): string | undefined {
  const agoMs = text?.startsWith('-') ? parseDuration(text.slice(1)) : undefined;
  return agoMs === undefined ? text : String((nowMs - agoMs) / 1000);
}

function parametersOf(query: string, { time, start, end, step, device }: Options): Record<string, string | undefined> {
  const nowMs = Date.now();
  if ((start ?? end ?? step) === undefined) return { query, device, time: instant(time, nowMs) };
  if (start === undefined || time !== undefined)
    throw badData('give --start for a range, or --time for an instant, but not both');
  return { query, device, start: instant(start, nowMs), end: instant(end ?? '-0s', nowMs), step: step ?? '1m' };
}

async function query(expression: string, options: Options): Promise<void> {
  const parameters = parametersOf(expression, options);
  const route = options.explain ? 'explain_query' : 'step' in parameters ? 'query_range' : 'query';
  const {
    data,
    warnings = [],
    infos = [],
  } = await new ApiClient(options.server, process.env.BINNACLE_TOKEN).postForm<unknown>(route, parameters);
  for (const note of [...warnings, ...infos]) console.error(printable(note));
  if (options.json) console.log(JSON.stringify(data));
  else if (options.explain)
    console.log(formatTable([['STEP', 'RUNS ON', 'EXPRESSION'], ...planRows(data as Explanation)]));
  else console.log(resultTable(data as Result));
}

export function declareQueryCommand(program: Command): void {
  withExample(program.command('query'), "--start=-1h 'sum by (job) (up)'")
    .description('ask a running daemon a PromQL query')
    .argument('<expression>', 'PromQL; put -- before one that starts with a minus')
    .addOption(serverOption())
    .option('--time <time>', 'the instant: RFC 3339, Unix seconds, or -1h for an hour ago (default: now)')
    .option('--start <time>', 'the start of a range')
    .option('--end <time>', 'the end of the range (default: now)')
    .option('--step <duration>', 'the step of the range (default: 1m)')
    .option('--device <id>', 'what $device.id stands for')
    .option('--json', "print the API's data instead of a table")
    .option('--explain', 'print the plan instead of running the query')
    .action(query);
}
