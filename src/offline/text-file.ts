/**
 * Reads a text file of any size, piece by piece.
 * @module
 */

import { createReadStream, type Stats, statSync } from 'node:fs';
import { badData, messageOf } from '../model/errors.js';
import { utf16Encoding } from '../model/text.js';

export const MAX_LINE_LENGTH = 1024 * 1024;

export interface TextFile {
  readonly path: string;
  /** For a file that is neither UTF-8 nor UTF-16, such as `windows-1252`. */
  readonly encoding: string | undefined;
  /** Told how many bytes have been read. */
  readonly onRead: (bytes: number) => void;
}

export function sizeOf(path: string): number {
  let stats: Stats | undefined;
  try {
    stats = statSync(path, { throwIfNoEntry: false });
  } catch (error) {
    throw badData(`cannot read ${path}: ${messageOf(error)}`);
  }
  if (!stats?.isFile())
    throw badData(`cannot read ${path}: ${stats ? 'it is not a plain file' : 'there is no such file'}`);
  return stats.size;
}

type Decoder = InstanceType<typeof TextDecoder>;

/** How `.xlsx` and `.ods`, and how `.xls`, start. */
const WORKBOOK = /^(504b0304|d0cf11e0)/;

/** A byte-order mark counts for more than `encoding`. */
function decoderFor(start: Buffer, { path, encoding }: TextFile): Decoder {
  const first = start.toString('hex', 0, 4);
  if (WORKBOOK.test(first)) throw badData(`${path} is a workbook or an archive, not text; save the sheet as CSV`);
  try {
    return new TextDecoder(utf16Encoding(start) ?? (first.startsWith('efbbbf') ? undefined : encoding), {
      fatal: true,
    });
  } catch (error) {
    throw badData(`${messageOf(error)}; give --encoding a name such as windows-1252`);
  }
}

async function* bytesOf(path: string): AsyncIterable<Buffer> {
  try {
    yield* createReadStream(path) as AsyncIterable<Buffer>;
  } catch (error) {
    throw badData(`cannot read ${path}: ${messageOf(error)}`);
  }
}

const countLines = (text: string): number => text.split('\n').length - 1;

/**
 * Every line break comes as `\n`, and each piece ends with one. Where the first line ends in a bare line feed, as
 * in an export, a carriage return may be part of a label, and is left for the reader.
 */
export async function* textOf(file: TextFile): AsyncIterable<string> {
  const { path, onRead } = file;
  let decoder: Decoder | undefined;
  let keepsReturns: boolean | undefined;
  let [rest, lineCount] = ['', 0];
  const decode = (bytes?: Buffer): string => {
    try {
      return decoder?.decode(bytes, { stream: bytes !== undefined }) ?? '';
    } catch {
      // The first bytes may be the end of a character from the piece before.
      const [good = ''] = new TextDecoder(decoder!.encoding).decode(bytes).split(/(?<=[^]{3})\uFFFD/, 1);
      throw badData(
        `${path}:${lineCount + countLines(good) + 1}: the text is not valid ${decoder!.encoding}; save it as UTF-8, or name its code page with --encoding`,
      );
    }
  };
  const withLineFeeds = (lines: string): string => (keepsReturns ? lines : lines.replace(/\r\n?/g, '\n'));
  for await (const bytes of bytesOf(path)) {
    decoder ??= decoderFor(bytes, file);
    const text = rest + decode(bytes);
    if (/[\r\n]/.test(text)) keepsReturns ??= /^[^\n]*(?<!\r)\n/.test(text);
    // A carriage return at the very end may yet be followed by a line feed.
    const end = Math.max(text.lastIndexOf('\n'), keepsReturns ? -1 : text.slice(0, -1).lastIndexOf('\r')) + 1;
    rest = text.slice(end);
    if (rest.length > MAX_LINE_LENGTH)
      throw badData(`${path}:${lineCount + 1}: the line is over ${MAX_LINE_LENGTH} characters long`);
    onRead(bytes.length);
    const lines = withLineFeeds(text.slice(0, end));
    lineCount += countLines(lines);
    yield lines;
  }
  rest += decode();
  if (rest !== '') yield withLineFeeds(`${rest}\n`);
}
