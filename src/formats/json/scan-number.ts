import { EXACT_POWERS, MAX_POWER, POWERS, productError } from '../print/powers-of-ten.js';

/** What `scanNumber` returns for text that is malformed, a big integer, or too close to call. */
export const NOT_SCANNED = -1;

const DOUBT = 2 ** -90;

/** Rounds `(head · 10^tailDigits + tail) · 10^exponent` to the nearest double, or gives NaN in doubt. */
function roundDecimal(head: number, tail: number, tailDigits: number, exponent: number): number {
  // Nine digits times at most 10^9 need 51 bits, so this product is exact.
  const shifted = head * EXACT_POWERS[tailDigits];
  const digits = shifted + tail;
  if (digits <= Number.MAX_SAFE_INTEGER && exponent >= -22 && exponent <= 22)
    return exponent < 0 ? digits / EXACT_POWERS[-exponent] : digits * EXACT_POWERS[exponent];
  if (exponent < -MAX_POWER || exponent > MAX_POWER) return NaN;
  const index = MAX_POWER + exponent;
  const product = digits * POWERS[index];
  const rest = productError(digits, index) + (tail - (digits - shifted)) * POWERS[index];
  // The true value lies between these two sums. If they round alike, so does it.
  const above = product + (rest + product * DOUBT);
  return above === product + (rest - product * DOUBT) ? above : NaN;
}

/**
 * Reads the JSON number at `at` into `target[index]`, exactly, and returns where it ends.
 * The bytes must not end inside the number. Storing the value, unlike returning it, allocates nothing.
 */
export function scanNumber(bytes: Uint8Array, at: number, target: number[], index: number): number {
  const negative = bytes[at] === 0x2d;
  if (negative) at++;
  // The first nine significant digits, and the next nine: both stay in fast 32-bit arithmetic.
  let head = bytes[at] - 0x30;
  let tail = 0;
  let tailDigits = 0;
  if (head >>> 0 > 9) return NOT_SCANNED;
  let digit = bytes[++at] - 0x30;
  if (head === 0 && digit >>> 0 <= 9) return NOT_SCANNED;

  let point = 0;
  for (;;) {
    for (; digit >>> 0 <= 9 && head < 1e8; digit = bytes[++at] - 0x30) head = (head * 10 + digit) | 0;
    for (; digit >>> 0 <= 9; digit = bytes[++at] - 0x30, tailDigits++) tail = (tail * 10 + digit) | 0;
    if (digit !== 0x2e - 0x30 || point !== 0) break;
    point = ++at;
    digit = bytes[at] - 0x30;
  }
  if (point === at || tailDigits > 9) return NOT_SCANNED;
  const decimals = point === 0 ? 0 : at - point;

  let value: number;
  if ((bytes[at] | 0x20) === 0x65) {
    const sign = bytes[++at];
    if (sign === 0x2d || sign === 0x2b) at++;
    const start = at;
    let exponent = 0;
    for (; (digit = bytes[at] - 0x30) >>> 0 <= 9; at++) exponent = (exponent * 10 + digit) | 0;
    if (at === start || at - start > 4) return NOT_SCANNED;
    value = roundDecimal(head, tail, tailDigits, (sign === 0x2d ? 0 - exponent : exponent) - decimals);
  } else if (tailDigits === 0 && decimals <= 22) value = head / EXACT_POWERS[decimals];
  else {
    value = roundDecimal(head, tail, tailDigits, 0 - decimals);
    if (point === 0 && value > Number.MAX_SAFE_INTEGER) return NOT_SCANNED;
  }
  if (Number.isNaN(value)) return NOT_SCANNED;
  target[index] = negative ? -value : value;
  return at;
}
