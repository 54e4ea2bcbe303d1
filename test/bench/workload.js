// A seeded fleet of pumps, as remote write requests, and the queries of its dashboard.
import { BinaryWriter, WireType } from '@bufbuild/protobuf/wire';
import { compressSync } from 'snappy';
import { seeded } from '../support/random.js';

export const SENDERS = 4;
const SAMPLES_PER_REQUEST = 2000;
const BOUNDS = ['0.05', '0.1', '0.25', '0.5', '1', '2.5', '5', '+Inf'];

export const QUERIES = [
  { name: 'sum of rates', query: 'sum by (plant) (rate(pump_state_seconds_total{state!="off"}[5m]))' },
  { name: 'quantile', query: 'histogram_quantile(0.9, sum by (plant, le) (rate(pump_cycle_seconds_bucket[5m])))' },
  { name: 'range of a gauge', query: 'max by (kind) (max_over_time(pump_bearing_celsius[15m]))' },
  { name: 'trend', query: 'bottomk(10, deriv(pump_pressure_bar[10m]))' },
  {
    name: 'join',
    query: 'sum by (release) (increase(pump_faults_total[10m]) * on (device) group_left (release) pump_info)',
  },
  { name: 'large answer', query: 'rate(pump_cycle_seconds_sum[5m]) / rate(pump_cycle_seconds_count[5m])' },
  { name: 'new label', query: 'avg by (row) (label_replace(pump_efficiency_ratio, "row", "$1", "device", ".*(.)"))' },
  { name: 'subquery', query: 'stddev_over_time(sum by (plant) (irate(pump_litres_total[2m]))[15m:1m])' },
  { name: 'one device', query: 'pump_bearing_celsius{device="pump-0-7"}' },
  { name: 'alert', isInstant: true, query: 'min_over_time(pump_pressure_bar[10m]) < 1.505' },
  { name: 'all series', isInstant: true, query: 'count by (plant) ({job="pumps"})' },
];

/** Yields `[name, labels, nextValue]` for each series of one device. */
function* seriesOfDevice({ next, below, chance, pick }) {
  const gauge = (start, digits) => {
    let whole = start * 10 ** digits;
    return () => (whole += below(5) - 2) / 10 ** digits;
  };
  const counter = (step, digits = 0) => {
    let whole = below(1_000_000);
    return () => (whole = chance(0.0005) ? 0 : whole + step()) / 10 ** digits;
  };
  yield ['pump_info', { release: pick(['3.1', '3.2', '4.0']) }, () => 1];
  for (const bearing of ['a', 'b', 'c', 'd']) yield ['pump_bearing_celsius', { bearing }, gauge(40 + below(30), 1)];
  for (const side of ['in', 'out']) yield ['pump_pressure_bar', { side }, gauge(1 + below(6), 2)];
  yield ['pump_efficiency_ratio', {}, () => 0.6 + next() / 3];
  for (const state of ['off', 'priming', 'running', 'flushing'])
    yield ['pump_state_seconds_total', { state }, counter(() => below(400), 2)];
  for (const line of ['main', 'bypass']) yield ['pump_litres_total', { line }, counter(() => below(3000))];
  yield ['pump_faults_total', {}, counter(() => Number(chance(0.02)))];

  const buckets = BOUNDS.map(() => 0);
  for (const [i, le] of BOUNDS.entries()) {
    const advance = () => {
      for (let cycles = i === 0 ? below(6) : 0; cycles > 0; cycles--)
        for (let above = below(BOUNDS.length); above < BOUNDS.length; above++) buckets[above]++;
      return buckets[i];
    };
    yield ['pump_cycle_seconds_bucket', { le }, advance];
  }
  yield ['pump_cycle_seconds_count', {}, () => buckets.at(-1)];
  yield ['pump_cycle_seconds_sum', {}, counter(() => below(4000), 3)];
}

/** A `TimeSeries` field with one sample, whose value and time fill its last 16 bytes but for the time's tag. */
function templateFor(labels) {
  const writer = new BinaryWriter().tag(1, WireType.LengthDelimited).fork();
  for (const [name, value] of Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1))) {
    writer.tag(1, WireType.LengthDelimited).fork();
    writer.tag(1, WireType.LengthDelimited).string(name).tag(2, WireType.LengthDelimited).string(value).join();
  }
  writer.tag(2, WireType.LengthDelimited).fork();
  return writer.tag(1, WireType.Bit64).double(0).tag(2, WireType.Varint).int64(Date.now()).join().join().finish();
}

/** One request's series, encoded once. Each round fills in the values and the time. */
function requestFor(series) {
  const message = Buffer.concat(series.map(({ template }) => template));
  return (timeMs) => {
    const time = new BinaryWriter().int64(timeMs).finish();
    let end = 0;
    for (const { template, nextValue } of series) {
      end += template.length;
      message.writeDoubleLE(nextValue(), end - time.length - 9);
      message.set(time, end - time.length);
    }
    return compressSync(message);
  };
}

/** Fleets of different generations have no series in common. `round(timeMs)` gives each sender's requests. */
export function fleetOf({ devices, seed, generation = 0 }) {
  const random = seeded(seed + generation);
  const bySender = Array.from({ length: SENDERS }, () => []);
  for (let i = 0; i < devices; i++) {
    const own = { job: 'pumps', device: `pump-${generation}-${i}`, plant: `plant-${i % 16}`, kind: `kind-${i % 5}` };
    for (const [name, labels, nextValue] of seriesOfDevice(random))
      bySender[i % SENDERS].push({ template: templateFor({ __name__: name, ...own, ...labels }), nextValue });
  }
  const requests = bySender.map((series) =>
    Array.from({ length: Math.ceil(series.length / SAMPLES_PER_REQUEST) }, (_, i) =>
      requestFor(series.slice(i * SAMPLES_PER_REQUEST, (i + 1) * SAMPLES_PER_REQUEST)),
    ),
  );
  return {
    seriesCount: bySender.flat().length,
    round: (timeMs) => requests.map((own) => own.map((request) => request(timeMs))),
  };
}
