import fc from 'fast-check';

/** `parts` are arbitraries and then a predicate. The seed is fixed, so a failure can be replayed. */
export const holds = (t, name, ...parts) =>
  t.doesNotThrow(() => fc.assert(fc.property(...parts), { seed: 1, numRuns: 500 }), name);
