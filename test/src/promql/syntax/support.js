import { parseQuery } from '#src/promql/syntax/parse.js';

export const ALL_FEATURES = { experimentalFunctions: true, extendedRangeSelectors: true, fillModifiers: true };

export const parse = (text) => parseQuery(text, ALL_FEATURES);

/** What `action` throws, or nothing. */
export function errorOf(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    return error;
  }
}
