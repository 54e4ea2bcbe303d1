/**
 * The parts of PromQL that stay off until `--enable-feature` names them.
 * @module
 */

export interface SyntaxFeatures {
  readonly experimentalFunctions: boolean;
  readonly extendedRangeSelectors: boolean;
  readonly fillModifiers: boolean;
}

/** A device turns on the explorer's forms; see `explorer.ts`. */
export interface SyntaxOptions extends Partial<SyntaxFeatures> {
  readonly deviceId?: string | undefined;
}

export const FEATURE_FLAGS: Readonly<Record<keyof SyntaxFeatures, string>> = {
  experimentalFunctions: '--enable-feature=promql-experimental-functions',
  extendedRangeSelectors: '--enable-feature=promql-extended-range-selectors',
  fillModifiers: '--enable-feature=promql-binop-fill-modifiers',
};
