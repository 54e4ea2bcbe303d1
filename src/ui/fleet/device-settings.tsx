import { type ReactNode, useState } from 'react';
import { useLocation } from 'wouter';
import type { DeviceView } from '../../fleet/device-view.js';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import { send } from '../api.js';
import { Action, Form, Pairs, TextField } from '../parts/forms.js';
import { Card, Dialog } from '../parts/layout.js';
import { LIST_HINT, listIn, listText } from '../parts/list-text.js';
import { Notice } from '../parts/states.js';
import { AgentCommand } from './add-device.js';
import { useNames } from './names.js';

type Editable = Pick<DeviceView, 'name' | 'model' | 'tags'> & { readonly groups: string };

const editable = ({ name, model, tags, groups }: DeviceView): Editable => ({
  name,
  model,
  tags,
  groups: listText(groups),
});

/** Only what was edited is sent, since a workflow may have set a tag meanwhile. */
function changesBetween(before: Editable, { name, model, groups, tags }: Editable): object {
  const removed = Object.keys(before.tags).filter((tag) => !Object.hasOwn(tags, tag));
  const set = Object.entries(tags).filter(([tag, value]) => before.tags[tag] !== value);
  return {
    ...(name !== before.name && { name }),
    ...(model !== before.model && { model }),
    ...(groups !== before.groups && { groups: listIn(groups) }),
    tags: Object.fromEntries<string | null>([...removed.map((tag) => [tag, null] as const), ...set]),
  };
}

export function DeviceSettings({ device }: { device: DeviceView }): ReactNode {
  const [saved, setSaved] = useState(() => editable(device));
  const [fields, setFields] = useState(saved);
  const [token, setToken] = useState<string>();
  const route = apiPath`devices/${device.id}`;
  const [, navigate] = useLocation();
  const [hasSaved, setHasSaved] = useState(false);
  const setter = (key: keyof Editable) => (value: Editable[typeof key]) => setFields({ ...fields, [key]: value });
  const submit = async (): Promise<void> => {
    await send('PATCH', route, changesBetween(saved, fields));
    setSaved(fields);
  };
  return (
    <div className="split">
      <Card title="Name and tags">
        <Form verb="Save" submit={submit} then={() => setHasSaved(true)}>
          <TextField label="Name" required value={fields.name} onChange={setter('name')} />
          <TextField label="Model" suggestions={useNames('models')} value={fields.model} onChange={setter('model')} />
          <TextField label="Groups" hint={LIST_HINT} value={fields.groups} onChange={setter('groups')} />
          <Pairs label="Tags" value={fields.tags} onChange={setter('tags')} />
          {hasSaved && fields === saved && <Notice tone="good">Saved.</Notice>}
        </Form>
      </Card>
      <Card title="Access">
        <div className="row">
          <Action
            name="Rotate the token"
            question="The device is shut out until it has the new one."
            act={() => send<{ token: string }>('POST', `${route}/token`)}
            then={(made) => setToken(made.token)}
          />
          {!device.revoked && (
            <Action
              name="Revoke the token"
              question="The device is shut out until its token is rotated."
              act={() => send('DELETE', `${route}/token`)}
            />
          )}
          <Action
            className="danger"
            name="Delete the device"
            question="Its runs are cancelled, and its events, alarms and files deleted. Its samples stay."
            act={() => send('DELETE', route)}
            then={() => navigate(PAGES.fleet)}
          />
        </div>
      </Card>
      {token && (
        <Dialog title="The new token" onClose={() => setToken(undefined)}>
          <AgentCommand token={token} />
        </Dialog>
      )}
    </div>
  );
}
