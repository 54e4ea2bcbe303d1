// Seeded data with the awkward cases in it, and seeded queries over that data.
import { STALE } from './remote-write.js';

export const DATA_START_MS = Date.parse('2024-03-01T23:45:00Z');
export const DATA_END_MS = DATA_START_MS + 30 * 60_000;

/** Samples about every 20 s, with gaps, stale markers and late starts. `next` is given the value before. */
function samplesOf(random, next) {
  const samples = [];
  let timeMs = DATA_START_MS + (random.chance(0.2) ? random.below(900_000) : random.below(4) * 5000);
  for (let value; timeMs < DATA_END_MS; timeMs += random.chance(0.03) ? 400_000 : 20_000 + random.pick([0, 0, 0, 7])) {
    samples.push([timeMs, random.chance(0.02) ? STALE : (value = next(value))]);
  }
  return samples;
}

export function generateSeries(random) {
  const counter = (value = 0) => (random.chance(0.04) ? random.below(3) : value + random.below(40) / 4);
  const gauge = () => (random.chance(0.03) ? random.pick([NaN, Infinity, -Infinity]) : random.below(41) / 4 - 5);
  const native = ({ buckets = [0, 0, 0] } = {}) => {
    const grown = buckets.map((count) => (random.chance(0.01) ? 0 : count + random.below(4)));
    const count = grown.reduce((a, b) => a + b);
    return { count, sum: 1.5 * count, offset: -1, buckets: grown };
  };
  const series = [];
  const add = (name, labels, next) =>
    series.push({ labels: { __name__: name, ...labels }, samples: samplesOf(random, next) });
  for (let i = 0; i < 8; i++) {
    const labels = { job: `j${i % 2}`, instance: `i${i}`, ...(i % 4 > 0 && { zone: `z${i % 3}` }) };
    add('sent_total', labels, counter);
    add('level', labels, gauge);
    if (i !== 3) add('lost_total', labels, counter);
    if (i < 3) for (const le of ['0.5', '2', '+Inf']) add('wait_bucket', { ...labels, le }, counter);
    if (i < 4) add('size', labels, native);
    if (i < 6) add('target_info', { job: labels.job, instance: labels.instance, version: `v${i % 2}` }, () => 1);
  }
  add('target_info', { job: 'j0', instance: 'i0', version: 'v9' }, () => 1);
  return series;
}

const RANGE_FUNCTIONS = `rate increase delta irate idelta changes resets deriv sum_over_time avg_over_time min_over_time
  max_over_time count_over_time last_over_time first_over_time present_over_time stdvar_over_time mad_over_time
  ts_of_max_over_time absent_over_time`.split(/\s+/);

/**
 * Returns an expression for an instant vector. Sums of rounded values may differ in their last digit with the order
 * of adding, so they are rounded before anything that could tell: a comparison, a ranking or a change.
 */
export function generateQuery(random, depth = 3) {
  const { pick, chance } = random;
  const series = () =>
    pick([
      'sent_total',
      'lost_total',
      'level',
      'level',
      'size',
      '{__name__=~".+_total"}',
      'sent_total{job="j0"}',
      'level{zone!="z1"}',
      'none',
    ]);
  const modifier = () => pick(['', '', '', '', ' offset 1m', ' offset -45s', ` @ ${DATA_START_MS / 1000 + 700}`]);
  const vector = () => generateQuery(random, depth - 1);
  const scalar = () => pick(['2', '0', '0.5', '(time() % 3)', `scalar(count(level))`]);
  const range = () =>
    chance(0.75)
      ? `${series()}[${pick(['45s', '2m', '6m'])}]${modifier()}`
      : `(${vector()})[3m:${pick(['20s', '', '70s'])}]${modifier()}`;
  const grouping = () =>
    pick(['', 'by (job)', 'by (zone, job)', 'without (instance)', 'by (__name__)', 'without (zone)']);
  const matching = () => pick(['', '', '', 'ignoring (zone)', 'on (instance)', 'on (job)']);
  const operator = () => pick(['+', '-', '*', '/', '>', '<=', '== bool', '!=']);
  const settled = (expr) => `round(${expr} + 0.0001234, 0.001)`;
  if (depth <= 0) return series() + modifier();
  return pick([
    () => series() + modifier(),
    () => `${pick(RANGE_FUNCTIONS)}(${range()})`,
    () => `${pick(RANGE_FUNCTIONS)}(${range()})`,
    () => `quantile_over_time(${scalar()}, ${range()})`,
    () => `predict_linear(${range()}, 60)`,
    () => `${pick(['rate', 'delta'])}(${series()}[1m] ${pick(['anchored', 'smoothed'])})`,
    () => `${pick(['sum', 'count', 'min', 'max', 'group'])} ${grouping()} (${vector()})`,
    () => settled(`${pick(['avg', 'stdvar'])} ${grouping()} (${vector()})`),
    () => `${pick(['topk', 'bottomk', 'limitk', 'quantile', 'limit_ratio'])} ${grouping()} (${scalar()}, ${vector()})`,
    () => `count_values ${grouping()} ("seen", ${vector()})`,
    () => `(${vector()} ${operator()} ${matching()} ${chance(0.15) ? 'fill (1)' : ''} (${vector()}))`,
    () =>
      `(${vector()} ${operator()} on (instance) group_left (${pick(['version', 'zone', ''])}) ${pick(['target_info', 'max by (instance, version) (target_info{version!="v9"})'])})`,
    () => `(max by (job) (level) ${operator()} on (job) group_right () (${vector()}))`,
    () => `(${vector()} ${pick(['and', 'or', 'unless'])} ${matching()} (${vector()}))`,
    () => (chance(0.5) ? `(${vector()} ${operator()} ${scalar()})` : `(${scalar()} ${operator()} ${vector()})`),
    () => `${pick(['abs', 'ceil', 'timestamp', 'absent', '-', 'histogram_sum', 'info'])}(${vector()})`,
    () => `label_replace(${vector()}, "${pick(['zone', 'instance', 'extra', '__name__'])}", "x$1", "job", "j(0)")`,
    () => `sum by (extra) (label_join(${vector()}, "extra", "", "zone", "${pick(['__name__', 'none', 'extra'])}"))`,
    () =>
      `histogram_quantile(0.6, ${pick(['rate(wait_bucket[2m])', 'sum by (le) (wait_bucket)', 'rate(size[2m])', 'sum by (job) (size)'])})`,
  ])();
}
