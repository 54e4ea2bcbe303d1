/**
 * Finds the files that a configuration names.
 * @module
 */

import { existsSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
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
