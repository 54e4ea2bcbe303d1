import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import type { NewDevice } from '../../workflows/fleet-api.js';
import { send } from '../api.js';
import { devicePage } from '../links.js';
import { Form, TextField } from '../parts/forms.js';
import { Dialog } from '../parts/layout.js';
import { LIST_HINT, listIn } from '../parts/list-text.js';
import { Code } from '../parts/values.js';
import { BASE } from '../url-state.js';
import { useNames } from './names.js';

const quoted = (word: string): string =>
  /^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;

export function AgentCommand({ token }: { token: string }): ReactNode {
  const server = location.origin + BASE;
  return (
    <>
      <p>Paste this on the device. Its token is shown only this once.</p>
      <Code
        label="The agent's command"
        value={`binnacle agent --server=${quoted(server)} --token=${token} --data-dir=agent-data`}
      />
      <p className="muted">
        Add <code>--allow-commands</code> to let workflows run commands on it. Or, without the agent:
      </p>
      <Code
        label="A reading by curl"
        value={`curl -H 'Authorization: Bearer ${token}' ${quoted(`${server}/api/v1/telemetry`)} -d '{"type":"metric","label":"temperature","value":21.5}'`}
      />
    </>
  );
}

export function AddDevice({ onClose }: { onClose: () => void }): ReactNode {
  const [{ id, name, model, groups }, setFields] = useState({ id: '', name: '', model: '', groups: '' });
  const [added, setAdded] = useState<NewDevice>();
  const models = useNames('models');
  const setter = (key: string) => (value: string) => setFields((fields) => ({ ...fields, [key]: value }));
  const submit = (): Promise<NewDevice> =>
    send('POST', 'devices', {
      id: id.trim(),
      name: name || undefined,
      model: model || undefined,
      groups: listIn(groups),
    });
  return (
    <Dialog title={added ? `${added.name} is added` : 'Add a device'} onClose={onClose}>
      {added ? (
        <>
          <AgentCommand token={added.token} />
          <div className="row end">
            <Link className="button primary" href={devicePage(added.id)}>
              Open the device
            </Link>
          </div>
        </>
      ) : (
        <Form verb="Add" submit={submit} then={setAdded}>
          <TextField
            label="Id"
            hint="It cannot be changed later. A serial number will do."
            required
            value={id}
            onChange={setter('id')}
          />
          <TextField label="Name" value={name} onChange={setter('name')} />
          <TextField label="Model" suggestions={models} value={model} onChange={setter('model')} />
          <TextField label="Groups" hint={LIST_HINT} value={groups} onChange={setter('groups')} />
        </Form>
      )}
    </Dialog>
  );
}
