/**
 * The names that `--enable-feature` takes.
 * @module
 */

const FEATURES = {
  experimentalFunctions: 'promql-experimental-functions',
  extendedRangeSelectors: 'promql-extended-range-selectors',
  fillModifiers: 'promql-binop-fill-modifiers',
  delaysNameRemoval: 'promql-delayed-name-removal',
  hasTypeLabels: 'type-and-unit-labels',
} as const;

export type Features = Record<keyof typeof FEATURES, boolean>;

export const FEATURE_HELP = `any of ${Object.values(FEATURES).join(', ')}`;

export function readFeatures(names: readonly string[]): { features: Features; warnings: string[] } {
  const enabled = Object.entries(FEATURES).map(([key, name]) => [key, names.includes(name)]);
  const unknown = names.filter((name) => !Object.values<string>(FEATURES).includes(name));
  return {
    features: Object.fromEntries(enabled) as Features,
    warnings: unknown.map((name) => `--enable-feature=${name} has no effect in Binnacle`),
  };
}
