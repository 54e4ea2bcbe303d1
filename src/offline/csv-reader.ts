/**
 * Reads samples from CSV. A table has a time column, and then either a `metric` and a `value` column with labels in
 * the others, or a column for each metric.
 * @module
 */

import { badData, excerpt, messageOf } from '../model/errors.js';
import { labelsFrom, METRIC_NAME } from '../model/labels.js';
import { dateOrderShownBy } from '../model/written-times.js';
import { type CellConventions, checkNotRounded, decimalShownBy, readNumber, readTime } from './csv-cells.js';
import { doubtLabels } from './csv-doubts.js';
import { eachRow, findHeadings, type Table } from './csv-table.js';
import type { SampleReader, SampleSink } from './sample-lines.js';
import type { TextFile } from './text-file.js';

export interface CsvOptions extends CellConventions {
  readonly timeColumn?: string | undefined;
  /** In a table with a column for each metric, those that are labels instead. */
  readonly labels?: readonly string[] | undefined;
}

const TIME_HEADING = /^(time|timestamp|date|datetime|date[ _/]time)$/i;

/** With these first, it is a table of `tsdb export`, and its labels are just as they stand. */
const isExport = (headings: readonly string[]): boolean => headings.slice(0, 3).join() === 'time,metric,value';

interface Layout extends Table {
  /** One column, or that of the date and that of the time of day. */
  readonly time: readonly number[];
  /** Each column of values, with the column that names its metric if the heading does not. */
  readonly values: readonly { readonly column: number; readonly metric?: number }[];
  readonly labels: readonly number[];
}

function timeColumns(headings: readonly string[], first: number, { timeColumn, labels }: CsvOptions): number[] {
  const pair = [/^date$/i, /^time$/i].map((name) =>
    headings.findIndex((each) => name.test(each) && !labels?.includes(each)),
  );
  return timeColumn || isExport(headings) || pair.includes(-1) ? [first] : pair;
}

const timeText = (cells: readonly string[], { time }: Layout): string =>
  time
    .map((column) => cells[column] ?? '')
    .join(' ')
    .trim();

/** Those whose heading names a metric. */
const metricColumns = ({ values }: Layout): number[] =>
  values.filter(({ metric }) => metric === undefined).map(({ column }) => column);

function layoutOf(
  headings: readonly string[],
  time: readonly number[],
  { labels: named }: CsvOptions,
): Pick<Layout, 'headings' | 'values' | 'labels'> {
  const columns = [...headings.keys()].filter((column) => !time.includes(column) && headings[column] !== '');
  const find = (heading: RegExp): number | undefined => columns.find((column) => heading.test(headings[column]!));
  const [metric, value] = [find(/^(metric|__name__)$/i), find(/^value$/i)];
  // However a spreadsheet spells it, this is the label that ties a series to a device.
  const names =
    named || isExport(headings) ? headings : headings.map((heading) => heading.replace(/^device$/i, 'device'));
  if (metric !== undefined && value !== undefined) {
    return {
      headings: names,
      values: [{ column: value, metric }],
      labels: columns.filter((column) => column !== metric && column !== value),
    };
  }
  const labels = columns.filter((column) => (named ?? ['device']).includes(names[column]!));
  const values = columns.filter((column) => !labels.includes(column)).map((column) => ({ column }));
  return { headings: names, values, labels };
}

async function findLayout(file: TextFile, options: CsvOptions): Promise<Layout> {
  const isTime = (heading: string): boolean =>
    options.timeColumn ? heading === options.timeColumn : TIME_HEADING.test(heading);
  const table = await findHeadings(file, (headings) => headings.some(isTime) && headings.filter(Boolean).length > 1);
  if (!table) {
    const heading = options.timeColumn ?? 'time';
    throw badData(`${file.path}: no row of headings has a column called ${heading}; name it with --time-column`);
  }
  const { headings, headingLine } = table;
  const time = timeColumns(headings, headings.findIndex(isTime), options);
  const layout = { ...table, time, ...layoutOf(headings, time, options) };
  const names = [...layout.labels, ...metricColumns(layout)].map((column) => layout.headings[column]!);
  const twice = names.find((name, at) => names.indexOf(name) !== at);
  const missing = options.labels?.find((label) => !headings.includes(label));
  if (twice !== undefined)
    throw badData(`${file.path}:${headingLine}: the heading ${excerpt(twice)} is there twice; rename one`);
  if (missing !== undefined)
    throw badData(
      `${file.path}:${headingLine}: there is no column ${excerpt(missing)} for --labels; spell it as its heading does, in the same case`,
    );
  return layout;
}

function readRow(cells: readonly string[], layout: Layout, conventions: CellConventions, sink: SampleSink): void {
  const { headings, values, labels } = layout;
  const cell = (column: number): string => cells[column] ?? '';
  if (cells.some((_, column) => !headings[column] && cell(column) !== '')) {
    throw badData('the row has a cell under no heading; put quotes around a cell that holds the separator');
  }
  if (cells.length < headings.findLastIndex(Boolean) + 1)
    throw badData(`the row has only ${cells.length} cells, and may be cut short`);
  const timeMs = readTime(timeText(cells, layout), conventions);
  const pairs = labels.map((column) => [headings[column]!, cell(column)] as const);
  for (const { column, metric } of values.filter((each) => cell(each.column) !== '')) {
    const all = [...pairs, [METRIC_NAME, metric === undefined ? headings[column]! : cell(metric)] as const];
    let value: number;
    try {
      value = readNumber(cell(column), conventions);
    } catch (error) {
      const asLabel = metric === undefined ? ', or if the column is a label, name it in --labels' : '';
      const advice = /\p{L}|^\D+$/u.test(cell(column)) ? `; leave a cell with no reading empty${asLabel}` : '';
      throw badData(`in the column ${excerpt(headings[column]!)}, ${messageOf(error)}${advice}`);
    }
    sink(JSON.stringify(all), () => labelsFrom(all), timeMs, value);
  }
}

/** Reads the file once, to learn its layout and conventions. */
export async function csvReader(file: TextFile, options: CsvOptions): Promise<SampleReader> {
  const layout = await findLayout(file, options);
  const conventions: CellConventions = { ...options };
  const typedLabels = isExport(layout.headings) ? [] : layout.labels;
  const metrics = metricColumns(layout);
  const doubt = options.labels || metrics.length === 0 ? undefined : doubtLabels({ ...layout, metrics });
  const learn = (cells: readonly string[]): void => {
    doubt?.(timeText(cells, layout), cells);
    for (const column of typedLabels) checkNotRounded(cells[column] ?? '', layout.headings[column]!);
    conventions.dateOrder ??= dateOrderShownBy(timeText(cells, layout));
    for (const { column } of layout.values) conventions.decimal ??= decimalShownBy(cells[column]?.trim() ?? '');
  };
  await eachRow({ ...file, onRead: () => {} }, layout, learn);
  // Where commas separate the cells, numbers have a decimal point unless some show otherwise.
  if (layout.delimiter === ',') conventions.decimal ??= 'point';
  return (sink, pause) => eachRow(file, layout, (cells) => readRow(cells, layout, conventions, sink), pause);
}
