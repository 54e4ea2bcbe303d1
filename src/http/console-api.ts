/**
 * Answers a request for a console, on a query worker. Its files are read each time, so an edit shows at once.
 * @module
 */

import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, messageOf } from '../model/errors.js';
import type { Labels } from '../model/labels.js';
import { readTextFile } from '../model/text-files.js';
import type { Source } from '../template/ast.js';
import { type ConsoleRequest, renderConsole } from '../template/console.js';
import type { QueryRequest } from './backend.js';
import { type Reply, textReply } from './reply.js';
import { fileWithin } from './served-files.js';

export interface ConsoleSettings {
  readonly templatesPath: string;
  readonly librariesPath: string;
  readonly externalLabels: Labels;
  readonly externalUrl: string;
}

const HTML_HEADERS = { 'content-type': 'text/html; charset=utf-8', 'x-content-type-options': 'nosniff' };

async function librariesIn(folder: string): Promise<Source[]> {
  const names = await readdir(folder).catch((): string[] => []);
  return names
    .filter((name) => name.endsWith('.lib') && !name.startsWith('.'))
    .sort()
    .map((name) => ({ name, text: readTextFile(join(folder, name)) }));
}

export async function answerConsole(
  { subject: name = '', search }: QueryRequest,
  settings: ConsoleSettings,
  means: Pick<ConsoleRequest, 'query' | 'timeMs' | 'timeoutMs' | 'checkStillWanted'>,
): Promise<Reply> {
  const { file } = await fileWithin(settings.templatesPath, name, '--web.console.templates');
  try {
    const sources = { page: { name, text: readTextFile(file) }, libraries: await librariesIn(settings.librariesPath) };
    const body = await renderConsole({ ...settings, ...means, ...sources, parameters: new URLSearchParams(search) });
    return { status: 200, headers: HTML_HEADERS, body };
  } catch (error) {
    if (['timeout', 'canceled', 'unavailable'].includes(codeOf(error))) throw error;
    return textReply(`${messageOf(error)}\n`, 500);
  }
}
