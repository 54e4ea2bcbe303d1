import { Bell } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { formatDuration } from '../../model/duration.js';
import type { AlertView } from '../../rules/rule-views.js';
import { useApi } from '../api.js';
import { counted, includesText, numberOf, shortNumber } from '../format.js';
import { graphPage } from '../links.js';
import { Choice, SearchBox } from '../parts/forms.js';
import { Card, Fold, Page, Table } from '../parts/layout.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { Ago, Badge, Labels } from '../parts/values.js';
import { useParameter } from '../url-state.js';
import { EVERY_MS, type Rule, type RuleGroup, textsOf } from './views.js';

const STATES = ['firing', 'pending', 'inactive', 'unknown'];

const COLUMNS = {
  State: ({ state }: AlertView) => <Badge state={state} />,
  Alert: ({ labels: { alertname: _, ...labels }, annotations }: AlertView) => (
    <>
      <Labels labels={labels} />
      {Object.entries(annotations).map(([name, text]) => (
        <div key={name} className="annotation">
          <span className="muted">{name}</span> {text}
        </div>
      ))}
    </>
  ),
  Since: ({ activeAt }: AlertView) => <Ago time={activeAt} />,
  '#Value': ({ value }: AlertView) => shortNumber(numberOf(value), 6),
};

function AlertingRule({
  rule: { name, state = 'unknown', query, duration, lastError, alerts },
  group,
}: {
  rule: Rule;
  group: string;
}): ReactNode {
  const active = alerts ?? [];
  const summary = (
    <span className="row">
      <Badge state={state} />
      <strong>{name}</strong>
      {lastError && <Badge state="error" />}
      <span className="muted">
        {active.length > 0 && `${counted(active.length, 'alert')} · `}
        {group}
      </span>
    </span>
  );
  return (
    <li>
      <Fold summary={summary} isOpen={state === 'firing'}>
        <div className="stack step-details">
          <div>
            <Link className="mono" href={graphPage(query)}>
              {query}
            </Link>
            {Boolean(duration) && <span className="muted"> for {formatDuration(duration! * 1000)}</span>}
          </div>
          <Problem error={lastError} />
          <Table rows={active} columns={COLUMNS} pageSize={20} empty={null} />
        </div>
      </Fold>
    </li>
  );
}

export function AlertsPage(): ReactNode {
  const [search, setSearch] = useParameter('search');
  const [state, setState] = useParameter('state');
  const passes = (rule: Rule): boolean =>
    (state || rule.state) === rule.state &&
    includesText(search, rule.name, ...(rule.alerts ?? []).flatMap(({ labels }) => textsOf(labels)));
  return (
    <Page title="Alerts">
      <div className="row">
        <SearchBox label="Search names and labels" value={search} onChange={setSearch} />
        <Choice label="State" value={state} choices={STATES} onChange={setState} />
      </div>
      <Loaded query={useApi<{ groups: RuleGroup[] }>('rules', { type: 'alert' }, { everyMs: EVERY_MS })}>
        {({ groups }) => {
          const all = groups.flatMap(({ name, file, rules }) =>
            rules.map((rule, i) => ({ rule, group: name, key: `${file} ${name} ${i}` })),
          );
          const shown = all
            .filter(({ rule }) => passes(rule))
            .sort((a, b) => STATES.indexOf(a.rule.state!) - STATES.indexOf(b.rule.state!));
          const empty =
            all.length > 0 ? (
              <Empty title="No alert matches" />
            ) : (
              <Empty title="There are no alerting rules" icon={Bell}>
                List their files under rule_files.
              </Empty>
            );
          return (
            <Card flush>
              {shown.length > 0 ? (
                <ol className="timeline">
                  {shown.map(({ key, ...rest }) => (
                    <AlertingRule key={key} {...rest} />
                  ))}
                </ol>
              ) : (
                empty
              )}
            </Card>
          );
        }}
      </Loaded>
    </Page>
  );
}
