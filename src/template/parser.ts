/**
 * The grammar of Go's templates. An unknown function or variable is a fault here, before anything runs.
 * @module
 */

import { excerpt } from '../model/errors.js';
import {
  type Branch,
  type Command,
  type Node,
  type Operand,
  type Pipeline,
  type Source,
  syntaxError,
  type Template,
  type Templates,
} from './ast.js';
import { type Token, tokenize } from './lexer.js';

const MAX_TEMPLATE_LENGTH = 1024 * 1024;
/** Of blocks and parentheses together. Each `else if` counts as a level. */
export const MAX_NESTING = 200;

const CONSTANTS = new Map([
  ['true', true],
  ['false', false],
  ['nil', undefined],
]);

export interface Vocabulary {
  readonly hasFunction: (name: string) => boolean;
  /** Those that the outermost template starts with. */
  readonly variables: readonly string[];
}

type Stop = 'end' | 'else' | 'EOF';

const isBlank = ({ body }: Template): boolean => body.every((node) => node.type === 'text' && node.text.trim() === '');

/** An empty template does not take the place of one with content. */
export function addTemplate(templates: Map<string, Template>, name: string, template: Template): void {
  if (!templates.has(name) || !isBlank(template)) templates.set(name, template);
}

class Parser {
  readonly templates = new Map<string, Template>();
  readonly #source: Source;
  readonly #hasFunction: Vocabulary['hasFunction'];
  readonly #tokens: Token[];
  #at = 0;
  #variables: string[] = [];
  #nesting = 0;
  #loops = 0;

  constructor(source: Source, { hasFunction, variables }: Vocabulary) {
    this.#source = source;
    this.#hasFunction = hasFunction;
    this.#tokens = tokenize(source);
    this.#define(source.name, 'EOF', variables);
  }

  get #next(): Token {
    return this.#tokens[this.#at]!;
  }

  get #end(): number {
    return this.#tokens[this.#at - 1]!.end;
  }

  #fail(cause: string, { start } = this.#next): never {
    throw syntaxError(this.#source, start, cause);
  }

  #isAt(text: string, token = this.#next): boolean {
    return token.text === text && (token.kind === 'symbol' || token.kind === 'word');
  }

  #accept(text: string): boolean {
    return this.#isAt(text) && ++this.#at > 0;
  }

  #expect(text: string): void {
    if (!this.#accept(text)) this.#fail(`unexpected ${excerpt(this.#next.text)}; expected ${text}`);
  }

  #nested<T>(parse: () => T): T {
    if (++this.#nesting > MAX_NESTING) this.#fail(`is nested more than ${MAX_NESTING} levels deep; use define`);
    const result = parse();
    this.#nesting--;
    return result;
  }

  #define(name: string, stop: Stop, variables: readonly string[] = []): void {
    const [first, outer, loops] = [this.#next, this.#variables, this.#loops];
    [this.#variables, this.#loops] = [['$', ...variables], 0];
    const template = { source: this.#source, body: this.#list([stop])[0] };
    [this.#variables, this.#loops] = [outer, loops];
    const earlier = this.templates.get(name);
    if (earlier && !isBlank(earlier) && !isBlank(template))
      this.#fail(`multiple definition of template ${excerpt(name)}`, first);
    addTemplate(this.templates, name, template);
  }

  /** It takes all of an `{{end}}`, but only the word of an `else`. */
  #list(stops: readonly Stop[]): [Node[], Stop] {
    const nodes: Node[] = [];
    for (;;) {
      const { text } = this.#tokens[this.#at++]!;
      if (text !== '') nodes.push({ type: 'text', text });
      const stop = this.#next.kind === 'end' ? 'EOF' : (['end', 'else'] as const).find((word) => this.#isAt(word));
      if (!stop) {
        nodes.push(...this.#action());
        continue;
      }
      if (!stops.includes(stop))
        this.#fail(stop === 'EOF' ? 'unexpected EOF; an {{end}} is missing' : `unexpected {{${stop}}}`);
      if (this.#accept(stop) && stop === 'end') this.#expect('}}');
      return [nodes, stop];
    }
  }

  #action(): Node[] {
    const first = this.#next;
    const word = first.kind === 'word' ? first.text : '';
    if (word === 'if' || word === 'with' || word === 'range') return [this.#nested(() => this.#branch(word))];
    if (word === 'template' || word === 'block' || word === 'define') return this.#named(word);
    if (word !== 'break' && word !== 'continue') return [{ type: 'action', pipeline: this.#pipeline('command', '}}') }];
    if (this.#loops === 0) this.#fail(`{{${word}}} outside {{range}}`);
    this.#expect(word);
    this.#expect('}}');
    return [{ type: word }];
  }

  #named(word: 'template' | 'block' | 'define'): Node[] {
    if (word === 'define' && this.#nesting > 0) this.#fail('unexpected <define>; put it outside all other blocks');
    this.#expect(word);
    const { value: name, start, end } = this.#next;
    if (typeof name !== 'string') this.#fail(`expected the name of the template, in quotes, after ${word}`);
    this.#at++;
    const hasPipeline = word === 'block' || (word === 'template' && !this.#isAt('}}'));
    const pipeline = hasPipeline ? this.#pipeline(word, '}}') : undefined;
    if (!pipeline) this.#expect('}}');
    if (word !== 'template') this.#nested(() => this.#define(name, 'end'));
    return word === 'define' ? [] : [{ type: 'template', name, pipeline, start, end }];
  }

  #branch(type: Branch['type']): Branch {
    const known = this.#variables.length;
    this.#expect(type);
    const pipeline = this.#pipeline(type, '}}');
    if (type === 'range') this.#loops++;
    const [body, stop] = this.#list(['else', 'end']);
    if (type === 'range') this.#loops--;
    let otherwise: Node[] = [];
    if (stop === 'else' && type !== 'range' && this.#isAt(type)) otherwise = this.#action();
    else if (stop === 'else') [otherwise] = (this.#expect('}}'), this.#list(['end']));
    this.#variables.length = known;
    return { type, pipeline, body, otherwise };
  }

  #assignment(isRange: boolean): Pick<Pipeline, 'variables' | 'declares'> {
    const ahead = this.#tokens.slice(this.#at, this.#at + 4);
    const count = isRange && ahead[1] && this.#isAt(',', ahead[1]) ? 2 : 1;
    const [names, sign] = [count === 2 ? [ahead[0]!, ahead[2]!] : [ahead[0]!], ahead[2 * count - 1]];
    const declares = sign !== undefined && this.#isAt(':=', sign);
    if (!sign || !(declares || this.#isAt('=', sign)) || names.some(({ kind }) => kind !== 'variable'))
      return { variables: [], declares: false };
    if (!declares) for (const name of names) this.#checkVariable(name);
    this.#at += 2 * count;
    return { variables: names.map(({ text }) => text), declares };
  }

  #checkVariable(token: Token): void {
    if (this.#variables.includes(token.text)) return;
    const known = [...new Set(this.#variables)].slice(1, 20).join(', ');
    this.#fail(`undefined variable ${excerpt(token.text)}${known && `; the variables here are ${known}`}`, token);
  }

  #pipeline(purpose: string, close: string): Pipeline {
    const { start } = this.#next;
    const assignment = this.#assignment(purpose === 'range');
    const commands: Command[] = [];
    while (!this.#isAt(close)) {
      const [first, head] = [this.#next, this.#operand()];
      if (commands.length > 0 && head.path.length === 0 && (head.type === 'literal' || head.type === 'dot'))
        this.#fail(`non executable command in pipeline stage ${commands.length + 1}`, first);
      const args: Operand[] = [];
      while (!this.#isAt('|') && !this.#isAt(close)) args.push(this.#operand());
      commands.push({ head, args, start: head.start, end: this.#end });
      this.#accept('|');
    }
    if (commands.length === 0) this.#fail(`missing value for ${purpose}`);
    if (assignment.declares) this.#variables.push(...assignment.variables);
    const end = this.#end;
    this.#expect(close);
    return { ...assignment, commands, start, end };
  }

  #operand(): Operand {
    const first = this.#next;
    const term = this.#term();
    const path = first.kind === 'field' ? [first.text.slice(1)] : [];
    while (this.#next.kind === 'field' && this.#next.start === this.#end) {
      if (term.type === 'literal') this.#fail(`unexpected . after term ${excerpt(first.text)}`);
      path.push(this.#tokens[this.#at++]!.text.slice(1));
    }
    return { ...term, path, start: first.start, end: this.#end } as Operand;
  }

  #term(): Partial<Operand> {
    const token = this.#tokens[this.#at++]!;
    const { kind, text, value } = token;
    if (kind === 'literal') return { type: 'literal', value };
    if (kind === 'field' || text === '.') return { type: 'dot' };
    if (kind === 'variable') return (this.#checkVariable(token), { type: 'variable', name: text });
    if (text === '(') return { type: 'group', pipeline: this.#nested(() => this.#pipeline('parentheses', ')')) };
    if (kind !== 'word') this.#fail(text === '}}' ? 'unclosed left paren' : `unexpected ${excerpt(text)}`, token);
    if (CONSTANTS.has(text)) return { type: 'literal', value: CONSTANTS.get(text) };
    if (!this.#hasFunction(text)) this.#fail(`function ${excerpt(text)} not defined`, token);
    return { type: 'function', name: text };
  }
}

export function parseTemplates(source: Source, vocabulary: Vocabulary): Templates {
  if (source.text.length > MAX_TEMPLATE_LENGTH)
    throw syntaxError(source, 0, `is over the limit of ${MAX_TEMPLATE_LENGTH} characters; split it`);
  return new Parser(source, vocabulary).templates;
}
