/**
 * Binary operators on columns of floats. Each has its own loop, so that nothing is called per step.
 * @module
 */

import type { BinaryOperator } from '../syntax/ast.js';

/** Go follows C where JavaScript gives NaN: one to any power, and minus one to an infinite power, are one. */
const power = (base: number, exponent: number): number =>
  base === 1 || (base === -1 && Math.abs(exponent) === Infinity) ? 1 : base ** exponent;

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
