import { chmodSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { VERSION } from '#src/model/version.js';
import { program } from '../../build/bin/commands.js';
import { ADMIN_TOKEN } from '../support/api.js';
import { COMMAND, writeFiles } from '../support/daemon.js';
import { manual, startFleet } from '../support/fleet.js';
import { eventually, launch, runToEnd } from '../support/processes.js';
import { scratchFolder } from '../support/scratch.js';

const CONFIG = fileURLToPath(new URL('../../config', import.meta.url));

const treeOf = (command, words = []) => [
  { command, words },
  ...command.commands.flatMap((child) => treeOf(child, [...words, child.name()])),
];
const tree = treeOf(program);

/** What the command line prints before it exits. */
function printed(args) {
  let text = '';
  const write = (more) => (text += more);
  for (const { command } of tree) command.exitOverride().configureOutput({ writeOut: write, writeErr: write });
  try {
    program.parse(args, { from: 'user' });
  } catch ({ exitCode }) {
    return { exitCode, text };
  }
  throw new Error(`binnacle ${args.join(' ')} went on to its action`);
}

const exampleOf = (words) => /\nExample:\n {2}(.+)\n$/.exec(printed([...words, '--help']).text)?.[1];

t.test('every command has help with an example, a version, and JSON if it lists things', async (t) => {
  t.ok(tree.length > 50);
  for (const { command, words } of tree) {
    const line = ['binnacle', ...words].join(' ');
    t.match(exampleOf(words), line, line);
    t.strictSame(printed([...words, '--version']), { exitCode: 0, text: `${VERSION}\n` });
    const purposes = [command.description(), ...command.options.map(({ description }) => description)];
    if (purposes.some((purpose) => purpose.startsWith('list '))) t.match(command.helpInformation(), '--json');
  }
});

t.test('a slip gives one line that says what to do', async (t) => {
  const slips = {
    'devcie list': "unknown command 'devcie'; did you mean device?",
    'device lsit': "unknown command 'lsit'; did you mean list?",
    'prometheus.yml': "unknown command 'prometheus.yml'; see binnacle --help",
    'device list --josn': "unknown option '--josn'; did you mean --json?",
    'agent --toekn=secret': "unknown option '--toekn'; did you mean --token?",
    '-config.file=a': "unknown option '-config.file'; did you mean --config.file?",
    'demo –log.level=info': "unknown option '–log.level'; did you mean --log.level?",
    '--agent=true': '--agent takes no value: give it alone, or leave it out; see binnacle --help',
    'device show': "missing required argument 'id'; see binnacle device show --help",
  };
  for (const [line, message] of Object.entries(slips))
    t.strictSame(printed(line.split(' ')), { exitCode: 1, text: `binnacle: ${message}\n` }, line);
  for (const { words } of tree)
    t.match(printed([...words, '--zzzzzz']), { exitCode: 1, text: /^binnacle: .*; see binnacle.* --help\n$/ });
});

t.test('every example works', async (t) => {
  const tag = [{ set_tag: { name: 'a', value: 'b' } }];
  const daemon = await startFleet(t, [
    manual('slow', [{ wait: '1h' }]),
    manual('tagged', [{ set_tag: { name: 'a', value: '${{ device.tags.floor }}' } }]),
  ]);
  await daemon.admin('workflows', {
    workflows: [manual('pull-files', tag), manual('deploy', tag, { trigger: 'http' })],
  });
  const [folder, tools] = [scratchFolder(), scratchFolder()];
  writeFiles(folder, {
    'prometheus.yml': '',
    'web.yml': '',
    token: await daemon.addDevice('d', { groups: ['Harbour'] }),
    'devices.csv': 'id\n007\n',
    'readings.csv': 'time,up\n2024-02-01 12:00,1\n',
    'old.rules': 'job:up:sum = sum(up)\n',
    'repairs.yml': manual('repair', tag),
    'draft.yml': manual('slow-motor', tag, { trigger: 'metric' }),
  });
  for (const name of ['rules', 'tests', 'workflows'])
    cpSync(join(CONFIG, name), join(folder, name), { recursive: true });
  mkdirSync(join(folder, 'flows'));
  cpSync(join(CONFIG, 'demo/door-entry.graphql'), join(folder, 'flows/door.graphql'));
  writeFileSync(join(tools, 'binnacle'), `#!/bin/sh\nexec env ${COMMAND.map((word) => `'${word}'`).join(' ')} "$@"\n`);
  chmodSync(join(tools, 'binnacle'), 0o755);

  const failed = (await daemon.runToEnd('tagged', 'd')).id;
  await daemon.admin('PATCH devices/d', { tags: { floor: '1' } });
  const running = await daemon.start('slow', 'd');
  const optionsFor = (run) => ({
    cwd: folder,
    env: {
      ...process.env,
      PATH: `${tools}:${process.env.PATH}`,
      BINNACLE_SERVER: daemon.url,
      BINNACLE_TOKEN: ADMIN_TOKEN,
      run,
    },
  });
  const lineOf = (words) => exampleOf(words).replace('127.0.0.1:9090', daemon.address);

  // Each of these serves until it is stopped, here on a port that is free.
  const servers = {
    '': '--web.listen-address=127.0.0.1:0 --storage.tsdb.path=served',
    demo: '--log.level=info',
    agent: '--listen=127.0.0.1:0',
  };
  for (const [name, flags] of Object.entries(servers)) {
    const line = lineOf(name ? [name] : []).replace(':9099', ':0');
    const { output, stop } = launch(t, 'sh', ['-c', `exec ${line} ${flags}`], optionsFor());
    await eventually(line, () => /"msg":"ready"|^binnacle:/m.test(output.stderr));
    t.equal(await stop('SIGTERM'), 0, `${line} ${/^binnacle:.*/m.exec(output.stderr) ?? ''}`);
  }

  const leaves = tree.filter(({ command, words }) => command.commands.length === 0 && !(words[0] in servers));
  const turnOf = (line) => [/ (add|tsdb import)$/, /^(?!.* delete$)/, /./].findIndex((pattern) => pattern.test(line));
  const lines = new Set();
  const runAll = async (some) => {
    for (const { words } of some.toSorted(
      (a, b) => turnOf(` ${a.words.join(' ')}`) - turnOf(` ${b.words.join(' ')}`),
    )) {
      const line = lineOf(words);
      lines.add(exampleOf(words));
      const { code, stderr } = await runToEnd(
        t,
        'sh',
        ['-c', line],
        optionsFor(words.includes('cancel') ? running : failed),
      );
      t.equal(code, 0, `${line} ${code === 0 ? '' : stderr}`);
    }
  };
  await Promise.all(
    [true, false].map((wanted) =>
      runAll(
        leaves.filter(({ words }) => (words[0] === 'workflow' || words[0] === 'flow' || words[0] === 'run') === wanted),
      ),
    ),
  );
  for (const { command, words } of tree.slice(1))
    if (command.commands.length > 0) t.ok(lines.has(exampleOf(words)), `${words.join(' ')} shows one of those`);
});
