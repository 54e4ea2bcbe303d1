import { Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { DeviceView } from '../../fleet/device-view.js';
import type { StoredFile } from '../../fleet/file-store.js';
import { apiPath } from '../../model/api.js';
import { send, useApi, useChange } from '../api.js';
import { bytes } from '../format.js';
import { Action } from '../parts/forms.js';
import { Card, Table } from '../parts/layout.js';
import { Empty, Loaded, Problem } from '../parts/states.js';
import { Ago } from '../parts/values.js';

export function DeviceFiles({ device: { id } }: { device: DeviceView }): ReactNode {
  const folder = apiPath`devices/${id}/files`;
  const routeOf = (file: string): string => `${folder}/${file.split('/').map(encodeURIComponent).join('/')}`;
  const upload = useChange((file: File) => send('PUT', routeOf(file.name), file));
  const columns = {
    File: ({ path: file }: StoredFile) => (
      <a href={`api/v1/${routeOf(file)}`} download={file.split('/').at(-1)}>
        {file}
      </a>
    ),
    '#Size': (file: StoredFile) => bytes(file.bytes),
    Changed: ({ modifiedAt }: StoredFile) => <Ago time={modifiedAt} />,
    _Actions: ({ path: file }: StoredFile) => (
      <Action
        className="quiet"
        name={`Delete ${file}`}
        question="It is deleted from the server, for good."
        act={() => send('DELETE', routeOf(file))}
      >
        <Trash2 />
      </Action>
    ),
  };
  const picker = (
    <input
      type="file"
      aria-label="Upload a file"
      disabled={upload.isPending}
      onChange={({ target }) =>
        target.files?.[0] && upload.mutate(target.files[0], { onSettled: () => (target.value = '') })
      }
    />
  );
  return (
    <Card title="Its files on the server" actions={picker} flush>
      <Problem error={upload.error} />
      <Loaded query={useApi<StoredFile[]>(folder, {}, { everyMs: 5000 })}>
        {(files) => (
          <Table
            rows={files}
            columns={columns}
            keyOf={(file) => file.path}
            empty={
              <Empty title="There are none">
                A step upload_file puts the device's here, and download_file fetches from here.
              </Empty>
            }
          />
        )}
      </Loaded>
    </Card>
  );
}
