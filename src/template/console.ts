/**
 * A console: a page from a template and its libraries, in which every value is escaped for its place.
 * @module
 */

import { labelEntries, type Labels } from '../model/labels.js';
import type { Source, Template } from './ast.js';
import { Execution, isFunction } from './execute.js';
import { MAX_TEXT_LENGTH } from './format.js';
import type { Surroundings } from './functions.js';
import { HtmlEscaper } from './html/html-escaper.js';
import { addTemplate, parseTemplates } from './parser.js';
import { Dict, List, Struct, textMap } from './values.js';

export interface ConsoleRequest extends Surroundings {
  /** Its name is the path below `/consoles/`. */
  readonly page: Source;
  readonly libraries: readonly Source[];
  readonly parameters: URLSearchParams;
  readonly externalLabels: Labels;
  readonly timeoutMs: number;
  readonly checkStillWanted?: () => void;
}

const hasFunction = (name: string): boolean => name === 'tmpl' || isFunction(name);

function rawParameters(parameters: URLSearchParams): Dict {
  const lists = new Map<string, string[]>();
  for (const [name, value] of parameters) if (!lists.get(name)?.push(value)) lists.set(name, [value]);
  const methods = {
    Get: { takes: ['string'], call: ([name]: string[]) => lists.get(name!)?.[0] ?? '' },
    Has: { takes: ['string'], call: ([name]: string[]) => lists.has(name!) },
  };
  const entries = new Map([...lists].map(([name, values]) => [name, new List('[]string', values)]));
  return new Dict('url.Values', entries, new List('[]string', []), methods);
}

export function renderConsole(request: ConsoleRequest): Promise<string> {
  const { page, libraries, parameters, timeoutMs, checkStillWanted } = request;
  const [RawParams, Params] = [rawParameters(parameters), textMap([...parameters].reverse())];
  const [Path, ExternalLabels] = [page.name, textMap(labelEntries(request.externalLabels))];
  const variables = { $rawParams: RawParams, $params: Params, $path: Path, $externalLabels: ExternalLabels };
  const templates = new Map<string, Template>();
  for (const source of [page, ...libraries]) {
    const vocabulary = { hasFunction, variables: source === page ? Object.keys(variables) : [] };
    for (const [name, template] of parseTemplates(source, vocabulary)) addTemplate(templates, name, template);
  }
  const bounds = { timeoutMs, maxLength: MAX_TEXT_LENGTH };
  const dot = new Struct('console', { fields: { RawParams, Params, Path, ExternalLabels } });
  return new Execution(templates, request, bounds, () => new HtmlEscaper(), checkStillWanted).render(
    Path,
    dot,
    variables,
  );
}
