/**
 * Finds the files that a configuration names.
 * @module
 */

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { messageOf } from '../model/errors.js';
import { readTextFile } from '../model/text-files.js';
import type { YamlFile } from './yaml-file.js';

/** The patterns are those under `key`, relative to the file's folder. One without wildcards must name a file. */
export function filesMatching(patterns: readonly string[], key: string, config: YamlFile): string[] {
  const cwd = dirname(resolve(config.path));
  const files = patterns.flatMap((pattern, i) => {
    if (/[*?[]/.test(pattern)) return globSync(pattern, { cwd, absolute: true, expandDirectories: false }).sort();
    const file = resolve(cwd, pattern);
    return existsSync(file) ? file : config.fail({ path: [key, i], cause: `there is no file ${file}`, isInKey: false });
  });
  return [...new Set(files)];
}

/** Reads the text file that the configuration names at `keys`. */
export function readNamedFile(name: string, keys: readonly string[], config: YamlFile): string {
  try {
    return readTextFile(resolve(dirname(config.path), name));
  } catch (error) {
    return config.fail({ path: keys, cause: messageOf(error), isInKey: false });
  }
}
