import { shortestFloat } from '../cell-printer.js';
import { numberText } from '../number-text.js';
import { printAscii, printDecimal, printSign, printThousandths } from './digits.js';
import { EXACT_POWERS, MAX_POWER, POWERS } from './powers-of-ten.js';

const bits = new DataView(new ArrayBuffer(4));

/** Prints a finite FLOAT with the digits of `shortestFloat`, and returns where the text ends. */
export function printFloat(view: DataView, at: number, values: Float32Array, row: number): number {
  const value = values[row];
  if (value === 0) return printAscii(view, at, 1 / value < 0 ? '-0.0' : '0');
  at = printSign(view, at, value < 0);
  const size = Math.abs(value);
  // No two numbers of up to six digits are the same FLOAT.
  const thousandths = (size * 1000 + 0.5) | 0;
  if (size < 1000 && Math.fround(thousandths / 1000) === size) return printThousandths(view, at, thousandths);

  bits.setFloat32(0, size, true);
  // 78913 / 2^18 is log10(2).
  let exponent = (((bits.getInt32(0, true) >> 23) - 127) * 78_913) >> 18;
  if (size >= POWERS[MAX_POWER + exponent + 1]) exponent++;

  // In this range every power of ten is exact, so a candidate is the double that its digits would be read as.
  for (let count = 6; count <= 9 && exponent >= -14 && exponent <= 27; count++) {
    const decimals = count - 1 - exponent;
    const power = EXACT_POWERS[Math.abs(decimals)];
    const scaled = decimals < 0 ? size / power : size * power;
    const digits = Math.floor(scaled + 0.5);
    // Up to 10^12 the product is exact. Otherwise a near tie could have been rounded either way.
    if ((decimals < 0 || decimals > 12) && Math.abs(scaled - digits) > 0.499_999) break;
    if (Math.fround(decimals < 0 ? digits * power : digits / power) !== size) continue;
    const high = (digits * EXACT_POWERS[9 - count]) | 0;
    if (high < 1e9) return printDecimal(view, at, high, 0, exponent);
    return printDecimal(view, at, 100_000_000, 0, exponent + 1);
  }
  return printAscii(view, at, numberText(shortestFloat(size)));
}
