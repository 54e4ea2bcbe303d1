/**
 * The flags of `binnacle agent`.
 * @module
 */

import { hostname } from 'node:os';
import type { Command } from 'commander';
import type { AgentOptions } from '../agent/agent.js';
import { DAY_MS } from '../model/duration.js';
import { badData } from '../model/errors.js';
import { serverUrl } from './api-client.js';
import { address, byteSize, collect, collectPairs, duration, Flags, logLevel, path, type ValueKind } from './flags.js';

const url: ValueKind<string> = {
  placeholder: 'url',
  expected: 'a URL such as https://binnacle.example.com',
  parse: (text) =>
    !/^(?!(http|ws)s?:)\w+:\/\//.test(text) && URL.canParse(serverUrl(text)) ? serverUrl(text) : undefined,
};

const word = (placeholder: string): ValueKind<string> => ({
  placeholder,
  expected: 'some text',
  parse: (text) => text || undefined,
});

/** Declares the flags, and returns a function that gives the options once the line is parsed. */
export function declareAgentFlags(command: Command): () => AgentOptions & { readonly logLevel: string } {
  const flags = new Flags(command);
  const server = flags.optional('server', url, 'the daemon');
  const token = flags.optional(
    'token',
    word('token'),
    "the device's token, or an enrolment token (default: BINNACLE_TOKEN)",
  );
  const tokenFile = flags.optional('token-file', path, 'a file with the token');
  const deviceId = flags.value('id', word('id'), 'the id to enrol as', hostname());
  const dataPath = flags.optional('data-dir', path, 'where to keep the spool and the ids of commands');
  const listenAddress = flags.value('listen', address, 'where to serve local programs', '127.0.0.1:5465');
  const allowsCommands = flags.switch('allow-commands', 'run the command lines that the daemon sends');
  command.option(
    '--allow-folder <path>',
    'where files may be read and written; may be repeated (default: the temporary folder)',
    collect,
  );
  command.option(
    '--action <name=line>',
    'hand an action, such as say, to a command line; may be repeated',
    collectPairs,
  );
  const spoolSize = flags.value('spool-size', byteSize, 'the most that is kept for the daemon', '100MB');
  const healthInterval = flags.value('health-interval', duration(DAY_MS), 'how often to report health', '30s');
  const level = flags.value('log.level', logLevel, 'the least severe level logged', 'info');

  return () => {
    if (!server()) throw badData("give the daemon's URL with --server");
    if (!dataPath()) throw badData('give a folder for the spool with --data-dir');
    return {
      url: server()!,
      token: token() ?? process.env.BINNACLE_TOKEN,
      tokenFile: token() ? undefined : tokenFile(),
      deviceId: deviceId(),
      dataPath: dataPath()!,
      listenAddress: listenAddress(),
      allowsCommands: allowsCommands(),
      allowedFolders: command.opts<{ allowFolder?: string[] }>().allowFolder ?? [],
      actionLines: command.opts<{ action?: Record<string, string> }>().action ?? {},
      maxSpoolBytes: spoolSize(),
      healthIntervalMs: healthInterval(),
      logLevel: level(),
    };
  };
}
