/**
 * Reads a text file of any size, piece by piece.
 * @module
 */

import { createReadStream, statSync } from 'node:fs';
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
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile())
    throw badData(`cannot read ${path}: ${stats ? 'it is not a plain file' : 'there is no such file'}`);
  return stats.size;
}

function decoderFor(start: Uint8Array, encoding: string | undefined): InstanceType<typeof TextDecoder> {
  try {
    return new TextDecoder(utf16Encoding(start) ?? encoding ?? 'utf-8');
  } catch (error) {
    throw badData(`${messageOf(error)}; give --encoding a name such as windows-1252`);
  }
}

/** Every line break comes as `\n`, and each piece ends with one. */
export async function* textOf({ path, encoding, onRead }: TextFile): AsyncIterable<string> {
  let decoder: ReturnType<typeof decoderFor> | undefined;
  let [rest, lineCount] = ['', 0];
  const checked = (lines: string): string => {
    const text = lines.replace(/\r\n?/g, '\n');
    // The decoder puts this character for bytes that it cannot read.
    const fault = text.search(/[\uFFFD\0]/);
    lineCount += (fault < 0 ? text : text.slice(0, fault)).split('\n').length - 1;
    if (fault < 0) return text;
    throw badData(
      `${path}:${lineCount + 1}: the text is not valid ${decoder!.encoding}; save it as UTF-8, or name its code page with --encoding`,
    );
  };
  for await (const bytes of createReadStream(path) as AsyncIterable<Buffer>) {
    decoder ??= decoderFor(bytes, encoding);
    const text = rest + decoder.decode(bytes, { stream: true });
    // A carriage return at the very end may yet be followed by a line feed.
    const end = Math.max(text.lastIndexOf('\n'), text.slice(0, -1).lastIndexOf('\r')) + 1;
    rest = text.slice(end);
    if (rest.length > MAX_LINE_LENGTH)
      throw badData(`${path}:${lineCount + 1}: the line is over ${MAX_LINE_LENGTH} characters long`);
    onRead(bytes.length);
    yield checked(text.slice(0, end));
  }
  rest += decoder?.decode() ?? '';
  if (rest !== '') yield checked(`${rest}\n`);
}
