import { numberText } from '../number-text.js';
import { printAscii, printDecimal, printInteger, printSign, printThousandths } from './digits.js';
import { MAX_POWER, POWERS, productError } from './powers-of-ten.js';

const UNDECIDED = -1;
/** In units of the 17th digit. The arithmetic is good to about 10^-8 of one. */
const DOUBT = 1e-6;
const bits = new DataView(new ArrayBuffer(8));

/** Half the gap between neighbouring doubles, by biased exponent. */
const HALF_GAPS = new Float64Array(2047);
for (let biased = 2, half = Number.MIN_VALUE; biased < HALF_GAPS.length; biased++, half *= 2)
  HALF_GAPS[biased] = half;

/**
 * Scales a double to 17 digits before the point, in twice the usual precision, and prints the nearest
 * number of 15, 16 or 17 digits that is within half a gap of it, and so reads back as the same double.
 */
function printShortest(view: DataView, at: number, values: Float64Array, row: number): number {
  const size = Math.abs(values[row]);
  if (size < 1e-250 || size > 1e250) return UNDECIDED;
  bits.setFloat64(0, size, true);
  const upperWord = bits.getInt32(4, true);
  // Below a power of two the gap is half as wide.
  if ((upperWord & 0xfffff) === 0 && bits.getInt32(0, true) === 0) return UNDECIDED;
  const biased = upperWord >> 20;
  // 78913 / 2^18 is log10(2).
  let exponent = ((biased - 1023) * 78_913) >> 18;
  if (size >= POWERS[MAX_POWER + exponent + 1]) exponent++;

  const index = MAX_POWER + 16 - exponent;
  const scaled = size * POWERS[index];
  let high = Math.floor(scaled * 1e-8) | 0;
  const rest = scaled - high * 1e8 + productError(size, index);
  const halfGap = HALF_GAPS[biased] * POWERS[index];

  // Half a gap is at most 12 units, so one multiple of 100 at most is in reach, with any shorter form in it.
  let low = Math.floor(rest * 0.01 + 0.5) * 100;
  let distance = Math.abs(rest - low);
  if (distance > halfGap + DOUBT) {
    low = Math.floor(rest * 0.1 + 0.5) * 10;
    distance = Math.abs(rest - low);
    if (distance > halfGap + DOUBT) {
      low = Math.floor(rest + 0.5);
      distance = Math.abs(rest - low);
      if (distance > 0.5 - DOUBT) return UNDECIDED;
    } else if (distance > 5 - DOUBT) return UNDECIDED;
  }
  if (distance > halfGap - DOUBT) return UNDECIDED;

  const carry = low < 0 ? -1 : low >= 1e8 ? 1 : 0;
  high += carry;
  if (high < 1e8 || high >= 1e9) return UNDECIDED;
  return printDecimal(view, at, high, (low - carry * 1e8) | 0, exponent);
}

/**
 * Prints a finite double as `numberText` does, and returns where the text ends.
 * It takes an array and a row because passing a double to a function allocates.
 */
export function printDouble(view: DataView, at: number, values: Float64Array, row: number): number {
  const value = values[row];
  if (value === 0) return printAscii(view, at, 1 / value < 0 ? '-0.0' : '0');
  at = printSign(view, at, value < 0);
  const size = Math.abs(value);
  // Most readings have few decimals. No two numbers of up to 15 digits are the same double.
  const thousandths = (size * 1000 + 0.5) | 0;
  if (thousandths / 1000 === size) return printThousandths(view, at, thousandths);
  if (Number.isSafeInteger(size)) return printInteger(view, at, size);
  const end = printShortest(view, at, values, row);
  return end === UNDECIDED ? printAscii(view, at, numberText(size)) : end;
}
