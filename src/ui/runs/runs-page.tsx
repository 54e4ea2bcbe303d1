import type { ReactNode } from 'react';
import { apiPath } from '../../model/api.js';
import type { RunState } from '../../workflows/run.js';
import { send } from '../api.js';
import { useNames } from '../fleet/names.js';
import { useSettled } from '../hooks.js';
import { Action, Choice, SearchBox } from '../parts/forms.js';
import { Page } from '../parts/layout.js';
import { changeSearch, useSearchParameters } from '../url-state.js';
import { RunList } from './run-list.js';

const STATES: RunState[] = ['running', 'succeeded', 'failed', 'cancelled'];

export function RunsPage(): ReactNode {
  const { workflow = '', state = '', device = '', rollout = '' } = Object.fromEntries(useSearchParameters());
  const setter = (name: string) => (value: string) => changeSearch({ [name]: value, before: '' });
  const cancel = rollout && (
    <Action
      name="Cancel the rollout"
      question="Its runs that have not ended are cancelled."
      act={() => send('POST', apiPath`rollouts/${rollout}/cancel`)}
    />
  );
  return (
    <Page title="Runs" actions={cancel}>
      <div className="row">
        <SearchBox label="A device's id" value={device} onChange={setter('device')} />
        <Choice label="Workflow" value={workflow} choices={useNames('workflows')} onChange={setter('workflow')} />
        <Choice label="State" value={state} choices={STATES} onChange={setter('state')} />
        {rollout && <Choice label="Rollout" value={rollout} choices={[]} onChange={setter('rollout')} />}
      </div>
      <RunList filter={{ workflow, state, rollout, device: useSettled(device) }} />
    </Page>
  );
}
