/**
 * Binary operators on columns of floats. Each has its own loop, so that nothing is called per step.
 * @module
 */

import type { BinaryOperator } from '../syntax/ast.js';

/** As Go's: whole powers come from squaring, which V8's own are a digit off from, and one to any power is one. */
function power(base: number, exponent: number): number {
  if (base === 1 || (base === -1 && Math.abs(exponent) === Infinity)) return 1;
  if (exponent === 0.5 && base > 0) return Math.sqrt(base);
  if ((exponent | 0) !== exponent) return base ** exponent;
  let product = 1;
  for (let square = base, rest = Math.abs(exponent); rest > 0; square *= square, rest >>>= 1)
    if (rest & 1) product *= square;
  const isInRange = Math.abs(product) > 1e-290 && Math.abs(product) < 1e290;
  return !isInRange ? base ** exponent : exponent < 0 ? 1 / product : product;
}

/** Fills `out`, which may be one of the inputs. A comparison gives 1 or 0. */
export function applyToColumns(operator: BinaryOperator, a: Float64Array, b: Float64Array, out: Float64Array): void {
  const { length } = out;
  // prettier-ignore
  switch (operator) {
    case '+': for (let i = 0; i < length; i++) out[i] = a[i]! + b[i]!; break;
    case '-': for (let i = 0; i < length; i++) out[i] = a[i]! - b[i]!; break;
    case '*': for (let i = 0; i < length; i++) out[i] = a[i]! * b[i]!; break;
    case '/': for (let i = 0; i < length; i++) out[i] = a[i]! / b[i]!; break;
    case '%': for (let i = 0; i < length; i++) out[i] = a[i]! % b[i]!; break;
    case '^': for (let i = 0; i < length; i++) out[i] = power(a[i]!, b[i]!); break;
    case 'atan2': for (let i = 0; i < length; i++) out[i] = Math.atan2(a[i]!, b[i]!); break;
    case '==': for (let i = 0; i < length; i++) out[i] = a[i] === b[i] ? 1 : 0; break;
    case '!=': for (let i = 0; i < length; i++) out[i] = a[i] !== b[i] ? 1 : 0; break;
    case '<': for (let i = 0; i < length; i++) out[i] = a[i]! < b[i]! ? 1 : 0; break;
    case '<=': for (let i = 0; i < length; i++) out[i] = a[i]! <= b[i]! ? 1 : 0; break;
    case '>': for (let i = 0; i < length; i++) out[i] = a[i]! > b[i]! ? 1 : 0; break;
    case '>=': for (let i = 0; i < length; i++) out[i] = a[i]! >= b[i]! ? 1 : 0; break;
    default: throw new TypeError(`${operator} does not apply to two floats`);
  }
}
