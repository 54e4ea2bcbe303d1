/**
 * Finds the files that a configuration names.
 * @module
 */

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { readTextFile } from '../model/text-files.js';
import type { YamlFile } from './yaml-file.js';

export const hasWildcard = (pattern: string): boolean => /[*?[]/.test(pattern);

/** The library gives these signs a meaning, and Prometheus does not. Classes and escapes are left as they are. */
const withPlainSigns = (pattern: string): string =>
  pattern.replace(/\\.|\[[^\]]*\]|([(){}!|])/gs, (found, sign?: string) => (sign ? `\\${sign}` : found));

/** The absolute paths, in order, of the files that a pattern or a plain path names from `cwd`. */
export function findFiles(pattern: string, cwd: string): string[] {
  if (!hasWildcard(pattern)) return [resolve(cwd, pattern)].filter((file) => existsSync(file));
  // The library shortens a path that leads through `cwd`, and misses escapes as it does.
  const folder = /^[^*?[\\]*\//.exec(pattern)?.[0] ?? '';
  const options = { cwd: resolve(cwd, folder), absolute: true, expandDirectories: false };
  return globSync(withPlainSigns(pattern.slice(folder.length)), options).sort();
}

/** The patterns are those under `key`, relative to the file's folder. One without wildcards must name a file. */
export function filesMatching(patterns: readonly string[], key: string, config: YamlFile): string[] {
  const cwd = dirname(resolve(config.path));
  const files = patterns.flatMap((pattern, i) => {
    const found = findFiles(pattern, cwd);
    if (found.length > 0 || hasWildcard(pattern)) return found;
    return config.fail({ path: [key, i], cause: `there is no file ${resolve(cwd, pattern)}`, isInKey: false });
  });
  return [...new Set(files)];
}

/** A warning for each of the patterns under `key` that names no file. */
export const unmatchedPatterns = (patterns: readonly string[], key: string, configPath: string): string[] =>
  patterns
    .filter((pattern) => findFiles(pattern, dirname(resolve(configPath))).length === 0)
    .map((pattern) => `${configPath}: ${key}: no file matches ${JSON.stringify(pattern)}`);

/** Reads the text file that the configuration names at `keys`. */
export function readNamedFile(name: string, keys: readonly string[], config: YamlFile): string {
  return config.at(keys, () => readTextFile(resolve(dirname(config.path), name)));
}
