/**
 * What the commands that check files have in common: promtool's exit codes, and the form of its reports.
 * @module
 */

import { badData, excerpt, messageOf } from '../model/errors.js';
import { type Features, readFeatures } from './features.js';
import { printable } from './table.js';

export const EXIT_CODES = { success: 0, failure: 1, lint: 3 };
export const STANDARD_INPUT = 'standard input';

export const indented = (lines: readonly string[]): string =>
  lines.flatMap((line) => line.split('\n').map((part) => `    ${printable(part)}`)).join('\n');

export const warn = (message: string): void => console.error(`  WARNING: ${printable(message)}`);
export const fail = (lines: readonly string[]): void => console.error(`  FAILED:\n${indented(lines)}`);

/** A failure counts for more than a finding of the lint. */
export const worseOf = (a: number, b: number): number => (a === EXIT_CODES.failure ? a : b || a);

export function enabledFeatures(names: readonly string[]): Features {
  const { features, warnings } = readFeatures(names);
  warnings.forEach(warn);
  return features;
}

/** Those of `known` that the value of `--lint` asks for. */
export function chosenLints(flag: string, known: readonly string[]): string[] {
  const [chosen, valid] = [flag.split(',').filter(Boolean), ['all', ...known, 'none']];
  for (const lint of chosen)
    if (!valid.includes(lint)) warn(`unknown lint option ${excerpt(lint)}; they are ${valid.join(', ')}`);
  return chosen.includes('none') ? [] : known.filter((lint) => chosen.includes('all') || chosen.includes(lint));
}

/** Returns the exit code. */
export function reportLint(findings: readonly string[], isFatal: boolean | undefined, success: string): number {
  if (findings.length > 0 && isFatal) {
    fail(findings);
    return EXIT_CODES.lint;
  }
  if (findings.length > 0) console.error(`  WARNING:\n${indented(findings)}`);
  console.log(`  SUCCESS: ${printable(success)}`);
  return EXIT_CODES.success;
}

/** Reports on each file under its name. `check` returns the exit code, or throws. */
export async function checkEach<Path extends string | undefined>(
  paths: readonly Path[],
  check: (path: Path) => number | Promise<number>,
): Promise<number> {
  let code = EXIT_CODES.success;
  for (const path of paths) {
    console.log(`Checking ${printable(path ?? STANDARD_INPUT)}`);
    try {
      code = worseOf(code, await check(path));
    } catch (error) {
      fail([messageOf(error)]);
      code = EXIT_CODES.failure;
    }
    console.log();
  }
  return code;
}

export async function readInput(maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > maxBytes) throw badData(`the input is over the limit of ${maxBytes} bytes`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
