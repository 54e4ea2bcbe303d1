/**
 * A device's events, alarms and waiting commands.
 * @module
 */

import type { ReactNode } from 'react';
import { Link } from 'wouter';
import type { CommandView } from '../../fleet/commands.js';
import type { AlarmChange, DeviceEvent, Logged } from '../../fleet/device-log.js';
import type { DeviceView } from '../../fleet/device-view.js';
import { apiPath } from '../../model/api.js';
import type { AlarmView } from '../../workflows/fleet-api.js';
import { LIVE_MS, send, useApi } from '../api.js';
import { runPage } from '../links.js';
import { Action } from '../parts/forms.js';
import { Card, Table } from '../parts/layout.js';
import { PagedTable } from '../parts/paged-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { Ago, Badge, Moment } from '../parts/values.js';
import { useParameter } from '../url-state.js';

export type LoggedEvent = Logged<DeviceEvent>;

const PAGE_SIZE = 100;
const LIVE = { everyMs: LIVE_MS };

const EVENT_COLUMNS = {
  Time: ({ time }: LoggedEvent) => <Moment time={time} />,
  Code: ({ code }: LoggedEvent) => <code>{code}</code>,
  Text: ({ text }: LoggedEvent) => text,
  '#Severity': ({ severity }: LoggedEvent) => severity,
};

export function DeviceEvents({ device: { id } }: { device: DeviceView }): ReactNode {
  const [before] = useParameter('before');
  return (
    <Loaded query={useApi<LoggedEvent[]>(apiPath`devices/${id}/events`, { before, limit: PAGE_SIZE + 1 }, LIVE)}>
      {(events) => (
        <PagedTable
          rows={events}
          pageSize={PAGE_SIZE}
          cursor="before"
          columns={EVENT_COLUMNS}
          empty={<Empty title="It has sent no events" />}
        />
      )}
    </Loaded>
  );
}

const ALARM_COLUMNS = {
  Alarm: ({ name }: AlarmView) => <Badge state={name} tone="bad" />,
  Description: ({ description }: AlarmView) => description,
  Since: ({ since }: AlarmView) => <Ago time={since} />,
  '#Times set': ({ count }: AlarmView) => count,
  _Actions: ({ name, device }: AlarmView) => (
    <Action name={`Clear ${name}`} act={() => send('DELETE', apiPath`devices/${device}/alarms/${name}`)}>
      Clear
    </Action>
  ),
};

const HISTORY_COLUMNS = {
  Time: ({ time }: Logged<AlarmChange>) => <Moment time={time} />,
  Alarm: ({ alarm }: AlarmChange) => alarm,
  Change: ({ change }: AlarmChange) => <Badge state={change} />,
  By: ({ run }: AlarmChange) => (run ? <Link href={runPage(run)}>a run</Link> : 'request'),
};

export function DeviceAlarms({ device: { id } }: { device: DeviceView }): ReactNode {
  return (
    <Loaded
      query={useApi<{ set: AlarmView[]; history: Logged<AlarmChange>[] }>(
        apiPath`devices/${id}/alarms`,
        { limit: PAGE_SIZE },
        LIVE,
      )}
    >
      {({ set, history }) => (
        <>
          <Card title="Set now" flush>
            <Table
              rows={set}
              columns={ALARM_COLUMNS}
              keyOf={({ name }) => name}
              empty={<Empty title="No alarm is set" />}
            />
          </Card>
          <Card title="Latest changes" flush>
            <Table rows={history} columns={HISTORY_COLUMNS} empty={<Empty title="None so far" />} />
          </Card>
        </>
      )}
    </Loaded>
  );
}

const COMMAND_COLUMNS = {
  Action: ({ action, run }: CommandView) => (
    <Link className="strong" href={runPage(run)}>
      {action}
    </Link>
  ),
  Arguments: ({ args }: CommandView) => <code className="clipped">{JSON.stringify(args)}</code>,
  State: ({ state }: CommandView) => <Badge state={state} />,
  Queued: ({ queuedAt }: CommandView) => <Ago time={queuedAt} />,
  Expires: ({ state, expiresAt }: CommandView) => state === 'queued' && <Ago time={expiresAt} />,
};

export function DeviceCommands({ device: { id } }: { device: DeviceView }): ReactNode {
  return (
    <Loaded query={useApi<CommandView[]>(apiPath`devices/${id}/commands`, {}, LIVE)}>
      {(commands) => (
        <Card flush>
          <Table rows={commands} columns={COMMAND_COLUMNS} empty={<Empty title="No command is waiting" />} />
        </Card>
      )}
    </Loaded>
  );
}
