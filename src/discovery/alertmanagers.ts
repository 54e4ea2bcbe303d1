/**
 * Finds the Alertmanagers that a configuration names.
 * @module
 */

import { posix } from 'node:path';
import type { AlertmanagerTarget } from '../alertmanager/alertmanager.js';
import type { AlertingSection } from '../config/alerting-schema.js';
import type { YamlFile } from '../config/yaml-file.js';
import { labelsFrom, labelValue } from '../model/labels.js';
import { compileRelabel } from '../model/relabel.js';
import { originOf } from './address.js';

export interface Alertmanagers {
  readonly active: readonly AlertmanagerTarget[];
  /** The URLs of those that relabelling dropped. */
  readonly dropped: readonly string[];
}

/** One that a set lists twice is told once. Faults are reported at their place in `file`. */
export function findAlertmanagers({ alertmanagers }: AlertingSection, file: YamlFile): Alertmanagers {
  const [active, dropped] = [new Map<string, AlertmanagerTarget>(), new Set<string>()];
  alertmanagers.forEach((set, s) => {
    const [relabel, path] = [compileRelabel(set.relabel_configs), posix.join('/', set.path_prefix, 'api/v2/alerts')];
    const add = (address: string, own: Record<string, string>): void => {
      const defaults = { __scheme__: set.scheme, __alerts_path__: path };
      const labels = relabel(labelsFrom(Object.entries({ ...defaults, ...own, __address__: address })));
      if (!labels) return void dropped.add(`${set.scheme}://${address}${path}`);
      const { href: url } = Object.assign(originOf(labels, 'path_prefix'), {
        pathname: labelValue(labels, '__alerts_path__'),
      });
      active.set(`${s} ${url}`, { url, timeoutMs: set.timeout, relabelSteps: set.alert_relabel_configs });
    };
    set.static_configs.forEach(({ targets, labels }, g) =>
      targets.forEach((address, t) =>
        file.at(['alerting', 'alertmanagers', s, 'static_configs', g, 'targets', t], () => add(address, labels)),
      ),
    );
  });
  return { active: [...active.values()], dropped: [...dropped] };
}
