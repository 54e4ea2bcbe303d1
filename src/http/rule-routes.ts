/**
 * The routes that tell of rules, their alerts, and the Alertmanagers that hear of them.
 * @module
 */

import { badData, excerpt, messageOf } from '../model/errors.js';
import { compareText } from '../model/labels.js';
import { parseSelector } from '../promql/syntax/parse.js';
import { digestOf } from '../rules/rule.js';
import type { GroupView, RuleFilter } from '../rules/rule-views.js';
import type { Backend } from './backend.js';
import { formRoutes } from './forms.js';
import { invalidParameter, type Parameters, parseInteger } from './parameters.js';
import type { Route } from './router.js';

/** They are parsed on the main thread. */
const MAX_SELECTORS_LENGTH = 16 * 1024;

function selectorsOf(parameters: Parameters): RuleFilter['selectors'] {
  const texts = parameters.all('match[]');
  try {
    if (texts.join('').length > MAX_SELECTORS_LENGTH)
      throw badData(`is over ${MAX_SELECTORS_LENGTH} characters in all`);
    return texts.map((text) => parseSelector(text));
  } catch (error) {
    throw invalidParameter('match[]', messageOf(error));
  }
}

function filterOf(parameters: Parameters): RuleFilter {
  const type = parameters.text('type')?.toLowerCase();
  if (type !== undefined && type !== 'alert' && type !== 'record')
    throw invalidParameter('type', `not supported value ${excerpt(type)}; it is alert or record`);
  const given = (name: string): string[] => parameters.all(name).filter(Boolean);
  return {
    type: type && `${type}ing`,
    names: given('rule_name[]'),
    groups: given('rule_group[]'),
    files: given('file[]'),
    selectors: selectorsOf(parameters),
    excludesAlerts: parameters.flag('exclude_alerts'),
  };
}

const tokenOf = ({ file, name }: GroupView): string => digestOf([file, name]);

async function listRules(backend: Backend, parameters: Parameters): Promise<object> {
  const [limit, token] = [
    parameters.parsed('group_limit', parseInteger, Infinity),
    parameters.text('group_next_token'),
  ];
  if (limit <= 0) throw invalidParameter('group_limit', 'needs to be greater than 0');
  if (token && limit === Infinity)
    throw invalidParameter('group_limit', 'needs to be present in order to paginate over the groups');
  const all = await backend.ruleGroups(filterOf(parameters));
  all.sort((a, b) => compareText(a.file, b.file) || compareText(a.name, b.name));
  const from = token ? all.findIndex((group) => tokenOf(group) === token) : 0;
  if (from < 0) throw invalidParameter('group_next_token', 'names no group; were the rule groups changed?');
  const next = all[from + limit];
  return { groups: all.slice(from, from + limit), groupNextToken: next && tokenOf(next) };
}

export function ruleRoutes(backend: Backend): Route[] {
  return formRoutes({
    rules: (parameters) => listRules(backend, parameters),
    alerts: async (parameters) => ({ alerts: await backend.alerts(selectorsOf(parameters)) }),
    async alertmanagers() {
      const { active, dropped } = await backend.alertmanagers();
      return {
        activeAlertmanagers: active.map((url) => ({ url })),
        droppedAlertmanagers: dropped.map((url) => ({ url })),
      };
    },
  });
}
