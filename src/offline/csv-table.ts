/**
 * Finds and reads the table in a CSV file, whatever its separator and whatever stands above it.
 * @module
 */

import { Readable } from 'node:stream';
import { CsvError, type Info, parse } from 'csv-parse';
import { parse as parseSync } from 'csv-parse/sync';
import { badData, messageOf } from '../model/errors.js';
import { unguardCell } from './csv-cells.js';
import { MAX_LINE_LENGTH, type TextFile, textOf } from './text-file.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** A title and blank rows may come before the headings. */
const MAX_HEADING_LINE = 20;

export interface Table {
  readonly delimiter: string;
  readonly headingLine: number;
  readonly headings: readonly string[];
}

const plain = (cell: string): string => unguardCell(cell.trim());

/** The first row that, under any separator, `areHeadings` accepts. */
export async function findHeadings(
  file: TextFile,
  areHeadings: (cells: readonly string[]) => boolean,
): Promise<Table | undefined> {
  let start = '';
  for await (const piece of textOf({ ...file, onRead: () => {} }))
    if ((start += piece).split('\n').length > MAX_HEADING_LINE) break;
  for (const [i, line] of start.split('\n', MAX_HEADING_LINE).entries()) {
    for (const delimiter of DELIMITERS) {
      const [cells = []] = parseSync(line, { delimiter, relax_quotes: true, skip_records_with_error: true });
      const headings = cells.map(plain);
      if (areHeadings(headings)) return { delimiter, headingLine: i + 1, headings };
    }
  }
  return undefined;
}

/** Calls `visit` with the cells of each row below the headings that has any. */
export async function eachRow(
  file: TextFile,
  table: Table,
  visit: (cells: string[]) => void,
  pause?: () => Promise<void>,
): Promise<void> {
  const parser = parse({
    delimiter: table.delimiter,
    from_line: table.headingLine + 1,
    relax_column_count: true,
    relax_quotes: true,
    max_record_size: MAX_LINE_LENGTH,
    info: true,
  });
  const source = Readable.from(textOf(file)).on('error', (error) => parser.destroy(error));
  try {
    for await (const { record, info } of source.pipe(parser) as AsyncIterable<{ record: string[]; info: Info }>) {
      try {
        if (record.some((cell) => cell.trim() !== '')) visit(record.map(plain));
      } catch (error) {
        throw badData(`${file.path}:${info.lines}: ${messageOf(error)}`);
      }
      await pause?.();
    }
  } catch (error) {
    throw error instanceof CsvError ? badData(`${file.path}: ${error.message}`) : error;
  } finally {
    source.destroy();
  }
}
