import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import type { WorkflowView } from '../../workflows/fleet-api.js';
import { send } from '../api.js';
import { useNames } from '../fleet/names.js';
import type { LabelMap } from '../format.js';
import { runPage } from '../links.js';
import { Form, Pairs, TextField } from '../parts/forms.js';
import { Dialog } from '../parts/layout.js';
import { LIST_HINT, listIn } from '../parts/list-text.js';
import { Notice } from '../parts/states.js';
import { withSearch } from '../url-state.js';

interface Started {
  readonly runs: readonly string[];
  readonly rollout: string;
}

export const startRuns = (workflow: string, request: object): Promise<Started> =>
  send('POST', apiPath`workflows/${workflow}/runs`, request);

export function StartDialog({
  workflow: { name, devices: scope },
  isChanged,
  onClose,
}: {
  workflow: WorkflowView;
  /** Whether it has changes that are not saved. */
  isChanged?: boolean;
  onClose: () => void;
}): ReactNode {
  const [{ devices, group, model, concurrency }, setFields] = useState({
    devices: '',
    group: '',
    model: '',
    concurrency: '',
  });
  const [args, setArgs] = useState<LabelMap>({});
  const groups = useNames('groups');
  const models = useNames('models');
  const [, navigate] = useLocation();
  const setter = (key: string) => (value: string) => setFields((fields) => ({ ...fields, [key]: value }));
  const request = {
    devices: devices ? listIn(devices) : undefined,
    group: group || undefined,
    model: model || undefined,
    // NaN would be sent as null, which means all at once. As text it is refused.
    concurrency: /^\s*\d+\s*$/.test(concurrency) ? Number(concurrency) : concurrency || undefined,
    args,
  };
  const show = ({ runs, rollout }: Started): void =>
    navigate(runs.length === 1 ? runPage(runs[0]!) : withSearch(PAGES.runs, { rollout }));
  return (
    <Dialog title={`Start ${name}`} onClose={onClose}>
      {isChanged && <Notice tone="warn">The saved workflow starts, without your changes.</Notice>}
      <Form verb="Start" submit={() => startRuns(name, request)} then={show}>
        {scope !== 'none' && (
          <>
            <TextField
              label="Devices"
              placeholder="Ids or URNs"
              hint={LIST_HINT}
              value={devices}
              onChange={setter('devices')}
            />
            <TextField label="Group" suggestions={groups} value={group} onChange={setter('group')} />
            <TextField
              label="Model"
              hint="It narrows those above, or alone means all its devices."
              suggestions={models}
              value={model}
              onChange={setter('model')}
            />
            <TextField label="Runs at once" placeholder="All" value={concurrency} onChange={setter('concurrency')} />
          </>
        )}
        <Pairs label="Arguments" value={args} onChange={setArgs} />
      </Form>
    </Dialog>
  );
}
