import { RadioTower } from 'lucide-react';
import { type ReactNode, useEffect, useState, useSyncExternalStore } from 'react';
import { Link } from 'wouter';
import type { DeviceView } from '../../fleet/device-view.js';
import { apiPath } from '../../model/api.js';
import { PAGES } from '../../model/pages.js';
import { send, useApi } from '../api.js';
import { PresenceBadge } from '../fleet/health.js';
import { useNames } from '../fleet/names.js';
import { devicePage } from '../links.js';
import { Form, TextField } from '../parts/forms.js';
import { Card, Page, Table } from '../parts/layout.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { Badge } from '../parts/values.js';
import { BASE, changeSearch, useParameter, withSearch } from '../url-state.js';
import { Conversation, Sensors } from './controls.js';
import { DeviceFace } from './device-face.js';
import { Handset } from './handset.js';

/** Opening a device replaces its token, so only those of this group can be opened. */
const GROUP = 'Virtual';

function SwitchedOn({ device: { id, name }, onRestart }: { device: DeviceView; onRestart: () => void }): ReactNode {
  const [handset] = useState(() => new Handset(id));
  const face = useSyncExternalStore(handset.watch, () => handset.face);
  useEffect(() => handset.switchOn(), [handset]);
  return (
    <Page
      title={name}
      parent={['Virtual devices', PAGES.virtualDevice]}
      beside={<Badge state={face.link} />}
      actions={
        <a className="button" href={BASE + devicePage(id)} target="_blank">
          Its page, in a new tab
        </a>
      }
    >
      <Problem
        error={face.link === 'taken over' ? 'It has been opened elsewhere, or its token was changed.' : face.trouble}
        retry={onRestart}
      />
      <div className="virtual">
        <DeviceFace handset={handset} face={face} />
        <div className="stack">
          <Conversation handset={handset} face={face} />
          <Sensors handset={handset} face={face} />
        </div>
      </div>
    </Page>
  );
}

function Opened({ id }: { id: string }): ReactNode {
  const [starts, setStarts] = useState(0);
  return (
    <Loaded query={useApi<DeviceView>(apiPath`devices/${id}`)} quiet>
      {(device) =>
        device.groups.includes(GROUP) ? (
          <SwitchedOn key={starts} device={device} onRestart={() => setStarts(starts + 1)} />
        ) : (
          <Problem error={`${id} is not in the group ${GROUP}. Opening it here would shut the real device out.`} />
        )
      }
    </Loaded>
  );
}

const COLUMNS = {
  Device: ({ id, name }: DeviceView) => (
    <Link className="strong" href={withSearch(PAGES.virtualDevice, { device: id })}>
      {name}
    </Link>
  ),
  Model: ({ model }: DeviceView) => model,
  Presence: (device: DeviceView) => <PresenceBadge device={device} />,
};

function Chooser(): ReactNode {
  const [name, setName] = useState('');
  const [model, setModel] = useState('Virtual handset');
  const id = `virtual-${name
    .trim()
    .toLowerCase()
    .replace(/[^\p{L}\d]+/gu, '-')}`;
  const add = (): Promise<DeviceView> => send('POST', 'devices', { id, name: name.trim(), model, groups: [GROUP] });
  return (
    <Page title="Virtual device">
      <div className="split">
        <Card title="Open one" flush>
          <Loaded query={useApi<DeviceView[]>('devices', { group: GROUP })}>
            {(all) => (
              <Table
                rows={all}
                columns={COLUMNS}
                empty={
                  <Empty title="There are none yet" icon={RadioTower}>
                    A virtual device lives in a tab, and speaks the protocol of a real one.
                  </Empty>
                }
              />
            )}
          </Loaded>
        </Card>
        <Card title="Make a new one">
          <Form verb="Switch it on" submit={add} then={() => changeSearch({ device: id }, 'step')}>
            <TextField
              label="Name"
              hint="Other devices call it by this name."
              required
              value={name}
              onChange={setName}
            />
            <TextField
              label="Model"
              hint="The workflows of that model apply to it."
              suggestions={useNames('models')}
              value={model}
              onChange={setModel}
            />
          </Form>
        </Card>
      </div>
    </Page>
  );
}

export default function VirtualPage(): ReactNode {
  const [id] = useParameter('device');
  return id ? <Opened key={id} id={id} /> : <Chooser />;
}
