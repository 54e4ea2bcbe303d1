/**
 * Reads samples from CSV. A table has a time column, and then either a `metric` and a `value` column with labels in
 * the others, or a column for each metric.
 * @module
 */

import { Readable } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { parse as parseSync } from 'csv-parse/sync';
import { badData, BinnacleError, excerpt, messageOf } from '../model/errors.js';
import { labelsFrom, METRIC_NAME } from '../model/labels.js';
import {
  type CellConventions,
  dateOrderShownBy,
  decimalShownBy,
  readNumber,
  readTime,
  unguardCell,
} from './csv-cells.js';
import type { SampleReader, SampleSink } from './sample-lines.js';
import { MAX_LINE_LENGTH, type TextFile, textOf } from './text-file.js';

export interface CsvOptions extends CellConventions {
  readonly timeColumn?: string | undefined;
  /** In a table with a column for each metric, those that are labels instead. */
  readonly labels?: readonly string[] | undefined;
}

const DELIMITERS = [',', ';', '\t', '|'];
const TIME_HEADING = /^(time|timestamp|date|datetime|date[ _/]time)$/i;
/** A title and blank rows may come before the headings. */
const MAX_HEADING_LINE = 20;

interface Layout {
  readonly delimiter: string;
  readonly headingLine: number;
  readonly headings: readonly string[];
  readonly time: number;
  /** Each column of values, with the column that names its metric if the heading does not. */
  readonly values: readonly { readonly column: number; readonly metric?: number }[];
  readonly labels: readonly number[];
}

function layoutOf(
  headings: readonly string[],
  time: number,
  { labels: named }: CsvOptions,
): Pick<Layout, 'headings' | 'values' | 'labels'> {
  const columns = [...headings.keys()].filter((column) => column !== time && headings[column] !== '');
  const find = (heading: RegExp): number | undefined => columns.find((column) => heading.test(headings[column]!));
  const [metric, value] = [find(/^(metric|__name__)$/i), find(/^value$/i)];
  if (metric !== undefined && value !== undefined) {
    return {
      headings,
      values: [{ column: value, metric }],
      labels: columns.filter((column) => column !== metric && column !== value),
    };
  }
  // However a spreadsheet spells it, this is the label that ties a series to a device.
  const names = named ? headings : headings.map((heading) => heading.replace(/^device$/i, 'device'));
  const labels = columns.filter((column) => (named ?? ['device']).includes(names[column]!));
  const values = columns.filter((column) => !labels.includes(column)).map((column) => ({ column }));
  return { headings: names, values, labels };
}

async function findLayout(file: TextFile, options: CsvOptions): Promise<Layout> {
  const isTime = (heading: string): boolean =>
    options.timeColumn ? heading === options.timeColumn : TIME_HEADING.test(heading);
  let start = '';
  for await (const piece of textOf({ ...file, onRead: () => {} }))
    if ((start += piece).split('\n').length > MAX_HEADING_LINE) break;
  for (const [i, line] of start.split('\n', MAX_HEADING_LINE).entries()) {
    for (const delimiter of DELIMITERS) {
      const [cells = []] = parseSync(line, { delimiter, relax_quotes: true, skip_records_with_error: true });
      const headings = cells.map((cell) => unguardCell(cell.trim()));
      const time = headings.findIndex(isTime);
      if (time < 0 || headings.filter(Boolean).length < 2) continue;
      const layout = { delimiter, headingLine: i + 1, time, ...layoutOf(headings, time, options) };
      const names = [
        ...layout.labels,
        ...layout.values.filter(({ metric }) => metric === undefined).map(({ column }) => column),
      ].map((column) => layout.headings[column]!);
      const twice = names.find((name, at) => names.indexOf(name) !== at);
      const missing = options.labels?.find((label) => !headings.includes(label));
      if (twice !== undefined)
        throw badData(`${file.path}:${i + 1}: the heading ${excerpt(twice)} is there twice; rename one`);
      if (missing !== undefined)
        throw badData(`${file.path}:${i + 1}: there is no column ${excerpt(missing)} for --labels`);
      return layout;
    }
  }
  throw badData(
    `${file.path}: no row of headings has a column called ${options.timeColumn ?? 'time'}; name it with --time-column`,
  );
}

/** Calls `visit` with the cells of each row below the headings that has any. */
async function eachRow(
  file: TextFile,
  layout: Layout,
  visit: (cells: string[]) => void,
  pause: () => Promise<void>,
): Promise<void> {
  const parser = parse({
    delimiter: layout.delimiter,
    from_line: layout.headingLine + 1,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_LINE_LENGTH,
    info: true,
  });
  const source = Readable.from(textOf(file)).on('error', (error) => parser.destroy(error));
  try {
    for await (const { record, info } of source.pipe(parser) as AsyncIterable<{ record: string[]; info: Info }>) {
      try {
        if (record.some((cell) => cell.trim() !== '')) visit(record);
      } catch (error) {
        throw badData(`${file.path}:${info.lines}: ${messageOf(error)}`);
      }
      await pause();
    }
  } catch (error) {
    throw error instanceof CsvError ? badData(`${file.path}: ${error.message}`) : error;
  } finally {
    source.destroy();
  }
}

function readRow(
  cells: readonly string[],
  { headings, time, values, labels }: Layout,
  conventions: CellConventions,
  sink: SampleSink,
): void {
  const cell = (column: number): string => unguardCell(cells[column]?.trim() ?? '');
  if (cells.some((_, column) => !headings[column] && cell(column) !== '')) {
    throw badData('the row has a cell under no heading; put quotes around a cell that holds the separator');
  }
  if (cells.length < headings.findLastIndex(Boolean) + 1)
    throw badData(`the row has only ${cells.length} cells, and may be cut short`);
  const timeMs = readTime(cell(time), conventions);
  const pairs = labels.map((column) => [headings[column]!, cell(column)] as const);
  for (const { column, metric } of values.filter((each) => cell(each.column) !== '')) {
    const all = [...pairs, [METRIC_NAME, metric === undefined ? headings[column]! : cell(metric)] as const];
    let value: number;
    try {
      value = readNumber(cell(column), conventions);
    } catch (error) {
      const advice =
        metric === undefined && error instanceof BinnacleError && /\p{L}/u.test(cell(column))
          ? '; if it is a label, name it in --labels'
          : '';
      throw badData(`in the column ${excerpt(headings[column]!)}, ${messageOf(error)}${advice}`);
    }
    sink(JSON.stringify(all), () => labelsFrom(all), timeMs, value);
  }
}

/** Reads the file once, to learn its layout and conventions. */
export async function csvReader(file: TextFile, options: CsvOptions): Promise<SampleReader> {
  const layout = await findLayout(file, options);
  const conventions: CellConventions = { ...options };
  const learn = (cells: readonly string[]): void => {
    conventions.dateOrder ??= dateOrderShownBy(cells[layout.time]?.trim() ?? '');
    for (const { column } of layout.values) conventions.decimal ??= decimalShownBy(cells[column]?.trim() ?? '');
  };
  await eachRow({ ...file, onRead: () => {} }, layout, learn, () => Promise.resolve());
  // Where commas separate the cells, numbers have a decimal point unless some show otherwise.
  if (layout.delimiter === ',') conventions.decimal ??= 'point';
  return (sink, pause) => eachRow(file, layout, (cells) => readRow(cells, layout, conventions, sink), pause);
}
