/**
 * Finds the files that a configuration names.
 * @module
 */

import { dirname, resolve } from 'node:path';
import { globSync, isDynamicPattern } from 'tinyglobby';

/** Patterns are relative to the configuration's folder. One without wildcards names a file, whether it exists or not. */
export function filesMatching(patterns: readonly string[], configPath: string): string[] {
  const cwd = dirname(resolve(configPath));
  const files = patterns.flatMap((pattern) =>
    /[*?[]/.test(pattern) && isDynamicPattern(pattern)
      ? globSync(pattern, { cwd, absolute: true, expandDirectories: false }).sort()
      : [resolve(cwd, pattern)],
  );
  return [...new Set(files)];
}
