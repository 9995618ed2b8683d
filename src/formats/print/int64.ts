import { MINUS, printInteger, printPadded } from './digits.js';
import { wordsOf } from '../../runtime/zeros.js';

const WORD = 2 ** 32;

/** Reads 64-bit integers without making a bigint of each. */
export class Int64Words {
  /** After `split`: the magnitude is `millions · 10^6 + units`. */
  millions = 0;
  units = 0;
  private readonly words: Int32Array;

  constructor(values: BigInt64Array) {
    this.words = wordsOf(values);
  }

  /** The nearest double, which is a safe integer only if it is the value itself. */
  rounded(row: number): number {
    return this.words[2 * row + 1] * WORD + (this.words[2 * row] >>> 0);
  }

  isSafe(row: number): boolean {
    return Math.abs(this.rounded(row)) <= Number.MAX_SAFE_INTEGER;
  }

  /** Prints a value that `isSafe`, and returns where the text ends. */
  printSafe(view: DataView, at: number, row: number): number {
    return printInteger(view, at, this.rounded(row));
  }

  /** Sets `millions` and `units`, and tells whether the value is negative. */
  split(row: number): boolean {
    const sign = this.words[2 * row + 1] < 0 ? -1 : 1;
    const high = sign * this.words[2 * row + 1];
    // 2^32 is 4294 · 10^6 + 967296, and neither product leaves the exact range.
    const low = high * 967_296 + sign * (this.words[2 * row] >>> 0);
    const carry = Math.floor(low / 1e6);
    this.millions = high * 4294 + carry;
    this.units = (low - carry * 1e6) | 0;
    return sign < 0;
  }

  /** Prints a value of at least seven digits, and returns where the text ends. */
  printLong(view: DataView, at: number, row: number): number {
    if (this.split(row)) view.setUint8(at++, MINUS);
    return printSixDigits(view, printInteger(view, at, this.millions), this.units);
  }
}

export function printSixDigits(view: DataView, at: number, value: number): number {
  const high = (value / 10_000) | 0;
  return printPadded(view, printPadded(view, at, high, 2), value - high * 10_000, 4);
}
