/**
 * Actions that the agent hands to local programs, such as `say` to one that speaks.
 * @module
 */

import { asVariable, variableName } from '../fleet/environment.js';
import type { Outcome } from '../fleet/messages.js';
import { textOf } from '../model/json-text.js';
import { isObject, type Json } from '../model/json.js';
import { SerialQueue } from '../model/serial.js';
import type { Actions } from './actions.js';
import { runInShell } from './shell.js';

/** These share the speaker, and so wait for each other. */
const AUDIO_ACTIONS = new Set(['say', 'play']);

/** The arguments are never part of the command line, so a text cannot become a command. */
function variablesOf(args: unknown): Record<string, string> {
  const each = Object.entries(isObject(args) ? args : {}).map(([name, value]): [string, string] => [
    variableName('BINNACLE_ARG', name),
    asVariable(textOf(value as Json)),
  ]);
  return { ...Object.fromEntries(each), BINNACLE_ARGS: JSON.stringify(args ?? {}) };
}

/** A JSON object is the output as it is, and anything else its `text`. */
function outputOf(printed: string): Json {
  try {
    const value = JSON.parse(printed) as Json;
    if (isObject(value)) return value;
  } catch {
    // It is plain text.
  }
  return { text: printed.trim() };
}

/** `lines` has a command line for each action. */
export function localActions(lines: Readonly<Record<string, string>>): Actions {
  const speaker = new SerialQueue();
  const act = async (line: string, args: unknown, signal: AbortSignal): Promise<Outcome> => {
    signal.throwIfAborted();
    const outcome = await runInShell(line, variablesOf(args), signal);
    return outcome.error === undefined ? { output: outputOf((outcome.output as { stdout: string }).stdout) } : outcome;
  };
  return Object.fromEntries(
    Object.entries(lines).map(([action, line]): [string, Actions[string]] => [
      action,
      (args, signal) =>
        AUDIO_ACTIONS.has(action) ? speaker.run(() => act(line, args, signal)) : act(line, args, signal),
    ]),
  );
}
