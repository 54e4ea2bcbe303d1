/**
 * A list as one line of text, for an input.
 * @module
 */

export const LIST_HINT = 'With commas between them, and "quotes" around one that holds a comma.';

/** As in CSV, a quote within quotes is doubled. */
export const listIn = (text: string): string[] =>
  [...text.matchAll(/\s*"((?:[^"]|"")*)"\s*(?=,|$)|[^,]+/g)]
    .map(([plain, quoted]) => quoted?.replaceAll('""', '"') ?? plain.trim())
    .filter(Boolean);

export const listText = (items: readonly string[]): string =>
  items.map((item) => (/,|^["\s]|\s$/.test(item) ? `"${item.replaceAll('"', '""')}"` : item)).join(', ');
