/**
 * Values as environment variables, which is how they reach a command without being part of its line.
 * @module
 */

export const variableName = (prefix: string, key: string): string =>
  `${prefix}_${key.toUpperCase().replace(/[^A-Z0-9]/g, '_')}`;

/** A variable cannot hold a NUL character. */
export const asVariable = (text: string): string => text.replaceAll('\0', '\uFFFD');
