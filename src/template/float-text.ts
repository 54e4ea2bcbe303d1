/**
 * The float verbs of `printf`. JavaScript's own rounding takes a tie upwards, and Go's to the even digit.
 * @module
 */

/** The number is `0.digits` times ten to the power of `point`. The digits end in no zero. */
interface Decimal {
  readonly digits: string;
  readonly point: number;
}

/** The most that `toExponential` gives. */
const EXACT_PLACES = 100;

function decimalOf(size: number, isExact: boolean): Decimal {
  const [mantissa, exponent] = size.toExponential(isExact ? EXACT_PLACES : undefined).split('e');
  const digits = isExact && size >= 1e21 ? BigInt(size).toString() : mantissa!.replace('.', '');
  return { digits: digits.replace(/0+$/, ''), point: Number(exponent) + 1 };
}

function rounded(decimal: Decimal, count: number): Decimal {
  const { digits, point } = decimal;
  if (count >= digits.length) return decimal;
  if (count < 0) return { digits: '', point: 1 };
  const [kept, rest] = [BigInt(digits.slice(0, count)), digits.slice(count)];
  const result = rest > '5' || (rest === '5' && kept % 2n === 1n) ? kept + 1n : kept;
  if (result === 0n) return { digits: '', point: 1 };
  return { digits: String(result).replace(/0+$/, ''), point: point + String(result).length - count };
}

function plain({ digits, point }: Decimal, places: number): string {
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const fraction = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  return places > 0 ? `${whole}.${fraction.padEnd(places, '0')}` : whole;
}

function scientific({ digits, point }: Decimal, places: number): string {
  const exponent = String(Math.abs(point - 1)).padStart(2, '0');
  return `${plain({ digits, point: 1 }, places)}e${point < 1 ? '-' : '+'}${exponent}`;
}

/** Writes a finite number that is not negative. `g` without a precision gives the fewest digits that tell it apart. */
export function floatText(size: number, verb: 'e' | 'f' | 'g', precision?: number, keepsZeros = false): string {
  if (verb === 'g') {
    const count = Math.max(precision ?? 6, 1);
    const decimal = precision === undefined ? decimalOf(size, false) : rounded(decimalOf(size, true), count);
    const { digits, point } = decimal;
    const shown = Math.max(digits.length, keepsZeros ? count : 0);
    return point < -3 || point > count ? scientific(decimal, shown - 1) : plain(decimal, shown - point);
  }
  const [exact, places] = [decimalOf(size, true), precision ?? 6];
  return verb === 'e'
    ? scientific(rounded(exact, places + 1), places)
    : plain(rounded(exact, exact.point + places), places);
}
