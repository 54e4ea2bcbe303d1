// Node-RED, installed into a scratch folder, with one flow that answers a low reading with a command and stores nothing.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { writeFiles } from '../support/daemon.js';
import { THRESHOLD } from './devices.js';

const PACKAGE = 'node-red@4.1.18';

const only = (property, rule) => ({ type: 'switch', property, propertyType: 'msg', rules: [rule], outputs: 1 });
const set = (p, to, tot) => ({ t: 'set', p, pt: 'msg', to, tot });
const chain = (...nodes) =>
  nodes.map((node, i) => ({ id: `n${i}`, z: 'tab', wires: i + 1 < nodes.length ? [[`n${i + 1}`]] : [], ...node }));

const FLOW = [
  { id: 'tab', type: 'tab' },
  { id: 'devices', type: 'websocket-listener', path: '/ws/device', wholemsg: 'false' },
  ...chain(
    { type: 'websocket in', server: 'devices' },
    { type: 'json', property: 'payload' },
    // The test that drops most messages comes first.
    only('payload.value', { t: 'lt', v: String(THRESHOLD), vt: 'num' }),
    only('payload.label', { t: 'eq', v: 'motor_rpm', vt: 'str' }),
    {
      type: 'change',
      rules: [
        set('payload', '{"type":"command","action":"restart","args":{}}', 'json'),
        set('payload.id', '_msgid', 'msg'),
      ],
    },
    { type: 'websocket out', server: 'devices' },
  ),
  { id: 'probe', z: 'tab', type: 'http in', url: '/-/ready', method: 'get', wires: [['answer']] },
  { id: 'answer', z: 'tab', type: 'http response' },
];

/** Returns Node's arguments. */
export function prepareNodeRed(address, folder) {
  const [uiHost, port] = address.split(':');
  const settings = {
    uiHost,
    uiPort: Number(port),
    httpAdminRoot: false,
    telemetry: { enabled: false },
    credentialSecret: false,
  };
  writeFiles(folder, {
    'package.json': {},
    'flows.json': FLOW,
    'settings.js': `module.exports = ${JSON.stringify(settings)};`,
  });
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', PACKAGE], {
    cwd: folder,
    stdio: 'ignore',
  });
  return [
    join(folder, 'node_modules/node-red/red.js'),
    '--no-telemetry',
    '--userDir',
    folder,
    '--settings',
    join(folder, 'settings.js'),
    'flows.json',
  ];
}
