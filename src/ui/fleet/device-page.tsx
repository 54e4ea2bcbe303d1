import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { useLocation } from 'wouter';
import type { DeviceView } from '../../fleet/device-view.js';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import type { WorkflowView } from '../../workflows/fleet-api.js';
import { LIVE_MS, useApi } from '../api.js';
import { bytes } from '../format.js';
import { runPage } from '../links.js';
import { Action } from '../parts/forms.js';
import { Card, Facts, Page, Tabs } from '../parts/layout.js';
import { listText } from '../parts/list-text.js';
import { Loaded } from '../parts/states.js';
import { Ago, Badge, Labels } from '../parts/values.js';
import { RunList } from '../runs/run-list.js';
import { changeSearch, useLastSegment, useParameter } from '../url-state.js';
import { startRuns } from '../workflows/start-runs.js';
import { DeviceCharts } from './device-charts.js';
import { DeviceFiles } from './device-files.js';
import { DeviceAlarms, DeviceCommands, DeviceEvents } from './device-logs.js';
import { DeviceSettings } from './device-settings.js';
import { HealthIcons, PresenceBadge } from './health.js';

const TABS = {
  charts: 'Charts',
  events: 'Events',
  runs: 'Runs',
  alarms: 'Alarms',
  commands: 'Commands',
  files: 'Files',
  settings: 'Settings',
};
const VIEWS: Record<keyof typeof TABS, (props: { device: DeviceView }) => ReactNode> = {
  charts: DeviceCharts,
  events: DeviceEvents,
  runs: ({ device }) => <RunList filter={{ device: device.id }} />,
  alarms: DeviceAlarms,
  commands: DeviceCommands,
  files: DeviceFiles,
  settings: DeviceSettings,
};

const labelsOrNone = (labels: DeviceView['tags']): ReactNode =>
  Object.keys(labels).length > 0 ? <Labels labels={labels} /> : <span className="muted">none</span>;

function Starters({ id }: { id: string }): ReactNode {
  const workflows = useApi<Pick<WorkflowView, 'name'>[]>(apiPath`devices/${id}/workflows`);
  const [, navigate] = useLocation();
  return (
    <Loaded query={workflows}>
      {(all) => (
        <div className="row starters">
          {all.length === 0 && <span className="muted">No workflow applies to this device.</span>}
          {all.map(({ name }) => (
            <Action
              key={name}
              name={`Start ${name}`}
              act={() => startRuns(name, { devices: [id] })}
              then={({ runs }) => navigate(runPage(runs[0]!))}
            >
              <Play />
              {name}
            </Action>
          ))}
        </div>
      )}
    </Loaded>
  );
}

function Device({ device }: { device: DeviceView }): ReactNode {
  const { id, name, model, groups, status, tags, alarms, agent, battery } = device;
  const [tab] = useParameter('tab', 'charts');
  const View = Object.hasOwn(VIEWS, tab) ? VIEWS[tab as keyof typeof VIEWS] : VIEWS.charts;
  const facts = {
    Id: <code>{id}</code>,
    Model: model,
    Groups: listText(groups),
    'Last heard': <Ago time={device.lastHeardAt} />,
    'Last heartbeat': <Ago time={device.lastHeartbeatAt} />,
    Agent: agent && `${agent.version}, ${bytes(agent.spoolBytes)} waiting`,
    Battery: battery && `${battery.percent}%${battery.charging ? ', charging' : ''}`,
    Statuses: labelsOrNone(status),
    Tags: labelsOrNone(tags),
  };
  return (
    <Page
      title={name}
      parent={['Fleet', PAGES.fleet]}
      beside={
        <>
          <HealthIcons health={device.health} />
          <PresenceBadge device={device} />
          {alarms.map((alarm) => (
            <Badge key={alarm} state={alarm} tone="bad" />
          ))}
        </>
      }
    >
      <div className="split">
        <Card title="Details">
          <Facts facts={facts} />
        </Card>
        <Card title="Start a workflow">
          <Starters id={id} />
        </Card>
      </div>
      <Tabs tabs={TABS} chosen={tab} onChoose={(chosen) => changeSearch({ tab: chosen, before: '' })} />
      <View device={device} />
    </Page>
  );
}

export default function DevicePage(): ReactNode {
  const device = useApi<DeviceView>(apiPath`devices/${useLastSegment()}`, {}, { everyMs: LIVE_MS });
  return <Loaded query={device}>{(found) => <Device device={found} />}</Loaded>;
}
