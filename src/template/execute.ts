/**
 * Runs a parsed template, within bounds on its time and its output.
 * @module
 */

import { formatDuration } from '../model/duration.js';
import { badData, BinnacleError, codeOf, excerpt, messageOf } from '../model/errors.js';
import { own } from '../model/json.js';
import { Pacer } from '../model/pacer.js';
import {
  type Branch,
  type Command,
  type Node,
  type Operand,
  type Pipeline,
  placeOf,
  type Source,
  type Span,
  type Template,
  type Templates,
} from './ast.js';
import { checkLength, textOf } from './format.js';
import { type CallContext, FUNCTIONS, type Surroundings } from './functions.js';
import {
  type Callable,
  checkArguments,
  Dict,
  Html,
  isTrue,
  List,
  type Members,
  Struct,
  typeOf,
  type Value,
} from './values.js';

const MAX_CALL_DEPTH = 1000;
const MAX_SHOWN_LENGTH = 80;

export interface Bounds {
  readonly timeoutMs: number;
  readonly maxLength: number;
}

/** Gives what to write for each piece of one output, in order. */
export interface Escaper {
  text(text: string): string;
  /** `lastFunction` is the one that gave the value, if any. */
  value(value: Value, lastFunction: string | undefined): string;
}

const NO_ESCAPING: Escaper = {
  text: (text) => text,
  value: (value) => (value === undefined ? '<no value>' : textOf(value)),
};

/** `tmpl` is for consoles alone. */
export const isFunction = (name: string): boolean => name === 'and' || name === 'or' || Object.hasOwn(FUNCTIONS, name);

export const isOverBounds = (error: unknown): boolean => ['timeout', 'too_large'].includes(codeOf(error));

/** An error that names its place already. */
class Placed extends BinnacleError {}

interface Output {
  readonly escaper: Escaper;
  text: string;
}

interface Scope {
  readonly source: Source;
  readonly output: Output;
  /** The innermost is last. */
  readonly variables: [name: string, value: Value][];
  readonly depth: number;
}

type Jump = 'break' | 'continue' | undefined;

function* entriesOf(value: Value): Iterable<[key: Value, item: Value]> {
  if (value instanceof Dict) yield* value.sorted();
  else if (value instanceof List) for (const [i, item] of value.items.entries()) yield [BigInt(i), item];
  else if (typeof value === 'bigint') for (let i = 0n; i < value; i++) yield [i, i];
}

function failure(error: unknown, { source }: Scope, { start, end }: Span): Error {
  if (error instanceof Placed) return error;
  const shown = source.text.slice(start, Math.min(end, start + MAX_SHOWN_LENGTH));
  const message = `${placeOf(source, start)}: at <${shown}>: ${messageOf(error)}`;
  return new Placed(codeOf(error) === 'internal' ? 'bad_data' : codeOf(error), message);
}

export class Execution {
  readonly #templates: Templates;
  readonly #bounds: Bounds;
  readonly #newEscaper: () => Escaper;
  readonly #context: CallContext;
  readonly #pacer: Pacer;

  /** The time counts from here. `checkStillWanted` is called now and then, and may throw. */
  constructor(
    templates: Templates,
    surroundings: Surroundings,
    bounds: Bounds,
    newEscaper = (): Escaper => NO_ESCAPING,
    checkStillWanted?: () => void,
  ) {
    const deadlineMs = performance.now() + bounds.timeoutMs;
    const checkTime = (): void => {
      if (performance.now() > deadlineMs)
        throw new BinnacleError('timeout', `the template took over the limit of ${formatDuration(bounds.timeoutMs)}`);
      checkStillWanted?.();
    };
    this.#templates = templates;
    this.#bounds = bounds;
    this.#newEscaper = newEscaper;
    this.#context = { ...surroundings, checkTime };
    this.#pacer = new Pacer(checkTime);
  }

  async render(name: string, dot: Value, variables: Members<Value> = {}, depth = 0): Promise<string> {
    const output = { escaper: this.#newEscaper(), text: '' };
    await this.#invoke(name, dot, output, depth, variables);
    return output.text;
  }

  async #invoke(name: string, dot: Value, output: Output, depth: number, given: Members<Value> = {}): Promise<void> {
    const template: Template | undefined = this.#templates.get(name);
    if (!template) throw badData(`template ${excerpt(name)} not defined`);
    if (depth > MAX_CALL_DEPTH)
      throw new BinnacleError('too_large', `templates call each other more than ${MAX_CALL_DEPTH} deep`);
    // Waiting unwinds the stack, which calls within calls would otherwise overflow.
    if (depth > 0) await (this.#pacer.due() ? this.#pacer.pause() : Promise.resolve());
    const variables: Scope['variables'] = [['$', dot], ...Object.entries(given)];
    await this.#list(template.body, dot, { source: template.source, output, variables, depth });
  }

  #write(output: Output, text: string): void {
    if ((output.text += text).length > this.#bounds.maxLength)
      throw new BinnacleError('too_large', `the output is over the limit of ${this.#bounds.maxLength} characters`);
  }

  async #list(nodes: readonly Node[], dot: Value, scope: Scope): Promise<Jump> {
    const { output } = scope;
    for (const node of nodes) {
      switch (node.type) {
        case 'text':
          this.#write(output, output.escaper.text(node.text));
          break;
        case 'action': {
          const value = await this.#assigned(node.pipeline, dot, scope);
          const { head } = node.pipeline.commands.at(-1)!;
          if (node.pipeline.variables.length === 0)
            this.#write(output, output.escaper.value(value, head.type === 'function' ? head.name : undefined));
          break;
        }
        case 'template':
          await this.#invoke(
            node.name,
            node.pipeline && (await this.#assigned(node.pipeline, dot, scope)),
            output,
            scope.depth + 1,
          ).catch((error: unknown) => Promise.reject(failure(error, scope, node)));
          break;
        case 'break':
        case 'continue':
          return node.type;
        default: {
          const known = scope.variables.length;
          const jump = await (node.type === 'range' ? this.#range(node, dot, scope) : this.#choice(node, dot, scope));
          scope.variables.length = known;
          if (jump) return jump;
        }
      }
    }
    return undefined;
  }

  async #choice({ type, pipeline, body, otherwise }: Branch, dot: Value, scope: Scope): Promise<Jump> {
    const value = await this.#assigned(pipeline, dot, scope);
    return isTrue(value) ? this.#list(body, type === 'with' ? value : dot, scope) : this.#list(otherwise, dot, scope);
  }

  async #range({ pipeline, body, otherwise }: Branch, dot: Value, scope: Scope): Promise<Jump> {
    const value = await this.#assigned(pipeline, dot, scope);
    if (!(value instanceof Dict || value instanceof List || typeof value === 'bigint' || value === undefined))
      throw failure(badData(`range can't iterate over ${typeOf(value)}`), scope, pipeline);
    const known = scope.variables.length;
    let isEmpty = true;
    for (const entry of entriesOf(value)) {
      isEmpty = false;
      if (this.#pacer.due()) await this.#pacer.pause();
      pipeline.variables.forEach((name, i, all) => (this.#slot(name, scope, pipeline)[1] = entry.at(i - all.length)));
      const jump = await this.#list(body, entry[1], scope);
      scope.variables.length = known;
      if (jump === 'break') break;
    }
    return isEmpty ? this.#list(otherwise, dot, scope) : undefined;
  }

  #slot(name: string, scope: Scope, place: Span): Scope['variables'][number] {
    const slot = scope.variables.findLast(([each]) => each === name);
    if (!slot) throw failure(badData(`undefined variable: ${name}`), scope, place);
    return slot;
  }

  /** The pipeline's value, which its variables get too. */
  async #assigned(pipeline: Pipeline, dot: Value, scope: Scope): Promise<Value> {
    let piped: Value[] = [];
    for (const command of pipeline.commands) {
      try {
        piped = [await this.#command(command, piped, dot, scope)];
      } catch (error) {
        throw failure(error, scope, command);
      }
    }
    for (const name of pipeline.variables) {
      if (pipeline.declares) scope.variables.push([name, piped[0]]);
      else this.#slot(name, scope, pipeline)[1] = piped[0];
    }
    return piped[0];
  }

  async #command(command: Pick<Command, 'head' | 'args'>, piped: Value[], dot: Value, scope: Scope): Promise<Value> {
    const { head, args: operands } = command;
    const name = head.type === 'function' && head.path.length === 0 ? head.name : undefined;
    const args: Value[] = [];
    for (const operand of operands) {
      args.push(await this.#command({ head: operand, args: [] }, [], dot, scope));
      if ((name === 'and' || name === 'or') && isTrue(args.at(-1)) === (name === 'or')) return args.at(-1);
    }
    args.push(...piped);
    if (name !== undefined) return this.#function(name, args, scope);
    if (head.path.length === 0 && args.length > 0) throw badData("can't give argument to non-function");
    let value = await this.#term(head, dot, scope);
    for (const [i, member] of head.path.entries())
      value = await this.#member(value, member, i === head.path.length - 1 ? args : []);
    return value;
  }

  #term(operand: Operand, dot: Value, scope: Scope): Value | Promise<Value> {
    switch (operand.type) {
      case 'literal':
        return operand.value;
      case 'dot':
        return dot;
      case 'variable':
        return this.#slot(operand.name, scope, operand)[1];
      case 'function':
        return this.#function(operand.name, [], scope);
      case 'group':
        return this.#assigned(operand.pipeline, dot, scope);
    }
  }

  #member(owner: Value, name: string, args: Value[]): Value | Promise<Value> {
    const parts = owner instanceof Struct ? owner.parts : undefined;
    const method = own(owner instanceof Dict ? owner.methods : parts?.methods, name);
    if (method) return this.#call(name, method, args);
    if (owner !== undefined && !(owner instanceof Dict) && !Object.hasOwn(parts?.fields ?? {}, name))
      throw badData(`can't evaluate field ${name} in type ${typeOf(owner)}`);
    if (args.length > 0) throw badData(`${name} is not a method but has arguments`);
    return owner instanceof Dict ? owner.get(name) : parts?.fields![name];
  }

  #function(name: string, args: Value[], { depth }: Scope): Promise<Value> {
    if (name === 'and' || name === 'or')
      return this.#call(name, { takes: ['any'], rest: 'any', call: () => args.at(-1) }, args);
    if (name !== 'tmpl') return this.#call(name, FUNCTIONS[name]!, args);
    const call = async ([called, dot]: [string, Value]): Promise<Html> =>
      new Html(await this.render(called, dot, {}, depth + 1));
    return this.#call(name, { takes: ['string', 'any'], call }, args);
  }

  async #call(name: string, callable: Callable<CallContext>, args: Value[]): Promise<Value> {
    checkArguments(name, callable, args);
    if (this.#pacer.due()) await this.#pacer.pause();
    try {
      const value = await callable.call(args as never, this.#context);
      if (typeof value === 'string') checkLength(value.length);
      return value;
    } catch (error) {
      if (error instanceof Placed) throw error;
      throw new BinnacleError(codeOf(error), `error calling ${name}: ${messageOf(error)}`);
    }
  }
}
