/**
 * The API as its clients see it: the command line and the web interface.
 * @module
 */

export interface Envelope<Data> {
  readonly data: Data;
  readonly warnings?: readonly string[];
  readonly infos?: readonly string[];
}

/** A route with each `${value}` as one segment. */
export const apiPath = (parts: TemplateStringsArray, ...values: string[]): string =>
  String.raw(parts, ...values.map(encodeURIComponent));

export interface NativeHistogram {
  readonly count: string;
  readonly sum: string;
  readonly buckets?: readonly (readonly [kind: number, lower: string, upper: string, count: string])[];
}

export type Point<Value = string> = readonly [seconds: number, value: Value];

export interface Series {
  readonly metric: Readonly<Record<string, string>>;
  readonly value?: Point;
  readonly values?: readonly Point[];
  readonly histogram?: Point<NativeHistogram>;
  readonly histograms?: readonly Point<NativeHistogram>[];
}

export type Result =
  | { readonly resultType: 'vector' | 'matrix'; readonly result: readonly Series[] }
  | { readonly resultType: 'scalar' | 'string'; readonly result: Point };
