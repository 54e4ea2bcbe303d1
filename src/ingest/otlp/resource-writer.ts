/**
 * Stores the metrics of one OTLP resource, and the `target_info` that holds its attributes.
 * @module
 */

import { BinnacleError, excerpt } from '../../model/errors.js';
import { formatSeries, labelsFrom, METRIC_NAME } from '../../model/labels.js';
import type { PushedSamples } from '../pushed-samples.js';
import type { ReceiverSettings } from '../receiver.js';
import { type Attribute, CUMULATIVE, DELTA, type Metric, type ResourceMetrics, type ScopeMetrics } from './messages.js';
import { attributeLabels, metricName, textOf, unitName } from './names.js';
import {
  exemplarOf,
  exponentialParts,
  histogramParts,
  numberParts,
  type Part,
  type Parts,
  summaryParts,
} from './points.js';
import type { RunningTotals } from './running-totals.js';

const IDENTIFYING = ['service.namespace', 'service.name', 'service.instance.id'];
const NO_RECORDED_VALUE = 1;
const MAX_INFO_SAMPLES = 10_000;
/** A resource's attributes can go into each of its series, so a small body could otherwise ask for endless work. */
const MAX_LABEL_CHARACTERS = 128 * 1024 * 1024;

const DELTA_ADVICE =
  'has delta temporality; send it as cumulative, or start with --enable-feature=otlp-deltatocumulative or otlp-native-delta-ingestion';

type Entries = readonly (readonly [string, string])[];

interface Point {
  readonly attributes: readonly Attribute[];
  readonly timeUnixNano: number;
  readonly flags: number;
}

/** What the resources of one request share. */
export interface Shipment extends ReceiverSettings {
  readonly pushed: PushedSamples;
  readonly totals: RunningTotals;
  readonly nowMs: number;
  labelCharacters: number;
}

function pointsOf(metric: Metric, asNative: boolean): { type: string; points: (readonly [Point, Parts])[] } {
  const { gauge, sum, histogram, exponentialHistogram: exponential, summary } = metric;
  if (histogram)
    return { type: 'histogram', points: histogram.dataPoints.map((each) => [each, histogramParts(each, asNative)]) };
  if (exponential)
    return { type: 'histogram', points: exponential.dataPoints.map((each) => [each, exponentialParts(each)]) };
  if (summary) return { type: 'summary', points: summary.dataPoints.map((each) => [each, summaryParts(each)]) };
  const points = ((sum ?? gauge)?.dataPoints ?? []).map((each) => [each, numberParts(each)] as const);
  return { type: sum?.isMonotonic ? 'counter' : 'gauge', points };
}

export class ResourceWriter {
  readonly #shipment: Shipment;
  readonly #resource: ResourceMetrics;
  readonly #identity: Entries;
  readonly #promoted: Entries;
  #minMs = Infinity;
  #maxMs = -Infinity;

  constructor(resource: ResourceMetrics, shipment: Shipment) {
    const [{ attributes }, { otlp }] = [resource.resource, shipment];
    const [namespace, name, instance] = IDENTIFYING.map((key) => attributes.find((each) => each.key === key)).map(
      (found) => found && textOf(found.value),
    );
    const job = name !== undefined && namespace !== undefined ? `${namespace}/${name}` : name;
    this.#shipment = shipment;
    this.#resource = resource;
    this.#identity = Object.entries({ job, instance }).filter((entry): entry is [string, string] => Boolean(entry[1]));
    this.#promoted = [
      ...attributeLabels(
        attributes.filter(({ key }) => otlp.exceptions.includes(key) !== otlp.promotesAll),
        otlp,
      ),
    ];
  }

  write(): void {
    for (const scope of this.#resource.scopeMetrics) {
      const overriding = [...this.#scopeLabels(scope), ...this.#identity];
      for (const metric of scope.metrics) this.#writeMetric(metric, overriding);
    }
    this.#writeInfo();
  }

  #scopeLabels({ scope: { name, version, attributes }, schemaUrl }: ScopeMetrics): Entries {
    const { otlp } = this.#shipment;
    if (!otlp.promotesScope || name === '') return [];
    const own = { otel_scope_name: name, otel_scope_version: version, otel_scope_schema_url: schemaUrl };
    return [...attributeLabels(attributes, otlp, 'otel_scope_'), ...Object.entries(own)];
  }

  #writeMetric(metric: Metric, overriding: Entries): void {
    const { otlp, features, pushed } = this.#shipment;
    const { type, points } = pointsOf(metric, otlp.convertsHistograms);
    const temporality =
      (metric.sum ?? metric.histogram ?? metric.exponentialHistogram)?.aggregationTemporality ?? CUMULATIVE;
    const refuse = (count: number, cause: string): void =>
      pushed.refuse(count, () => `the metric ${excerpt(metric.name)} ${cause}`);
    if (temporality !== CUMULATIVE && temporality !== DELTA)
      return refuse(points.length, 'has no aggregation temporality');
    const deltas = temporality === CUMULATIVE ? undefined : features.addsUpDeltas ? 'addedUp' : 'kept';
    if (deltas === 'kept' && !features.keepsDeltas) return refuse(points.length, DELTA_ADVICE);
    const name = metricName(
      metric.name,
      metric.unit,
      type === 'counter' ? type : metric.gauge ? 'gauge' : 'other',
      otlp,
    );
    if (name === '') return refuse(points.length, 'needs a name with a letter or a digit');
    const described = features.hasTypeLabels
      ? Object.entries({ __type__: deltas === 'kept' ? '' : type, __unit__: unitName(metric.unit, otlp) })
      : [];
    for (const [point, parts] of points) {
      if (typeof parts === 'string') {
        refuse(1, `has an invalid point at ${point.timeUnixNano}: ${parts}`);
        continue;
      }
      const entries = [...this.#promoted, ...attributeLabels(point.attributes, otlp), ...overriding, ...described];
      for (const part of parts)
        this.#writePart(
          [...entries, [METRIC_NAME, name + (part.ending ?? '')], ...(part.label ? [part.label] : [])],
          point,
          part,
          deltas,
        );
      this.#minMs = Math.min(this.#minMs, point.timeUnixNano);
      this.#maxMs = Math.max(this.#maxMs, point.timeUnixNano);
    }
  }

  #writePart(
    entries: Entries,
    { timeUnixNano: timeMs, flags }: Omit<Point, 'attributes'>,
    part: Part,
    deltas?: 'addedUp' | 'kept',
  ): void {
    const { pushed, totals, nowMs, features } = this.#shipment;
    this.#shipment.labelCharacters += entries.reduce((sum, [name, value]) => sum + name.length + value.length + 16, 0);
    if (this.#shipment.labelCharacters > MAX_LABEL_CHARACTERS)
      throw new BinnacleError(
        'too_large',
        `the series have labels of over ${MAX_LABEL_CHARACTERS} characters in all; send smaller batches`,
      );
    const [labels, { writer }] = [labelsFrom(entries), pushed.known];
    const ref = pushed.refOf(labels, 1);
    if (ref === undefined) return;
    if (flags & NO_RECORDED_VALUE) return writer.addStaleMarker(ref, timeMs);
    const value = deltas === 'addedUp' ? totals.add(labels, timeMs, part.value, nowMs) : part.value;
    if (value === undefined)
      return pushed.refuse(1, () => `the difference for ${formatSeries(labels)} at ${timeMs} came after a later one`);
    if (typeof value === 'number') writer.add(ref, timeMs, value);
    else writer.addHistogram(ref, timeMs, deltas === 'kept' ? { ...value, resetHint: 'gauge' } : value);
    if (!features.keepsExemplars) return;
    for (const exemplar of (part.exemplars ?? []).map(exemplarOf).sort((a, b) => a.timeMs - b.timeMs))
      pushed.addExemplar(ref, exemplar);
  }

  /** It has a sample often enough to be found at any time at which the resource's other series are. */
  #writeInfo(): void {
    const { otlp, lookbackMs } = this.#shipment;
    const { attributes } = this.#resource.resource;
    const others = attributes.filter(({ key }) => !IDENTIFYING.includes(key));
    if (others.length === 0 || this.#identity.length === 0 || this.#minMs > this.#maxMs) return;
    const entries = [
      ...attributeLabels(otlp.keepsIdentifying ? attributes : others, otlp),
      ...this.#identity,
      [METRIC_NAME, 'target_info'] as const,
    ];
    const stepMs = Math.ceil(lookbackMs / 2);
    const write = (timeUnixNano: number): void => this.#writePart(entries, { timeUnixNano, flags: 0 }, { value: 1 });
    for (
      let timeMs = Math.max(this.#minMs, this.#maxMs - MAX_INFO_SAMPLES * stepMs);
      timeMs < this.#maxMs;
      timeMs += stepMs
    )
      write(timeMs);
    write(this.#maxMs);
  }
}
