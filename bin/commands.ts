/**
 * The tree of commands. Each loads what it does only when it is run.
 * @module
 */

import { declareAgentFlags } from '../src/cli/agent-options.js';
import { declareCheckCommands } from '../src/cli/check-commands.js';
import { declareDeviceCommand } from '../src/cli/device-command.js';
import { declareFlowCommands } from '../src/cli/flow-command.js';
import { HelpfulCommand, withExample } from '../src/cli/helpful-command.js';
import { declareQueryCommand } from '../src/cli/query-command.js';
import { declareRuleCommands } from '../src/cli/rule-commands.js';
import { declareRunCommand } from '../src/cli/run-command.js';
import { declareServeFlags } from '../src/cli/serve-options.js';
import { declareTsdbCommand } from '../src/cli/tsdb-command.js';
import { declareWorkflowCommand } from '../src/cli/workflow-command.js';
import { useOwnCertificates } from '../src/net/own-certificates.js';

export const program = withExample(
  new HelpfulCommand('binnacle'),
  '--config.file=prometheus.yml --web.enable-remote-write-receiver',
)
  .description('Stores and queries metrics as Prometheus does, and runs workflows on what devices report.')
  .enablePositionalOptions()
  .helpCommand('help [command]', "print a command's help");

const serveOptions = declareServeFlags(program);
program.action(async () => {
  const options = serveOptions();
  (await import('../workers/main/thread-pool.js')).startThreadsAhead();
  const { runDaemon } = await import('../workers/main/run-daemon.js');
  await runDaemon(options);
});

const demo = withExample(program.command('demo'), '--web.listen-address=127.0.0.1:9099').description(
  'serve with a simulated fleet, in which things go wrong and workflows mend them',
);
const demoOptions = declareServeFlags(demo, 'demo');
demo.action(async () => {
  const [{ runDaemon }, { simulateFleet }] = await Promise.all([
    import('../workers/main/run-daemon.js'),
    import('../src/demo/demo.js'),
  ]);
  await runDaemon({ ...demoOptions(), printsLink: true }, simulateFleet);
});

const agent = withExample(
  program.command('agent'),
  '--server=http://127.0.0.1:9090 --token-file=token --data-dir=agent-data',
).description("run on a device: pass on its telemetry, and carry out the daemon's commands");
const agentOptions = declareAgentFlags(agent);
agent.action(async () => {
  const options = agentOptions();
  const [{ runAgent }, { createLog }] = await Promise.all([
    import('../src/agent/agent.js'),
    import('../workers/logger.js'),
  ]);
  const stopRequested = new Promise((resolve) =>
    ['SIGTERM', 'SIGINT'].forEach((signal) => process.on(signal, resolve)),
  );
  await runAgent(options, createLog({ level: options.logLevel }, 'agent'), stopRequested);
});

declareQueryCommand(program);
declareDeviceCommand(program);
declareWorkflowCommand(program);
declareRunCommand(program);
declareTsdbCommand(program);
const check = declareRuleCommands(program, async () => (await import('../workers/host/lone-fleet.js')).startLoneFleet);
declareCheckCommands(check, async () => {
  const { loadFleet } = await import('../workers/main/configuration.js');
  return (read) => loadFleet(read).warnings;
});
declareFlowCommands(program, check);

program.hook('preAction', (_, command) =>
  command.options.some(({ long }) => long === '--server') ? useOwnCertificates() : undefined,
);
