import type { Cell } from '../iotdb/batch.js';
import { type DataType, INT64_MAX, INT64_MIN } from '../iotdb/data-types.js';
import { Refusal, show } from '../errors/faults.js';
import { shortestFloat } from './cell-printer.js';
import { type Clock, isRealDate, readTime } from './time.js';

const NON_FINITE = new Map([
  ['NaN', NaN],
  ['Infinity', Infinity],
  ['-Infinity', -Infinity],
]);
const BASE64 = /^[A-Za-z0-9+/]*={0,2}$/;

export function fitsInt64(value: bigint): boolean {
  return value >= INT64_MIN && value <= INT64_MAX;
}

export function doubleHolds(value: bigint): boolean {
  const rounded = Number(value);
  return Number.isFinite(rounded) && BigInt(rounded) === value;
}

/** Whether these digits are how a JSON printer writes some double, such as 123456789012345670000. */
function isPrintedDouble(value: bigint): boolean {
  const [mantissa] = Number(value).toExponential().split('e');
  return mantissa.replace('.', '') === String(value).replace(/0+$/, '');
}

function expected(what: string, type: DataType, value: unknown): Refusal {
  return new Refusal(`${type} takes ${what}, but got ${show(value)}`);
}

function readInt32(value: unknown): number | Refusal {
  if (typeof value === 'number' && (value | 0) === value) return value | 0;
  return expected('a whole number from -2147483648 to 2147483647', 'INT32', value);
}

function readInt64(value: unknown): bigint | Refusal {
  const whole =
    typeof value === 'bigint' ||
    Number.isSafeInteger(value) ||
    (typeof value === 'string' && /^-?\d{1,40}$/.test(value));
  const integer = whole ? BigInt(value as string | bigint | number) : undefined;
  if (integer !== undefined && fitsInt64(integer)) return integer;
  return expected(`a whole number in plain digits from ${INT64_MIN} to ${INT64_MAX}`, 'INT64', value);
}

function readDouble(value: unknown, type: 'FLOAT' | 'DOUBLE'): number | Refusal {
  if (typeof value === 'number')
    // A JSON number is only infinite when its digits overflowed.
    return Number.isFinite(value) ? value : new Refusal(`the number is too big for ${type}`);
  if (typeof value === 'bigint')
    return doubleHolds(value) || isPrintedDouble(value)
      ? Number(value)
      : new Refusal(`${type} cannot hold ${show(value)} exactly; use an INT64 series`);
  const named = typeof value === 'string' ? NON_FINITE.get(value) : undefined;
  return named ?? expected('a number, "NaN", "Infinity" or "-Infinity"', type, value);
}

/** Rounds to the nearest FLOAT, unless that is infinite or zero for a number that is not. */
export function toFloat(value: number): number | Refusal {
  const rounded = Math.fround(value);
  if (Number.isFinite(value) && !Number.isFinite(rounded))
    return new Refusal(`${value} is too big for FLOAT; use DOUBLE`);
  if (rounded === 0 && value !== 0) return new Refusal(`${value} is too small for FLOAT; use DOUBLE`);
  return rounded;
}

/** As `toFloat`, for a caller that did not ask for FLOAT: a whole number has to keep all its digits. */
function toFloatKeepingIntegers(value: number, whole = Number.isSafeInteger(value)): number | Refusal {
  const rounded = toFloat(value);
  if (typeof rounded !== 'number' || !whole) return rounded;
  if (rounded === value || shortestFloat(rounded) === value) return rounded;
  return new Refusal(`FLOAT cannot hold ${value} exactly; use a DOUBLE or INT64 series`);
}

/** The number yyyymmdd, if IoTDB can hold that date. */
export function dateOf(year: number, month: number, day: number): number | undefined {
  const valid = year >= 1000 && year <= 9999 && isRealDate(year, month, day);
  return valid ? year * 10_000 + month * 100 + day : undefined;
}

function readDate(value: unknown): number | Refusal {
  const match = typeof value === 'string' ? /^(\d{4})-(\d\d)-(\d\d)$/.exec(value) : null;
  const date = match ? dateOf(Number(match[1]), Number(match[2]), Number(match[3])) : undefined;
  return date ?? expected('a real date like "2024-02-29", in the years 1000 to 9999', 'DATE', value);
}

function readBlob(value: unknown): Uint8Array | Refusal {
  // Node's decoder skips what it does not know, so the text is checked first.
  if (typeof value === 'string' && BASE64.test(value)) {
    const complete = value.endsWith('=') ? value.length % 4 === 0 : value.length % 4 !== 1;
    if (complete) return Buffer.from(value, 'base64');
  }
  return expected('base64 text', 'BLOB', value);
}

function readText(value: unknown, type: DataType): string | Refusal {
  if (typeof value !== 'string') return expected('a string', type, value);
  return value.isWellFormed()
    ? value
    : new Refusal('the text holds half a surrogate pair, which UTF-8 cannot store');
}

/**
 * Reads a JSON value, whose integers past 2^53 are bigints, as a cell of `type`.
 * `stated` tells whether the caller chose the type, and so knows what a FLOAT can hold.
 */
export function readCell(value: unknown, type: DataType, clock: Clock, stated = true): Cell | Refusal {
  switch (type) {
    case 'DOUBLE':
      return readDouble(value, type);
    case 'FLOAT': {
      const double = readDouble(value, type);
      if (double instanceof Refusal) return double;
      if (stated) return toFloat(double);
      return toFloatKeepingIntegers(double, typeof value === 'bigint' || Number.isSafeInteger(value));
    }
    case 'INT32':
      return readInt32(value);
    case 'INT64':
      return readInt64(value);
    case 'BOOLEAN':
      return typeof value === 'boolean' ? value : expected('true or false', type, value);
    case 'TEXT':
    case 'STRING':
      return readText(value, type);
    case 'TIMESTAMP':
      return readTime(value, clock);
    case 'DATE':
      return readDate(value);
    case 'BLOB':
      return readBlob(value);
  }
}
