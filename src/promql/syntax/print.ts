/**
 * Writes a syntax tree on one line, in the canonical form that Prometheus shows for a rule.
 * Parentheses are nodes of the tree, so none are added or removed.
 * @module
 */

import { formatDuration, MINUTE_MS, SECOND_MS } from '../../model/duration.js';
import { compareText, isLegacyLabelName } from '../../model/labels.js';
import type { Matcher } from '../../model/matcher.js';
import { formatFixed } from '../../model/numbers.js';
import type {
  Aggregate,
  Binary,
  Duration,
  Expr,
  Subquery,
  TimeModifiers,
  VectorMatching,
  VectorSelector,
} from './ast.js';
import { isNumberWord } from './keywords.js';
import { secondsOf } from './numbers.js';
import { quote } from './strings.js';
import { isGrouped } from './tree.js';

/** Joins the parts that are present with spaces. */
const words = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' ');

/** Uses units unless they would lose a fraction of a millisecond. */
function printSeconds(seconds: number): string {
  const ms = Math.round(seconds * SECOND_MS);
  return seconds === ms / SECOND_MS || seconds === secondsOf(ms) ? formatDuration(ms) : formatFixed(seconds);
}

/** The tree does not say whether a literal had units. In `5m * 2`, whole minutes probably did and the rest did not. */
function printFactor(factor: Duration): string {
  const isPlain = factor.type === 'literal' && (factor.seconds * SECOND_MS) % MINUTE_MS !== 0;
  return isPlain ? formatFixed(factor.seconds) : printDuration(factor);
}

function printDuration(duration: Duration): string {
  switch (duration.type) {
    case 'literal':
      return printSeconds(duration.seconds);
    case 'step':
    case 'range':
      return `${duration.type}()`;
    case 'paren':
      return `(${printDuration(duration.operand)})`;
    case 'negate':
      return `-${printDuration(duration.operand)}`;
    case 'binary': {
      const { operator, left, right } = duration;
      const print = operator === '*' || operator === '/' || operator === '^' ? printFactor : printDuration;
      return operator === 'min_of' || operator === 'max_of'
        ? `${operator}(${print(left)}, ${print(right)})`
        : `${print(left)} ${operator} ${print(right)}`;
    }
  }
}

function printAt({ at }: TimeModifiers): string {
  if (at === undefined) return '';
  return typeof at === 'number' ? `@ ${(at / SECOND_MS).toFixed(3)}` : `@ ${at}()`;
}

function printOffset({ offset }: TimeModifiers): string {
  if (!offset || (offset.type === 'literal' && offset.seconds === 0)) return '';
  return `offset ${printDuration(offset)}`;
}

const printMatcher = ({ name, operator, value }: Matcher): string =>
  (isLegacyLabelName(name) ? name : quote(name)) + operator + quote(value);

function printSeries({ name, matchers }: VectorSelector): string {
  const inBraces = name === '' ? matchers : matchers.slice(0, -1);
  if (name !== '' && inBraces.length === 0) return name;
  return `${name}{${inBraces.map(printMatcher).sort(compareText).join(',')}}`;
}

const printLabels = (labels: readonly string[]): string =>
  `(${labels.map((label) => (isLegacyLabelName(label) && !isNumberWord(label) ? label : quote(label))).join(', ')})`;

/** All that comes before the arguments. */
export function printAggregator({ operator, grouping, without }: Aggregate): string {
  return !without && grouping.length === 0
    ? operator
    : `${operator} ${without ? 'without' : 'by'} ${printLabels(grouping)} `;
}

function printFill({ fillLeft, fillRight }: VectorMatching): string {
  if (fillLeft !== undefined && Object.is(fillLeft, fillRight)) return `fill (${formatFixed(fillLeft)})`;
  return words(
    fillLeft !== undefined && `fill_left (${formatFixed(fillLeft)})`,
    fillRight !== undefined && `fill_right (${formatFixed(fillRight)})`,
  );
}

function printMatching(matching: VectorMatching): string {
  const { on, labels, cardinality, include } = matching;
  const grouped = isGrouped(matching);
  return words(
    (on || grouped || labels.length > 0) && `${on ? 'on' : 'ignoring'} ${printLabels(labels)}`,
    grouped && `${cardinality === 'many-to-one' ? 'group_left' : 'group_right'} ${printLabels(include)}`,
    printFill(matching),
  );
}

/** All that stands between the operands. */
export const printOperator = ({ operator, returnsBool, matching }: Binary): string =>
  words(operator, returnsBool && 'bool', matching && printMatching(matching));

export function printSubquerySuffix(subquery: Subquery): string {
  const brackets = `[${printDuration(subquery.range)}:${subquery.step ? printDuration(subquery.step) : ''}]`;
  return words(brackets, printAt(subquery), printOffset(subquery));
}

function printBinary(binary: Binary): string {
  const { operator, left, right } = binary;
  // The sign of `+Inf` would be read back as applying to the whole power.
  const isInfiniteBase = operator === '^' && left.type === 'number' && left.value === Infinity;
  const first = isInfiniteBase ? 'Inf' : printExpr(left);
  return words(first, printOperator(binary), printExpr(right));
}

export function printExpr(expr: Expr): string {
  switch (expr.type) {
    case 'number':
      return expr.isDuration ? formatDuration(Math.round(expr.value * SECOND_MS)) : formatFixed(expr.value);
    case 'string':
      return quote(expr.value);
    case 'vectorSelector':
      return words(printSeries(expr), printAt(expr), expr.extension, printOffset(expr));
    case 'matrixSelector': {
      const { selector } = expr;
      const series = `${printSeries(selector)}[${printDuration(expr.range)}]`;
      return words(series, selector.extension, printAt(selector), printOffset(selector));
    }
    case 'subquery':
      return printExpr(expr.expr) + printSubquerySuffix(expr);
    case 'call':
      return `${expr.name}(${expr.args.map(printExpr).join(', ')})`;
    case 'aggregate':
      return `${printAggregator(expr)}(${expr.parameter ? `${printExpr(expr.parameter)}, ` : ''}${printExpr(expr.expr)})`;
    case 'binary':
      return printBinary(expr);
    case 'unary':
      return expr.operator + printExpr(expr.expr);
    case 'paren':
      return `(${printExpr(expr.expr)})`;
  }
}
