import { Play } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { PAGES } from '../../model/pages.js';
import type { RunView } from '../../workflows/run-view.js';
import { LIVE_MS, type Parameters, useApi } from '../api.js';
import { span } from '../format.js';
import { useClock } from '../hooks.js';
import { devicePage, runPage } from '../links.js';
import { Card, Table } from '../parts/layout.js';
import { PagedTable } from '../parts/paged-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { Ago, Badge } from '../parts/values.js';
import { useParameter } from '../url-state.js';

const PAGE_SIZE = 50;
const MAX_LATEST = 8;

export const RunState = ({ run: { held, state } }: { run: RunView }): ReactNode => (
  <Badge state={held ? 'held' : state} />
);

export function Duration({ startedAt, endedAt }: { startedAt: string; endedAt: string | null }): ReactNode {
  return useClock((nowMs) => span(Math.max(0, (endedAt ? Date.parse(endedAt) : nowMs) - Date.parse(startedAt))));
}

const COLUMNS = {
  State: (run: RunView) => <RunState run={run} />,
  Workflow: ({ id, workflow, error }: RunView) => (
    <>
      <Link className="strong" href={runPage(id)}>
        {workflow}
      </Link>
      {error && <small className="under clipped">{error}</small>}
    </>
  ),
  Device: ({ device }: RunView) => device !== null && <Link href={devicePage(device)}>{device}</Link>,
  Trigger: ({ trigger }: RunView) => trigger.type,
  Started: ({ startedAt }: RunView) => <Ago time={startedAt} />,
  '#Took': ({ startedAt, endedAt }: RunView) => <Duration startedAt={startedAt} endedAt={endedAt} />,
};

export function RunList({ filter }: { filter: Parameters }): ReactNode {
  const [before] = useParameter('before');
  const empty = (
    <Empty title={Object.values(filter).some(Boolean) ? 'No run matches' : 'Nothing has run yet'} icon={Play}>
      Runs show here as they start.
    </Empty>
  );
  return (
    <Loaded query={useApi<RunView[]>('runs', { ...filter, before, limit: PAGE_SIZE + 1 }, { everyMs: LIVE_MS })}>
      {(runs) => <PagedTable rows={runs} pageSize={PAGE_SIZE} cursor="before" columns={COLUMNS} empty={empty} />}
    </Loaded>
  );
}

export function LatestRuns(): ReactNode {
  const { data: runs = [] } = useApi<RunView[]>('runs', { limit: MAX_LATEST }, { everyMs: LIVE_MS });
  if (runs.length === 0) return null;
  return (
    <Card
      title="Latest runs"
      actions={
        <Link href={PAGES.runs} aria-label="See all runs">
          See all
        </Link>
      }
      flush
    >
      <Table rows={runs} columns={COLUMNS} keyOf={({ id }) => id} empty={null} />
    </Card>
  );
}
