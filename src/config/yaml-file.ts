/**
 * Reads a YAML file against a schema, and reports each fault as `file:line:column: key: cause`.
 * Scalars stay text until the schema says what they are, so `1.10` and `007` are never changed.
 * @module
 */

import { type Document, isAlias, isCollection, isMap, isNode, isScalar, isSeq, type LineCounter, visit } from 'yaml';
import type * as z from 'zod';
import { badData, cutShort, messageOf } from '../model/errors.js';
import { typedScalar } from '../model/free-form.js';
import { decodeLines } from '../model/text.js';
import { readBytes } from '../model/text-files.js';
import { type Fault, validate } from '../model/validation.js';
import { excessOfTokens, MAX_TOKENS } from './yaml-bounds.js';
import { parseYaml } from './yaml-document.js';
import { contentCause, MAX_CAUSE_LENGTH, syntaxCause } from './yaml-faults.js';

const MAX_FAULTS_SHOWN = 10;
/** No limit, since `yaml-bounds.ts` has seen to aliases. */
const MAX_ALIAS_COUNT = -1;

/** Stands for a null that is to stay one. */
const KEPT_NULL = Symbol('null');

/** A key with no value counts as absent, as it does in Prometheus. */
function withoutNulls(value: unknown, keepsKeys: boolean): unknown {
  if (value === KEPT_NULL) return null;
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => withoutNulls(item, keepsKeys));
  const entries = Object.entries(value).filter(([, part]) => keepsKeys || part !== null);
  return Object.fromEntries(
    entries.map(([key, part]) => [key, part === null ? undefined : withoutNulls(part, keepsKeys)]),
  );
}

const BINARY_TAG = 'tag:yaml.org,2002:binary';

function removeKey(content: unknown, path: readonly PropertyKey[]): void {
  const owner = path.slice(0, -1).reduce((part, key) => Reflect.get(part as object, key) as unknown, content);
  Reflect.deleteProperty(owner as object, path.at(-1)!);
}

/** The offset of the node at a fault's path, or of the deepest one on the way to it. */
function offsetOf(document: Document, path: readonly PropertyKey[], isInKey: boolean): number {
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
  readonly warnings: string[] = [];
  readonly #lines: LineCounter;
  readonly #document: Document;
  #keepsValuelessKeys = false;

  /** Throws if the file cannot be read or is not YAML. With `bytes`, the path is only a name for errors. */
  constructor(
    readonly path: string,
    bytes: Uint8Array = readBytes(path),
    { takesFirstDocument = false, maxTokens = MAX_TOKENS } = {},
  ) {
    const written = decodeLines(bytes, path);
    const excess = excessOfTokens(written, maxTokens);
    if (excess) throw badData(`${path}: ${excess}`);
    const { text, document, lines } = parseYaml(written);
    [this.text, this.#document, this.#lines] = [text, document, lines];
    const second = takesFirstDocument ? document.errors.find(({ code }) => code === 'MULTIPLE_DOCS') : undefined;
    if (second && /^(?!---[ \t]*$)[ \t]*[^\s#]/m.test(text.slice(second.pos[0])))
      this.warnings.push(`${this.#place(second.pos[0])}: only the first YAML document is read; keep one to a file`);
    const error = document.errors.find((each) => each !== second);
    if (error) {
      const [at] = error.pos;
      throw badData(`${this.#place(at)}: ${syntaxCause(error, this.#lineAt(at), this.#lineAt(at, 1))}`);
    }
    // The tag would be dropped without a word, and "! (a > b)" would then mean its opposite.
    visit(this.#document, {
      Node: (_, { tag, range }) => {
        if (tag?.startsWith('!'))
          throw badData(`${this.#place(range![0])}: YAML takes a leading "!" for a tag; put the text in quotes`);
        if (tag === BINARY_TAG) throw badData(`${this.#place(range![0])}: !!binary is not supported; write it as text`);
      },
    });
  }

  /** In the items of lists, these keys stay even with no value, so that the schema can name them. */
  keepEmpty(keys: readonly string[]): void {
    visit(this.#document, {
      Pair(_, { key, value }, path) {
        const isEmpty = isScalar(value) && value.value === null;
        if (isEmpty && isScalar(key) && keys.includes(key.value as string) && isSeq(path.at(-2)))
          value.value = KEPT_NULL;
      },
    });
  }

  /** An item with nothing in it, as commenting one out leaves, then counts as absent. */
  dropEmptyItems(): void {
    visit(this.#document, {
      Seq: (_, list) => void (list.items = list.items.filter((item) => !isScalar(item) || item.value !== null)),
    });
  }

  /**
   * For free-form data, which no schema explains: in the lists and maps under these keys, numbers, booleans and nulls without
   * quotes get their types, as long as a number would be written the same way again.
   */
  typeScalarsUnder(keys: readonly string[]): void {
    visit(this.#document, {
      Pair(_, { key, value }) {
        if (!isScalar(key) || !keys.includes(key.value as string) || !isCollection(value)) return undefined;
        visit(value, {
          Scalar(role, scalar) {
            if (role === 'key' || scalar.type !== 'PLAIN') return;
            scalar.value = typeof scalar.value === 'string' ? typedScalar(scalar.value) : (scalar.value ?? KEPT_NULL);
          },
        });
        return visit.SKIP;
      },
    });
  }

  /** From now on a key with no value is still there, so that one which is not known is noticed. */
  keepValuelessKeys(): void {
    this.#keepsValuelessKeys = true;
  }

  content(): unknown {
    try {
      return withoutNulls(this.#document.toJS({ maxAliasCount: MAX_ALIAS_COUNT }) ?? {}, this.#keepsValuelessKeys);
    } catch (error) {
      throw badData(`${this.path}: ${cutShort(messageOf(error), MAX_CAUSE_LENGTH)}`);
    }
  }

  read<T>(schema: z.ZodType<T>): T {
    const result = validate(schema, this.content());
    return 'faults' in result ? this.fail(...result.faults) : result.value;
  }

  /** An empty file is an empty list. */
  readList<T>(schema: z.ZodType<T[]>): T[] {
    const { contents } = this.#document;
    return !contents || (isScalar(contents) && contents.value === null) ? [] : this.read(schema);
  }

  /** For a file that promtool reads too: an unknown key is named in its words, or with `ignoresUnknownKeys` left out. */
  readAsPrometheus<T>(schema: z.ZodType<T>, ignoresUnknownKeys: boolean): T {
    const content = this.content();
    let result = validate(schema, content);
    if ('faults' in result && ignoresUnknownKeys) {
      for (const { path } of result.faults.filter(({ isUnknownKey }) => isUnknownKey)) removeKey(content, path);
      result = validate(schema, content);
    }
    const reworded = (fault: Fault): Fault =>
      fault.isUnknownKey
        ? {
            ...fault,
            cause: fault.cause.replace(/^[^;]*/, () => `field ${cutShort(String(fault.path.at(-1)))} not found`),
          }
        : fault;
    return 'faults' in result ? this.fail(...result.faults.map(reworded)) : result.value;
  }

  /** What `work` throws is reported as a fault at `path`. */
  at<T>(path: readonly PropertyKey[], work: () => T): T {
    try {
      return work();
    } catch (error) {
      return this.fail({ path, cause: messageOf(error), isInKey: false });
    }
  }

  /** For faults that show only once the content is understood. */
  fail(...faults: Fault[]): never {
    const shown = faults.slice(0, MAX_FAULTS_SHOWN);
    const lines = shown.map((fault) => {
      const offset = offsetOf(this.#document, fault.path, fault.isInKey);
      return `${this.#place(offset)}: ${contentCause(fault, this.#lineAt(offset))}`;
    });
    if (faults.length > shown.length) lines.push(`and ${faults.length - shown.length} more`);
    throw badData([...new Set(lines)].join('\n'));
  }

  /** `file:line:column` */
  placeOf(path: readonly PropertyKey[], isInKey = false): string {
    return this.#place(offsetOf(this.#document, path, isInKey));
  }

  #lineAt(offset: number, further = 0): string {
    const start = this.#lines.lineStarts[this.#lines.linePos(offset).line - 1 + further] ?? this.text.length;
    return this.text.slice(start).split('\n', 1)[0]!;
  }

  #place(offset: number): string {
    const { line, col } = this.#lines.linePos(offset);
    return `${this.path}:${line}:${col}`;
  }
}
