/**
 * A pool is a scrape job or a set of Alertmanagers: where its targets come from, and how labels become a target.
 * @module
 */

import { createHash } from 'node:crypto';
import { MAX_INTERVAL_MS } from '../config/fields.js';
import { parseBoolean } from '../model/booleans.js';
import { formatDuration, parseDuration } from '../model/duration.js';
import { badData, excerpt } from '../model/errors.js';
import { compareText, labelEntries, type Labels, labelsFrom, labelValue } from '../model/labels.js';
import { compileRelabel, type RelabelStep } from '../model/relabel.js';
import type { FoundTarget } from '../model/scrape-target.js';
import { percentEncode, queryEscape } from '../model/urls.js';
import type { LabelSet, TargetGroup } from './source.js';
import type { SourceConfig } from './sources.js';

export const PARAM_PREFIX = '__param_';

export interface Pool {
  readonly kind: 'scrape' | 'alertmanager';
  readonly name: string;
  readonly staticGroups: readonly TargetGroup[];
  readonly sources: readonly SourceConfig[];
  /** For a target that has no label of that name. */
  readonly defaults: LabelSet;
  readonly params: Readonly<Record<string, readonly string[]>>;
  readonly relabelSteps: readonly RelabelStep[];
  readonly maxDropped: number;
}

export const poolId = ({ kind, name }: Pick<Pool, 'kind' | 'name'>): string => `${kind} ${name}`;

const sourceIds = new WeakMap<SourceConfig, string>();

/** Pools with sources that are written alike share them. It may be logged, so it does not show their secrets. */
export function sourceId(source: SourceConfig): string {
  if (!sourceIds.has(source))
    sourceIds.set(
      source,
      `${source.key} ${createHash('sha256').update(JSON.stringify(source)).digest('hex').slice(0, 16)}`,
    );
  return sourceIds.get(source)!;
}

export const kindOfSource = (id: string): string => id.split(' ')[0]!;
export const STATIC_ID = 'static';

export function checkTiming(intervalMs: number, timeoutMs: number): { intervalMs: number; timeoutMs: number } {
  if (timeoutMs <= intervalMs) return { intervalMs, timeoutMs };
  const [timeout, interval] = [timeoutMs, intervalMs].map(formatDuration);
  throw badData(`scrape timeout greater than scrape interval (${timeout} and ${interval}); lower scrape_timeout`);
}

function durationLabel(labels: Labels, name: string): number {
  const ms = parseDuration(labelValue(labels, name));
  if (!ms || ms > MAX_INTERVAL_MS) throw badData(`the label ${name} must be a duration from 1ms to 24d`);
  return ms;
}

function flagLabel(labels: Labels, name: string, { defaults }: Pool): boolean {
  const isOn = parseBoolean(labelValue(labels, name) || (defaults[name] ?? 'false'));
  if (isOn === undefined) throw badData(`the label ${name} must be true or false`);
  return isOn;
}

function checkAddress(address: string, { kind }: Pool): void {
  if (address === '') throw badData('it has no address; set the label __address__');
  if (/[/@]/.test(address)) {
    const path = kind === 'scrape' ? 'metrics_path' : 'path_prefix';
    const shown = excerpt(address.replace(/^(\w+:\/\/)?.*@/s, '$1<secret>@'));
    throw badData(`${shown} is not a valid hostname; write host:port, and set scheme and ${path} apart`);
  }
}

/** An address that names no host is still a target, which is down, so that an alert on `up` finds the mistake. */
function originOf(scheme: string, address: string): string {
  const origin = `${scheme}://${percentEncode(address.replace(/^:(?=\d+$)/, 'localhost:'), /[?#\s\\]/g)}`;
  return URL.canParse(origin) ? new URL(origin).origin : origin;
}

/** For one that relabelling has dropped, whose labels need not make a valid URL. */
export const alertmanagerUrl = (labels: Labels): string =>
  `${labelValue(labels, '__scheme__')}://${labelValue(labels, '__address__')}${labelValue(labels, '__alerts_path__')}`;

function urlOf(labels: Labels, pool: Pool): string {
  const [scheme, address] = [labelValue(labels, '__scheme__'), labelValue(labels, '__address__')];
  if (scheme !== 'http' && scheme !== 'https') throw badData(`the scheme ${excerpt(scheme)} is not http or https`);
  checkAddress(address, pool);
  const path = labelValue(labels, pool.kind === 'scrape' ? '__metrics_path__' : '__alerts_path__');
  const query = new Map(Object.entries(pool.params));
  for (const [label, value] of labelEntries(labels).filter(([name]) => name.startsWith(PARAM_PREFIX))) {
    const name = label.slice(PARAM_PREFIX.length);
    query.set(name, [value, ...(query.get(name)?.slice(1) ?? [])]);
  }
  const search = [...query]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([name, values]) => values.map((value) => `${queryEscape(name)}=${queryEscape(value)}`))
    .join('&');
  const escapedPath = percentEncode(path.replace(/^\/?/, '/'), /[^\w.~$&+,/:;=@-]+/g);
  return originOf(scheme, address) + escapedPath + (search && `?${search}`);
}

const NOT_SCRAPED = {
  labels: [],
  intervalMs: 0,
  timeoutMs: 0,
  takesNative: false,
  convertsClassic: false,
  keepsClassic: false,
};

function targetOf(all: Labels, discoveredLabels: Labels, pool: Pool): FoundTarget {
  const url = urlOf(all, pool);
  if (pool.kind === 'alertmanager') return { id: url, url, discoveredLabels, ...NOT_SCRAPED };
  const labels = labelsFrom([
    ['instance', labelValue(all, '__address__')],
    ...labelEntries(all).filter(([name]) => !name.startsWith('__')),
  ]);
  return {
    id: JSON.stringify([pool.name, url, labels]),
    url,
    labels,
    discoveredLabels,
    ...checkTiming(durationLabel(all, '__scrape_interval__'), durationLabel(all, '__scrape_timeout__')),
    takesNative: flagLabel(all, '__scrape_native_histograms__', pool),
    convertsClassic: flagLabel(all, '__convert_classic_histograms_to_nhcb__', pool),
    keepsClassic: flagLabel(all, '__always_scrape_classic_histograms__', pool),
  };
}

/** Gives a target, or the labels of one that relabelling drops. Throws if what is left cannot be a target. */
export type MakeTarget = (own: LabelSet, group: TargetGroup) => FoundTarget | { readonly dropped: Labels };

export function targetMaker(pool: Pool): MakeTarget {
  const relabel = compileRelabel(pool.relabelSteps);
  return (own, group) => {
    const given = Object.entries({ ...group.labels, ...own }).filter(([, value]) => value !== '');
    const discovered = labelsFrom([...Object.entries(pool.defaults), ...given]);
    const relabelled = relabel(discovered);
    return relabelled ? targetOf(relabelled, discovered, pool) : { dropped: discovered };
  };
}
