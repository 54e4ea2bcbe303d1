/**
 * What tells the series of a vector apart.
 * @module
 */

import { type LabelSets, labelSetsOf, partitionBy } from '../../model/label-sets.js';
import { dropLabels, type Labels, METADATA_LABELS } from '../../model/labels.js';

export interface Identity {
  readonly labels: Labels;
  /** With delayed name removal: whether the name goes once the query is done. */
  readonly dropsName: boolean;
}

export const identify = (labels: Labels): Identity => ({ labels, dropsName: false });

/** Series whose labels are still in storage's index. Each identity is made anew whenever it is asked for. */
export class Selected {
  readonly length: number;

  constructor(
    readonly labels: LabelSets,
    readonly dropsName = false,
  ) {
    this.length = labels.length;
  }

  at(i: number): Identity {
    return { labels: this.labels.at(i), dropsName: this.dropsName };
  }

  /** Returns nothing if some series could then not be told apart. */
  withoutNames(): Selected | undefined {
    const { labels, length } = this;
    if (partitionBy(labels, METADATA_LABELS).count > 1) return undefined;
    return new Selected({
      length,
      at: (i) => dropLabels(labels.at(i), METADATA_LABELS),
      names: () => [...labels.names()].filter((name) => !METADATA_LABELS.has(name)),
      codes: (name) => (METADATA_LABELS.has(name) ? new Int32Array(length) : labels.codes(name)),
    });
  }
}

export type Identities = readonly Identity[] | Selected;

/** For work that needs all labels of all series. */
export const listed = (series: Identities): readonly Identity[] =>
  series instanceof Selected ? Array.from({ length: series.length }, (_, i) => series.at(i)) : series;

export const labelsOfAll = (series: Identities): LabelSets =>
  series instanceof Selected ? series.labels : labelSetsOf(series.map(({ labels }) => labels));

export const dropsNameAt = (series: Identities, i: number): boolean =>
  series instanceof Selected ? series.dropsName : series[i]!.dropsName;
