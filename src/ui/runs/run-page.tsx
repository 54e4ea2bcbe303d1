import type { ReactNode } from 'react';
import { Link, useLocation } from 'wouter';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import type { RunView } from '../../workflows/run-view.js';
import { send, useApi } from '../api.js';
import { devicePage, runPage, workflowPage } from '../links.js';
import { Action } from '../parts/forms.js';
import { Card, Facts, Fold, Page } from '../parts/layout.js';
import { Loaded, Problem } from '../parts/states.js';
import { Code, Moment } from '../parts/values.js';
import { useLastSegment, withSearch } from '../url-state.js';
import { AppMessages } from './app-messages.js';
import { FlowRun } from './flow-run.js';
import { Duration, RunState } from './run-list.js';
import { StepTimeline } from './step-timeline.js';

const WHILE_RUNNING_MS = 500;

function RunActions({ run: { id, state, steps } }: { run: RunView }): ReactNode {
  const [, navigate] = useLocation();
  if (state === 'running')
    return (
      <Action
        name="Cancel the run"
        question="It stops where it is, and a device that is at work for it is told to stop."
        act={() => send('POST', apiPath`runs/${id}/cancel`)}
      />
    );
  const retry = (name: string, fromStart: boolean): ReactNode => (
    <Action
      name={name}
      className={fromStart ? undefined : 'primary'}
      act={() => send<RunView>('POST', apiPath`runs/${id}/retry`, { fromStart })}
      then={(run) => navigate(runPage(run.id))}
    />
  );
  return (
    <>
      {retry('Run again', true)}
      {state !== 'succeeded' && steps.length > 0 && retry('Retry from where it ended', false)}
    </>
  );
}

function Run({ run }: { run: RunView }): ReactNode {
  const { id, workflow, device, trigger, args, rollout, retryOf, startedAt, endedAt, error, app, flow } = run;
  const facts = {
    Workflow: <Link href={workflowPage(workflow)}>{workflow}</Link>,
    Device: device !== null && <Link href={devicePage(device)}>{device}</Link>,
    Trigger: trigger.type,
    Started: <Moment time={startedAt} />,
    Took: <Duration startedAt={startedAt} endedAt={endedAt} />,
    App: app && (app.uri ?? 'connects by itself'),
    Rollout: rollout && <Link href={withSearch(PAGES.runs, { rollout })}>All its runs</Link>,
    'Retry of': retryOf && <Link href={runPage(retryOf)}>An earlier run</Link>,
    Id: <code>{id}</code>,
  };
  return (
    <Page
      title={workflow}
      parent={['Runs', PAGES.runs]}
      beside={
        <span role="status">
          <RunState run={run} />
        </span>
      }
      actions={<RunActions run={run} />}
    >
      <Problem error={error} />
      <Card>
        <div className="stack">
          <Facts facts={facts} />
          <Fold summary="Trigger and arguments">
            <Code value={{ trigger, args }} />
          </Fold>
        </div>
      </Card>
      {flow ? (
        <FlowRun flow={flow} />
      ) : app ? (
        <AppMessages messages={app.messages ?? []} startedAt={startedAt} />
      ) : (
        <StepTimeline run={run} />
      )}
    </Page>
  );
}

export default function RunPage(): ReactNode {
  const run = useApi<RunView>(
    apiPath`runs/${useLastSegment()}`,
    {},
    { everyMs: WHILE_RUNNING_MS, until: ({ state }) => state !== 'running' },
  );
  return <Loaded query={run}>{(found) => <Run run={found} />}</Loaded>;
}
