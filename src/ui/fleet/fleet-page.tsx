import { Cpu, Plus } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'wouter';
import { type DeviceView, PRESENCES } from '../../fleet/device-view.js';
import { useApi } from '../api.js';
import { count } from '../format.js';
import { useSettled } from '../hooks.js';
import { devicePage } from '../links.js';
import { Choice, SearchBox } from '../parts/forms.js';
import { Page } from '../parts/layout.js';
import { listText } from '../parts/list-text.js';
import { PagedTable } from '../parts/paged-table.js';
import { Empty, Loaded } from '../parts/states.js';
import { Ago, Badge } from '../parts/values.js';
import { changeSearch, useSearchParameters } from '../url-state.js';
import { AddDevice } from './add-device.js';
import { HealthIcons, PresenceBadge } from './health.js';
import { type Counted, useNames } from './names.js';

/** The daemon searches and sorts, so a page costs the same whatever the size of the fleet. */
const PAGE_SIZE = 50;
const EVERY_MS = 5000;

const COLUMNS = {
  Health: ({ health }: DeviceView) => <HealthIcons health={health} />,
  Device: ({ id, name }: DeviceView) => (
    <>
      <Link className="strong" href={devicePage(id)}>
        {name}
      </Link>
      {name !== id && <small className="under">{id}</small>}
    </>
  ),
  Model: ({ model }: DeviceView) => model,
  Groups: ({ groups }: DeviceView) => listText(groups),
  Presence: (device: DeviceView) => <PresenceBadge device={device} />,
  Alarms: ({ alarms }: DeviceView) => (
    <span className="chips">
      {alarms.map((alarm) => (
        <Badge key={alarm} state={alarm} tone="bad" />
      ))}
    </span>
  ),
  'Last heard': ({ lastHeardAt }: DeviceView) => <Ago time={lastHeardAt} />,
};

export function FleetPage(): ReactNode {
  const {
    search = '',
    model = '',
    group = '',
    presence = '',
    alarm = '',
    after = '',
  } = Object.fromEntries(useSearchParameters());
  const [isAdding, setAdding] = useState(false);
  const filter = { search: useSettled(search, 150), model, group, presence, alarm };
  const devices = useApi<DeviceView[]>('devices', { ...filter, after, limit: PAGE_SIZE + 1 }, { everyMs: EVERY_MS });
  const totals = useApi<Counted[]>('presence', {}, { everyMs: EVERY_MS }).data?.map(
    (each) => `${count(each.devices)} ${each.name}`,
  );
  const setter = (name: string) => (value: string) => changeSearch({ [name]: value, after: '' });
  const empty = Object.values(filter).some(Boolean) ? (
    <Empty title="No device matches" />
  ) : (
    <Empty title="There are no devices yet" icon={Cpu}>
      Add one, and paste the command that it shows.
    </Empty>
  );
  return (
    <Page
      title="Fleet"
      beside={<span className="muted">{totals?.join(' · ')}</span>}
      actions={
        <button className="primary" onClick={() => setAdding(true)}>
          <Plus />
          Add a device
        </button>
      }
    >
      <div className="row">
        <SearchBox label="Search ids, names and tags" value={search} onChange={setter('search')} />
        <Choice label="Model" value={model} choices={useNames('models')} onChange={setter('model')} />
        <Choice label="Group" value={group} choices={useNames('groups')} onChange={setter('group')} />
        <Choice label="Presence" value={presence} choices={PRESENCES} onChange={setter('presence')} />
        {alarm && <Choice label="Alarm" value={alarm} choices={[]} onChange={setter('alarm')} />}
      </div>
      <Loaded query={devices}>
        {(all) => <PagedTable rows={all} pageSize={PAGE_SIZE} cursor="after" columns={COLUMNS} empty={empty} />}
      </Loaded>
      {isAdding && <AddDevice onClose={() => setAdding(false)} />}
    </Page>
  );
}
