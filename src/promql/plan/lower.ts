/**
 * Turns a syntax tree into a plan for one request, with nothing pushed down yet.
 * @module
 */

import { BinnacleError } from '../../model/errors.js';
import { type Labels, labelsFrom, METRIC_NAME } from '../../model/labels.js';
import type { Matcher } from '../../model/matcher.js';
import type { Call, Duration, Expr, Position, TimeModifiers, VectorSelector } from '../syntax/ast.js';
import { resolveDuration } from '../syntax/durations.js';
import { typeOf, withoutParens } from '../syntax/tree.js';
import { findNode, isSelector, type Plan, type Selector, type Timing } from './plan.js';

/** For an instant query the start is the end, and the step is zero. */
export interface QuerySpan {
  readonly startMs: number;
  readonly endMs: number;
  readonly stepMs: number;
}

const READS_ONLY_TOTALS = new Set(['histogram_count', 'histogram_sum', 'histogram_avg']);
const READS_BUCKETS = new Set(['histogram_quantile', 'histogram_quantiles', 'histogram_fraction']);

const FUNCTIONS_BY_EXTENSION = {
  anchored: ['changes', 'delta', 'increase', 'rate', 'resets'],
  smoothed: ['delta', 'increase', 'rate'],
};

/** Without a matcher that asks for a name, `info` looks at `target_info`, or at every `…_info` not ruled out. */
function withInfoName(matchers: readonly Matcher[]): readonly Matcher[] {
  const onName = matchers.filter(({ name }) => name === METRIC_NAME);
  if (onName.length === 0) return [...matchers, { name: METRIC_NAME, operator: '=', value: 'target_info' }];
  const asksForName = onName.some(({ operator }) => !operator.startsWith('!'));
  return asksForName ? matchers : [...matchers, { name: METRIC_NAME, operator: '=~', value: '.+_info' }];
}

/** The labels that a selector pins to one value, other than the name. */
function impliedLabels(expr: Expr): Labels {
  const selector = expr.type === 'matrixSelector' ? expr.selector : expr;
  const implied = new Map<string, string>();
  const pinned = new Set<string>();
  for (const { name, operator, value } of selector.type === 'vectorSelector' ? selector.matchers : []) {
    implied.set(name, operator === '=' && !pinned.has(name) ? value : '');
    if (operator === '=') pinned.add(name);
  }
  return labelsFrom([...implied, [METRIC_NAME, '']]);
}

function checkExtension(name: string, input: Plan): void {
  if (input.type !== 'range' || !input.extension) return;
  const allowed = FUNCTIONS_BY_EXTENSION[input.extension];
  if (allowed.includes(name)) return;
  const message = `${input.extension} modifier can only be used with: ${allowed.join(', ')} - not with ${name}`;
  throw new BinnacleError('execution', message);
}

class Lowering {
  readonly #span: QuerySpan;
  readonly #defaultSubqueryStepMs: number;

  constructor(span: QuerySpan, defaultSubqueryStepMs: number) {
    this.#span = span;
    this.#defaultSubqueryStepMs = defaultSubqueryStepMs;
  }

  lower(expr: Expr, marksResets: boolean): Plan {
    const source = { start: expr.start, end: expr.end };
    const lower = (input: Expr): Plan => this.lower(input, marksResets);
    switch (expr.type) {
      case 'number':
        return { type: 'number', returns: 'scalar', source, value: expr.value };
      case 'string':
        return { type: 'string', returns: 'string', source, value: expr.value, malformed: expr.malformed };
      case 'paren':
        return lower(expr.expr);
      case 'unary': {
        const input = lower(expr.expr);
        return expr.operator === '+' ? input : { type: 'negate', returns: input.returns, source, inputs: [input] };
      }
      case 'vectorSelector':
        return { type: 'select', returns: 'vector', source, yields: 'value', ...this.#selector(expr, marksResets) };
      case 'matrixSelector': {
        const rangeMs = this.#duration(expr.range);
        return { type: 'range', returns: 'matrix', source, rangeMs, ...this.#selector(expr.selector, marksResets) };
      }
      case 'subquery':
        return {
          type: 'subquery',
          returns: 'matrix',
          source,
          inputs: [this.lower(expr.expr, false)],
          rangeMs: this.#duration(expr.range),
          stepMs: (expr.step && this.#duration(expr.step)) || this.#defaultSubqueryStepMs,
          ...this.#timing(expr),
        };
      case 'aggregate': {
        const { operator, grouping, without, parameter } = expr;
        const inputs = parameter ? ([lower(expr.expr), lower(parameter)] as const) : ([lower(expr.expr)] as const);
        return { type: 'aggregate', returns: 'vector', source, operator, grouping, without, inputs };
      }
      case 'binary': {
        const { operator, returnsBool, matching } = expr;
        const inputs = [lower(expr.left), lower(expr.right)] as const;
        const returns = inputs.some((input) => input.returns === 'vector') ? 'vector' : 'scalar';
        return { type: 'binary', returns, source, operator, returnsBool, matching, inputs };
      }
      case 'call':
        return this.#call(expr, source, marksResets);
    }
  }

  #call(call: Call, source: Position, marksResets: boolean): Plan {
    const { name, args } = call;
    const { startMs, endMs, stepMs } = this.#span;
    const constants: Record<string, number> = { start: startMs, end: endMs, step: stepMs, range: endMs - startMs };
    if (Object.hasOwn(constants, name))
      return { type: 'number', returns: 'scalar', source, value: constants[name]! / 1000 };
    if (name === 'info') return this.#info(call, source, marksResets);

    const marks = READS_ONLY_TOTALS.has(name) || (marksResets && !READS_BUCKETS.has(name));
    const inputs = args.map((arg) => this.lower(arg, marks));
    for (const input of inputs) checkExtension(name, input);
    const [first] = inputs;
    // Straight on a selector, `timestamp` gives the sample's time rather than the step's.
    if (name === 'timestamp' && first?.type === 'select' && withoutParens(args[0]!).type === 'vectorSelector')
      inputs[0] = { ...first, yields: 'time' };
    // Finding what is present can then run on the shards.
    if (name === 'absent_over_time')
      inputs[0] = { type: 'call', returns: 'vector', source, name: 'last_over_time', inputs: [first!] };
    return {
      type: 'call',
      returns: typeOf(call),
      source,
      name,
      inputs,
      ...(name.startsWith('absent') && { impliedLabels: impliedLabels(withoutParens(args[0]!)) }),
    };
  }

  #info({ args }: Call, source: Position, marksResets: boolean): Plan {
    const input = this.lower(args[0]!, marksResets);
    const matchers = withInfoName(args[1] ? (withoutParens(args[1]) as VectorSelector).matchers : []);
    // The info series are read at the time that the enriched ones are.
    const { offsetMs = 0, atMs } = (findNode(input, isSelector) as Timing | undefined) ?? {};
    const selector = { matchers, offsetMs, atMs, extension: undefined, marksResets: false };
    const infoTimes: Plan = { type: 'select', returns: 'vector', source, yields: 'floatTime', ...selector };
    return { type: 'info', returns: 'vector', source, inputs: [input, infoTimes], matchers };
  }

  #selector(selector: VectorSelector, marksResets: boolean): Selector {
    return { matchers: selector.matchers, extension: selector.extension, marksResets, ...this.#timing(selector) };
  }

  #timing({ offset, at }: TimeModifiers): Timing {
    return {
      offsetMs: offset ? this.#duration(offset, true) : 0,
      atMs: at === 'start' ? this.#span.startMs : at === 'end' ? this.#span.endMs : at,
    };
  }

  #duration(duration: Duration, allowNegative = false): number {
    const { startMs, endMs, stepMs } = this.#span;
    return resolveDuration(duration, { stepMs, rangeMs: endMs - startMs }, allowNegative);
  }
}

export function lower(expr: Expr, span: QuerySpan, defaultSubqueryStepMs: number): Plan {
  return new Lowering(span, defaultSubqueryStepMs).lower(expr, false);
}
