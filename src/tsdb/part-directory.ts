/**
 * A part's table of contents: where each series' chunks and their timestamps lie.
 * @module
 */

import { ByteReader, ByteWriter } from '../model/bytes.js';
import { packIntegers, unpackIntegers } from './codec/columns.js';

/** A position is `page * POSITIONS_PER_PAGE + offset`. */
export const POSITIONS_PER_PAGE = 2 ** 15;

/** A row for each chunk; the chunks of a series are next to each other, oldest first. */
const CHUNK_FIELDS = ['series', 'position', 'timeColumn'] as const;
/** A row for each distinct column of timestamps. */
const TIME_COLUMN_FIELDS = ['position', 'count', 'minMs', 'maxMs'] as const;

type Table<Fields extends readonly string[], Column> = Record<Fields[number], Column>;

export interface DirectoryTables<Column = Float64Array> {
  readonly chunks: Table<typeof CHUNK_FIELDS, Column>;
  readonly timeColumns: Table<typeof TIME_COLUMN_FIELDS, Column>;
}

export interface PartDirectory extends DirectoryTables {
  /** By series id: the row of its first chunk plus one, or zero (or nothing) if it has none. */
  readonly firstChunk: Int32Array;
}

export function encodeDirectory({ chunks, timeColumns }: DirectoryTables<number[]>): Uint8Array {
  const out = new ByteWriter();
  for (const columns of [CHUNK_FIELDS.map((f) => chunks[f]), TIME_COLUMN_FIELDS.map((f) => timeColumns[f])]) {
    out.unsigned(columns[0]!.length);
    for (const column of columns) packIntegers(out, new Float64Array(column));
  }
  // The format ends a directory with four bytes of padding.
  out.int32(0);
  return out.written();
}

function decodeTable<Fields extends readonly string[]>(
  reader: ByteReader,
  fields: Fields,
): Table<Fields, Float64Array> {
  const rows = reader.unsigned();
  const columns = fields.map((field) => {
    const column = new Float64Array(rows);
    unpackIntegers(reader, column);
    return [field, column];
  });
  return Object.fromEntries(columns) as Table<Fields, Float64Array>;
}

export function decodeDirectory(bytes: Uint8Array): PartDirectory {
  const reader = new ByteReader(bytes);
  const chunks = decodeTable(reader, CHUNK_FIELDS);
  const timeColumns = decodeTable(reader, TIME_COLUMN_FIELDS);
  const { series } = chunks;
  let highestId = 0;
  for (let row = 0; row < series.length; row++) highestId = Math.max(highestId, series[row]!);
  const firstChunk = new Int32Array(highestId + 1);
  for (let row = series.length - 1; row >= 0; row--) firstChunk[series[row]!] = row + 1;
  return { chunks, timeColumns, firstChunk };
}
