/**
 * Values that a schema cannot finish with, because that takes their place or the file's folder.
 * It leaves a mark in their stead, and `settle` replaces the marks.
 * @module
 */

import { dirname, resolve } from 'node:path';
import * as z from 'zod';
import { describeFault } from '../model/validation.js';
import type { YamlFile } from './yaml-file.js';

class PathMark {
  constructor(readonly text: string) {}
}

export class Ignored<T> {
  constructor(
    readonly value: T,
    readonly reason: string,
  ) {}
}

/** A path from the folder of the file that names it. It is absolute once settled, and an empty one is absent. */
export const filePath = z
  .string()
  .transform((text) => (text === '' ? undefined : (new PathMark(text) as unknown as string)))
  .optional();

/** A key that is checked, but has no meaning here. Using it gives a warning. */
export const ignored = <T>(schema: z.ZodType<T>, reason: string): z.ZodOptional<z.ZodType<Ignored<T>>> =>
  schema.transform((value) => new Ignored(value, reason)).optional();

export interface NamedFile {
  readonly path: string;
  readonly key: string;
  /** `file:line:column` */
  readonly place: string;
  /** What the key is in. */
  readonly section: object;
}

/** Changes `content` in place, adds to the file's warnings, and returns the files that it names. */
export function settle(content: object, file: YamlFile, folder = dirname(file.path)): NamedFile[] {
  const named: NamedFile[] = [];
  const visit = (owner: object, ownerPath: readonly PropertyKey[]): void => {
    for (const [key, value] of Object.entries(owner) as [string, unknown][]) {
      if (typeof value !== 'object' || value === null) continue;
      const path = [...ownerPath, Array.isArray(owner) ? Number(key) : key];
      if (value instanceof PathMark) {
        Reflect.set(owner, key, resolve(folder, value.text));
        named.push({ path: resolve(folder, value.text), key, place: file.placeOf(path), section: owner });
      } else if (value instanceof Ignored) {
        const warning = describeFault({ path, cause: `has no effect: ${value.reason}` });
        file.warnings.push(`${file.placeOf(path, true)}: ${warning}`);
      } else {
        visit(value, path);
      }
    }
  };
  visit(content, []);
  return named;
}
