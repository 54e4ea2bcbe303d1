/**
 * Reads a YAML file against a schema, and reports each fault as `file:line:column: key: cause`.
 * Scalars stay text until the schema says what they are, so `1.10` and `007` are never changed.
 * @module
 */

import { readFileSync, statSync } from 'node:fs';
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument } from 'yaml';
import type * as z from 'zod';
import { badData, messageOf } from '../model/errors.js';
import { decodeText } from '../model/text.js';
import { describeFault, type Fault, validate } from '../model/validation.js';

export const MAX_FILE_BYTES = 16 * 1024 * 1024;
const MAX_FAULTS_SHOWN = 10;
const MAX_ALIAS_COUNT = 10_000;

function readText(file: string): string {
  let bytes: Buffer;
  try {
    const { size } = statSync(file);
    if (size > MAX_FILE_BYTES) throw new Error(`it has ${size} bytes, and the limit is ${MAX_FILE_BYTES}`);
    bytes = readFileSync(file);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === 'ENOENT';
    throw badData(`cannot read ${file}: ${isMissing ? 'there is no such file' : messageOf(error)}`);
  }
  return decodeText(bytes, file).replace(/\r\n?/g, '\n');
}

/** A key with no value counts as absent, as it does in Prometheus. */
const withoutNulls = (key: unknown, value: unknown): unknown =>
  value === null && typeof key === 'string' && !/^\d+$/.test(key) ? undefined : value;

/** The offset of the node at a fault's path, or of the deepest one on the way to it. */
function offsetOf(document: Document, { path, isInKey }: Fault): number {
  let node: unknown = document.contents;
  let offset = isNode(node) ? (node.range?.[0] ?? 0) : 0;
  for (const [depth, part] of path.entries()) {
    if (isAlias(node)) node = node.resolve(document);
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === part) : undefined;
    const pointsAtKey = pair && ((isInKey && depth === path.length - 1) || !isScalar(pair.value));
    node = pair ? pair.value : isSeq(node) ? node.items[part as number] : undefined;
    const target = pointsAtKey ? pair.key : node;
    if (!isNode(target)) break;
    offset = target.range?.[0] ?? offset;
  }
  return offset;
}

export class YamlFile {
  readonly text: string;
  readonly #lines = new LineCounter();
  readonly #document: Document;

  /** Throws if the file cannot be read or is not YAML. */
  constructor(readonly path: string) {
    this.text = readText(path);
    this.#document = parseDocument(this.text, {
      schema: 'failsafe',
      customTags: ['null'],
      merge: true,
      prettyErrors: false,
      logLevel: 'error',
      lineCounter: this.#lines,
    });
    const [error] = this.#document.errors;
    if (!error) return;
    const cause =
      error.code === 'MULTIPLE_DOCS' ? 'there is a second YAML document; keep one to a file' : error.message;
    throw badData(`${this.#place(error.pos[0])}: ${cause}`);
  }

  read<T>(schema: z.ZodType<T>): T {
    let content: unknown;
    try {
      content = this.#document.toJS({ reviver: withoutNulls, maxAliasCount: MAX_ALIAS_COUNT });
    } catch (error) {
      throw badData(`${this.path}: ${messageOf(error)}`);
    }
    const result = validate(schema, content ?? {});
    return 'faults' in result ? this.fail(...result.faults) : result.value;
  }

  /** For faults that show only once the content is understood. */
  fail(...faults: Fault[]): never {
    const shown = faults.slice(0, MAX_FAULTS_SHOWN);
    const lines = shown.map((fault) => `${this.#place(offsetOf(this.#document, fault))}: ${describeFault(fault)}`);
    if (faults.length > shown.length) lines.push(`and ${faults.length - shown.length} more`);
    throw badData(lines.join('\n'));
  }

  #place(offset: number): string {
    const { line, col } = this.#lines.linePos(offset);
    return `${this.path}:${line}:${col}`;
  }
}
