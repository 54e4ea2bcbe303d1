/**
 * What each PromQL function takes and returns.
 * @module
 */

import type { ValueType } from './ast.js';

export interface Signature {
  readonly args: readonly ValueType[];
  /** Unless 0, the last of `args` is optional and may come up to this many times; -1 sets no limit. */
  readonly variadic: number;
  readonly returns: ValueType;
  readonly experimental: boolean;
}

/** Names, separated by spaces, and the signature that they share. */
type Family = readonly [names: string, args: readonly ValueType[], returns: ValueType, variadic?: number];

const STABLE: readonly Family[] = [
  ['abs ceil floor exp ln log2 log10 sgn sqrt deg rad', ['vector'], 'vector'],
  ['sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh', ['vector'], 'vector'],
  ['absent sort sort_desc timestamp', ['vector'], 'vector'],
  ['round', ['vector', 'scalar'], 'vector', 1],
  ['clamp', ['vector', 'scalar', 'scalar'], 'vector'],
  ['clamp_min clamp_max', ['vector', 'scalar'], 'vector'],
  ['year month day_of_year day_of_month day_of_week days_in_month hour minute', ['vector'], 'vector', 1],
  ['histogram_avg histogram_count histogram_sum histogram_stddev histogram_stdvar', ['vector'], 'vector'],
  ['histogram_fraction', ['scalar', 'scalar', 'vector'], 'vector'],
  ['histogram_quantile', ['scalar', 'vector'], 'vector'],
  ['label_join', ['vector', 'string', 'string', 'string'], 'vector', -1],
  ['label_replace', ['vector', 'string', 'string', 'string', 'string'], 'vector'],
  ['rate irate increase delta idelta deriv changes resets', ['matrix'], 'vector'],
  ['avg_over_time sum_over_time min_over_time max_over_time stddev_over_time stdvar_over_time', ['matrix'], 'vector'],
  ['count_over_time first_over_time last_over_time present_over_time absent_over_time', ['matrix'], 'vector'],
  ['quantile_over_time', ['scalar', 'matrix'], 'vector'],
  ['predict_linear', ['matrix', 'scalar'], 'vector'],
  ['pi time', [], 'scalar'],
  ['scalar', ['vector'], 'scalar'],
  ['vector', ['scalar'], 'vector'],
  // Prometheus has dropped these three. Binnacle keeps them, so that older queries still run.
  ['holt_winters', ['matrix', 'scalar', 'scalar'], 'vector'],
  ['count_scalar', ['vector'], 'scalar'],
  ['drop_common_labels', ['vector'], 'vector'],
];

const EXPERIMENTAL: readonly Family[] = [
  ['double_exponential_smoothing', ['matrix', 'scalar', 'scalar'], 'vector'],
  ['mad_over_time', ['matrix'], 'vector'],
  ['ts_of_first_over_time ts_of_last_over_time ts_of_min_over_time ts_of_max_over_time', ['matrix'], 'vector'],
  ['histogram_quantiles', ['vector', 'string', 'scalar', 'scalar'], 'vector', 9],
  ['info', ['vector', 'vector'], 'vector', 1],
  ['sort_by_label sort_by_label_desc', ['vector', 'string'], 'vector', -1],
  ['start_timestamp', ['vector'], 'vector'],
  ['start end step range', [], 'scalar'],
  ['min_of max_of', ['scalar', 'scalar'], 'scalar'],
];

const entriesOf = (families: readonly Family[], experimental: boolean): [string, Signature][] =>
  families.flatMap(([names, args, returns, variadic = 0]) =>
    names.split(' ').map((name): [string, Signature] => [name, { args, variadic, returns, experimental }]),
  );

export const SIGNATURES: ReadonlyMap<string, Signature> = new Map([
  ...entriesOf(STABLE, false),
  ...entriesOf(EXPERIMENTAL, true),
]);
