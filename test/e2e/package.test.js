import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { clientFor } from '../support/api.js';
import { writeFiles } from '../support/daemon.js';
import { eventually, launch, needsGlibc, needsPrograms, runToEnd } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const { scripts: _, ...manifest } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Lays the package out as `npm install --global` does, with links in place of the production dependencies. */
async function install() {
  // npm 10 runs `prepare` even when told not to, which would rebuild dist under the other tests.
  const [source, prefix] = [scratchFolder(), scratchFolder()];
  for (const name of readdirSync(ROOT).filter((each) => !/^(node_modules|build|test|data|\.git|\.tap)$/.test(each)))
    cpSync(join(ROOT, name), join(source, name), { recursive: true });
  writeFileSync(join(source, 'package.json'), JSON.stringify(manifest));
  const flags = ['--offline', '--no-update-notifier', '--json', `--cache=${scratchFolder()}`];
  const { stdout } = await runToEnd(t, 'env', ['-u', 'NODE_OPTIONS', 'npm', 'pack', ...flags], { cwd: source });
  const [{ filename, files }] = JSON.parse(stdout);
  await runToEnd(t, 'tar', ['-xzf', join(source, filename)], { cwd: prefix });
  const link = (target, path) => (mkdirSync(dirname(path), { recursive: true }), symlinkSync(target, path));
  for (const name of Object.keys({ ...manifest.dependencies, ...manifest.optionalDependencies }))
    link(join(ROOT, 'node_modules', name), join(prefix, 'package/node_modules', name));
  link(join(prefix, 'package', manifest.bin.binnacle), join(prefix, 'bin/binnacle'));
  const path = [join(prefix, 'bin'), dirname(process.execPath), process.env.PATH].join(':');
  return { home: join(prefix, 'package'), paths: files.map((file) => file.path), path };
}

const { home, paths, path: PATH } = await install();

async function start(t, [program, ...args], cwd) {
  const started = launch(t, program, args, { cwd, env: { PATH } });
  const [line] = await eventually('the start', () =>
    /^.*"msg":"ready".*$|^binnacle:.*|^Error.*/m.exec(started.output.stderr),
  );
  const ready = JSON.parse(line);
  return { ...started, ...ready, ...clientFor(`http://${ready.address}`) };
}

t.test('the package holds what runs, and none of the source', async (t) => {
  for (const path of ['dist/schemas/config.json', 'dist/THIRD-PARTY-NOTICES.txt', 'docs/install.md'])
    t.ok(paths.includes(path), path);
  t.strictSame(
    paths.filter((path) => /^(src|scripts|bin|workers|actors)\/|^\./.test(path)),
    [],
  );
});

t.test('the demo runs from it, with its page and its workers', async (t) => {
  const demo = await start(
    t,
    ['binnacle', 'demo', '--web.listen-address=127.0.0.1:0', '--log.level=info'],
    scratchFolder(),
  );
  const { text } = await demo.request('/');
  const assets = [...text.matchAll(/(?:src|href)="([^"]+\.(?:js|css))"/g)].map(([, asset]) => asset);
  t.ok(assets.length >= 2);
  for (const asset of assets) t.equal((await fetch(new URL(asset, `${demo.url}/`))).status, 200, asset);
  t.ok(await eventually('samples', async () => (await demo.value('count(motor_rpm offset 5h)')) === 6));
  t.equal(await demo.stop('SIGINT'), 0);
});

t.test('the daemon finds the optional native module, and tunes the allocator', needsGlibc(), async (t) => {
  const flags = ['--web.listen-address=127.0.0.1:0', '--log.level=debug', '--config.file=/dev/null'];
  const daemon = await start(t, ['binnacle', ...flags], scratchFolder());
  t.match(daemon.output.stderr, 'set the threshold of the memory allocator');
});

t.test('the default configuration is found from any folder', async (t) => {
  const options = { cwd: scratchFolder(), env: { PATH } };
  const { stdout } = await runToEnd(t, 'binnacle', ['--help'], options);
  const [, file] = /the configuration\s+\(default:\s+"(.*?)"/.exec(stdout);
  t.match(file, /package\/config\/binnacle.yml$/);
  t.match(await runToEnd(t, 'binnacle', ['check', 'config', file], options), {
    code: 0,
    stdout: /\d rule files found/,
  });
});

t.test('the build of a git URL with --global stops, unless npm is told to copy it', async (t) => {
  const env = { PATH, _PACOTE_NO_PREPARE_: 'git+file:///binnacle', npm_config_global: 'true' };
  const script = join(ROOT, 'scripts/install-if-needed.js');
  t.match(await runToEnd(t, 'node', [script], { cwd: scratchFolder(), env }), {
    code: 1,
    stderr: 'add --install-links',
  });
  const copying = { cwd: scratchFolder(), env: { ...env, npm_config_install_links: 'true' } };
  t.match(await runToEnd(t, 'node', [script], copying), { code: 0 });
});

t.test("the build installs a missing optional package of ours, but none of another platform's", async (t) => {
  const npmRuns = async (optionalDependencies) => {
    const packages = { '': { optionalDependencies }, 'node_modules/native': { version: '1.0.0', optional: true } };
    const cwd = scratchFolder();
    writeFiles(cwd, { 'package-lock.json': JSON.stringify({ packages }) });
    writeFileSync(join(cwd, 'npm'), '#!/bin/sh\necho npm "$@"', { mode: 0o755 });
    const script = join(ROOT, 'scripts/install-if-needed.js');
    return (await runToEnd(t, 'node', [script], { cwd, env: { PATH: `${cwd}:${PATH}` } })).stderr;
  };
  t.match(await npmRuns({ native: '1.0.0' }), /^npm ci /);
  t.equal(await npmRuns({}), '');
});

/** A unit's command lines as systemd expands them, with its folders below `root`. */
function commandsOf(unit, key, root, variables) {
  const text = readFileSync(join(home, 'config/systemd', unit), 'utf8');
  const expanded = (word) =>
    /^\$\w+$/.test(word)
      ? (variables[word.slice(1)]?.split(' ') ?? [])
      : word.replace(/\/(etc|var)\//, `${root}$&`).replace(/\$\{(\w+)\}/, (_, name) => variables[name] ?? '');
  return [...text.matchAll(new RegExp(`^${key}=(.*)`, 'gm'))].map(([, line]) => line.split(' ').flatMap(expanded));
}

t.test("the units' command lines start, reload and stop a daemon and its agent", async (t) => {
  const root = scratchFolder();
  writeFiles(root, { 'etc/binnacle/binnacle.yml': '' });
  const [serve] = commandsOf('binnacle.service', 'ExecStart', root, {
    BINNACLE_FLAGS: '--web.listen-address=127.0.0.1:0',
  });
  const daemon = await start(t, serve, root);
  const run = (...args) => runToEnd(t, args[0], args.slice(1), { env: { PATH } });
  const admin = (...args) => run('binnacle', ...args, `--server=${daemon.url}`, `--token-file=${daemon.tokenFile}`);
  t.equal(daemon.tokenFile, join(root, 'var/lib/binnacle/admin-token'));

  writeFiles(root, { token: (await admin('device', 'add', '007')).stdout });
  const variables = {
    BINNACLE_SERVER: daemon.url,
    BINNACLE_FLAGS: '--listen=127.0.0.1:0',
    CREDENTIALS_DIRECTORY: root,
  };
  const agent = await start(t, commandsOf('binnacle-agent.service', 'ExecStart', root, variables)[0], root);
  t.ok(
    await eventually(
      'the agent',
      async () => JSON.parse((await admin('device', 'show', '007', '--json')).stdout).online,
    ),
  );

  const [check, signal] = commandsOf('binnacle.service', 'ExecReload', root, { MAINPID: String(daemon.child.pid) });
  t.equal((await run(...check)).code, 0);
  // The shell has a kill of its own, so that this needs no procps.
  await run('sh', '-c', `kill ${signal.slice(1).join(' ')}`);
  t.ok(await eventually('the reload', () => daemon.output.stderr.includes('reloaded the configuration')));
  writeFiles(root, { 'etc/binnacle/binnacle.yml': 'globl: {}' });
  t.equal((await run(...check)).code, 1, 'a reload with a fault fails');
  t.strictSame([await agent.stop('SIGTERM'), await daemon.stop('SIGTERM')], [0, 0]);
});

t.test('systemd finds no fault in the units', needsPrograms('systemd-analyze'), async (t) => {
  const units = paths.filter((path) => path.endsWith('.service'));
  const { code, stderr } = await runToEnd(t, 'systemd-analyze', ['verify', ...units.map((unit) => join(home, unit))]);
  t.strictSame([units.length, code, stderr.split('\n').filter((line) => line.includes('binnacle'))], [2, 0, []]);
});
