// Every function here writes at `at` and returns where its text ends. It may overwrite a few bytes beyond that.

/** The room that any one number needs, with its quotes and those extra bytes. */
export const NUMBER_ROOM = 48;

export const MINUS = 0x2d;
export const POINT = 0x2e;
const ZERO = 0x30;

/** The four digits of 0 to 9999, the first in the lowest byte. */
const QUADS = new Int32Array(10_000);
for (let value = 0; value < QUADS.length; value++)
  for (let rest = value, place = 0; place < 4; place++, rest = Math.floor(rest / 10))
    QUADS[value] = (QUADS[value] << 8) | (ZERO + (rest % 10));

export function printSign(view: DataView, at: number, negative: boolean): number {
  view.setUint8(at, MINUS);
  return at + Number(negative);
}

/** Exactly `count` digits, from one to four. */
export function printPadded(view: DataView, at: number, value: number, count: number): number {
  view.setInt32(at, QUADS[value] >> (32 - 8 * count), true);
  return at + count;
}

function printEightDigits(view: DataView, at: number, value: number): number {
  const high = (value / 10_000) | 0;
  view.setInt32(at, QUADS[high], true);
  view.setInt32(at + 4, QUADS[value - high * 10_000], true);
  return at + 8;
}

function printBelow10000(view: DataView, at: number, value: number): number {
  // Sign bits count the digits, as branches on them would be mispredicted.
  const count = 1 + ((9 - value) >>> 31) + ((99 - value) >>> 31) + ((999 - value) >>> 31);
  return printPadded(view, at, value, count);
}

/** A whole number below 10^8. */
function printSmall(view: DataView, at: number, value: number): number {
  if (value < 10_000) return printBelow10000(view, at, value);
  const high = (value / 10_000) | 0;
  return printPadded(view, printBelow10000(view, at, high), value - high * 10_000, 4);
}

/** A whole number within ±(2^53−1). */
export function printInteger(view: DataView, at: number, value: number): number {
  if (value < 0) view.setUint8(at++, MINUS);
  const size = Math.abs(value);
  if (size < 1e8) return printSmall(view, at, size | 0);
  const high = Math.floor(size / 1e8);
  return printEightDigits(view, printSmall(view, at, high | 0), (size - high * 1e8) | 0);
}

/** `thousandths / 1000` without trailing zeros, for a count below 2^31. */
export function printThousandths(view: DataView, at: number, thousandths: number): number {
  const whole = (thousandths / 1000) | 0;
  const fraction = thousandths - whole * 1000;
  at = printSmall(view, at, whole);
  if (fraction === 0) return at;
  const quad = QUADS[fraction];
  view.setInt32(at, quad - ZERO + POINT, true);
  // A trailing "0" is a leading zero byte of this word.
  return at + 4 - (Math.clz32(quad ^ 0x30303030) >> 3);
}

/**
 * Lays out 17 digits as `numberText` does, without trailing zeros. `high` holds the first nine, of which the
 * first is not zero and stands for that many times 10^exponent; `low` holds the other eight.
 */
export function printDecimal(
  view: DataView,
  at: number,
  high: number,
  low: number,
  exponent: number,
): number {
  const scientific =
    exponent < -6 || exponent > 15 || (exponent === 15 && high * 1e7 + low / 10 > Number.MAX_SAFE_INTEGER);
  const wholeDigits = scientific ? 1 : exponent + 1;
  // The digits go one place too far right, and those before the point are then moved back.
  let start = at + 1;
  if (wholeDigits <= 0) {
    view.setInt32(at, 0x30302e30, true);
    view.setInt32(at + 4, 0x30303030, true);
    start = at + 2 - wholeDigits;
  }
  const first = (high / 1e8) | 0;
  view.setUint8(start, ZERO + first);
  let end = printEightDigits(view, start + 1, high - first * 100_000_000);
  if (low !== 0 || wholeDigits > 9) end = printEightDigits(view, end, low);
  while (view.getUint8(end - 1) === ZERO) end--;
  if (wholeDigits <= 0) return end;

  const point = at + wholeDigits;
  for (; at < point; at++) view.setUint8(at, view.getUint8(at + 1));
  view.setUint8(point, POINT);
  if (end <= point + 1) end = point;
  if (!scientific) return end;
  view.setUint8(end, 0x65);
  view.setUint8(end + 1, exponent < 0 ? MINUS : 0x2b);
  return printSmall(view, end + 2, Math.abs(exponent));
}

export function printAscii(view: DataView, at: number, text: string): number {
  for (let index = 0; index < text.length; index++) view.setUint8(at++, text.charCodeAt(index));
  return at;
}
