import type { Steps } from '../../runtime/turns.js';
import { EXACT_POWERS } from '../print/powers-of-ten.js';
import { bare, isQuoted } from './records.js';
import type { RowTable } from './row-table.js';

// How a cell is spelled, as bits, so that a column's spellings can be gathered in one number.
export const EMPTY = 0;
export const NO_NUMBER = 1;
export const INTEGER = 2;
/** Shows that the decimal mark is a point, as 1.5 and 1,234,567 do. */
export const POINT = 4;
export const COMMA = 8;
/** Such as 1.234, whose point may also set off the thousands. */
export const UNSURE_POINT = 16;
export const UNSURE_COMMA = 32;
export const UNSURE = UNSURE_POINT | UNSURE_COMMA;
/** Goes with POINT or COMMA when the other mark sets off thousands. */
export const GROUPED = 64;
/** NaN, the infinities and 1e5. */
export const MARKLESS = 128;

export interface Spelling {
  kind: number;
  /** As `Number` reads it. An unsure mark is taken for the decimal one. */
  digits: string;
}

/** One column's cells as numbers. */
export interface Numbers {
  values: Float64Array;
  kinds: Uint8Array;
  /** All the kinds together. */
  seen: number;
  /** Whether some cell stood in quotes. */
  quoted: boolean;
}

const ROWS_PER_STEP = 2048;
const MAX_LENGTH = 400;
const PLAIN = /^[-+]?(?=[.,]?\d)\d*(?:([.,])\d*)?(e[-+]?\d+)?$/i;
const THREE_PLACES = /^[-+]?[1-9]\d{0,2}[.,]\d{3}$/;
const IN_GROUPS =
  /^([-+]?[1-9]\d{0,2}([.,'’\s])(?:\d{3}\2)*\d{3}|[-+]?[1-9]\d?(?:,\d\d)+,\d{3})(?:([.,])(\d*))?$/;
const IP_ADDRESS = /^\d+(?:\.[0-2]\d\d){3}$/;
const NON_FINITE = /^([-+]?)(?:(nan)|inf|infinity|∞)$/i;

/** Whether a double of this size may have lost digits of an integer. */
export function isHuge(value: number): boolean {
  return Math.abs(value) >= 2 ** 53;
}

export function hasHuge(values: Float64Array): boolean {
  for (let row = 0; row < values.length; row++) if (isHuge(values[row])) return true;
  return false;
}

function spellGrouped(text: string): Spelling | undefined {
  const match: (string | undefined)[] | null = IN_GROUPS.exec(text);
  if (!match || IP_ADDRESS.test(text)) return undefined;
  const [, whole = '', between = ',', mark, fraction = ''] = match;
  if (between === mark) return undefined;
  const digits = whole.replace(/[^-\d]/g, '') + (fraction && `.${fraction}`);
  if (between === '.' || between === ',')
    return { kind: GROUPED | (between === '.' ? COMMA : POINT), digits };
  return { kind: mark === undefined ? INTEGER : mark === '.' ? POINT : COMMA, digits };
}

/** Undefined for what is no number, or is beyond the range of DOUBLE. */
export function spellNumber(written: string): Spelling | undefined {
  if (written.length > MAX_LENGTH) return undefined;
  const text = written.replace(/[\u2212\uff0b-\uff19]/g, (wide) =>
    wide === '\u2212' ? '-' : wide.normalize('NFKC'),
  );
  const plain: (string | undefined)[] | null = PLAIN.exec(text);
  if (!plain) {
    const named = NON_FINITE.exec(text);
    if (named) return { kind: MARKLESS, digits: named[2] ? 'NaN' : `${named[1]}Infinity` };
    const grouped = spellGrouped(text);
    return grouped && Number.isFinite(Number(grouped.digits)) ? grouped : undefined;
  }
  const [, mark, exponent] = plain;
  const digits = text.replace(',', '.');
  const value = Number(digits);
  if (!Number.isFinite(value) || (value === 0 && /^[^e]*[1-9]/i.test(digits))) return undefined;
  if (mark === undefined) return { kind: exponent ? MARKLESS : INTEGER, digits };
  if (THREE_PLACES.test(text)) return { kind: mark === '.' ? UNSURE_POINT : UNSURE_COMMA, digits };
  return { kind: mark === '.' ? POINT : COMMA, digits };
}

/** The integer that a spelling stands for, with every digit; undefined if it has a fraction. */
export function exactInteger({ digits }: Spelling): bigint | undefined {
  const match: (string | undefined)[] | null = /^([-+]?)(\d*)\.?(\d*)(?:e(.+))?$/i.exec(digits);
  if (!match) return undefined;
  const [, sign = '', whole = '', fraction = '', exponent = '0'] = match;
  const mantissa = BigInt(`${sign}0${whole}${fraction}`);
  if (mantissa === 0n) return 0n;
  const shift = Number(exponent) - fraction.length;
  const scale = 10n ** BigInt(Math.abs(shift));
  if (shift >= 0) return mantissa * scale;
  return mantissa % scale === 0n ? mantissa / scale : undefined;
}

/** Reads the usual cell, such as -21.375, into `values` and gives its kind; NO_NUMBER leaves it to `spellNumber`. */
function scanPlain(text: string, from: number, end: number, values: Float64Array, row: number): number {
  const negative = text.charCodeAt(from) === 0x2d;
  const start = negative ? from + 1 : from;
  if (end === start || end - from > EXACT_POWERS.length) return NO_NUMBER;
  let mantissa = 0;
  let markAt = -1;
  for (let at = start; at < end; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x30 && code <= 0x39) mantissa = mantissa * 10 + (code - 0x30);
    else if (markAt < 0 && at > start && (code === 0x2e || code === 0x2c)) markAt = at;
    else return NO_NUMBER;
  }
  const places = markAt < 0 ? 0 : end - markAt - 1;
  // The quotient of two exact doubles is rounded once, and so is the nearest double to the decimal.
  if (mantissa < 2 ** 53) values[row] = (negative ? -mantissa : mantissa) / EXACT_POWERS[places];
  else values[row] = Number(text.slice(from, end).replace(',', '.'));
  if (markAt < 0) return INTEGER;
  const unsure = places === 3 && markAt - start <= 3 && text.charCodeAt(start) !== 0x30;
  if (text.charCodeAt(markAt) === 0x2e) return unsure ? UNSURE_POINT : POINT;
  return unsure ? UNSURE_COMMA : COMMA;
}

function scanOther(cell: string, numbers: Numbers, row: number): number {
  numbers.quoted ||= isQuoted(cell);
  const text = bare(cell);
  if (text === '') return EMPTY;
  const kind = scanPlain(text, 0, text.length, numbers.values, row);
  if (kind !== NO_NUMBER) return kind;
  const spelling = spellNumber(text);
  if (spelling) numbers.values[row] = Number(spelling.digits);
  return spelling?.kind ?? NO_NUMBER;
}

/** Reads one step's cells into `numbers`. */
function scanStep(table: RowTable, rows: Uint32Array, column: number, numbers: Numbers, from: number): void {
  const { values, kinds } = numbers;
  const to = Math.min(rows.length, from + ROWS_PER_STEP);
  for (let row = from; row < to; row++) {
    const place = table.placeOf(rows[row], column);
    const start = table.startAt(place);
    const end = table.endAt(place);
    if (start === end) continue;
    let kind = scanPlain(table.textAt(place), start, end, values, row);
    if (kind === NO_NUMBER) kind = scanOther(table.cell(rows[row], column), numbers, row);
    kinds[row] = kind;
    numbers.seen |= kind;
  }
}

const POOL_LENGTH = 8192;
let pool = { values: new Float64Array(0), kinds: new Uint8Array(0), used: 0 };

/** A file with many keys has many short columns, and memory of its own for each would cost more than reading it. */
function emptyNumbers(length: number): Numbers {
  if (pool.used + length > pool.values.length) {
    const size = Math.max(length, POOL_LENGTH);
    const fresh = { values: new Float64Array(size), kinds: new Uint8Array(size) };
    if (length >= POOL_LENGTH) return { values: fresh.values, kinds: fresh.kinds, seen: 0, quoted: false };
    pool = { ...fresh, used: 0 };
  }
  const from = pool.used;
  pool.used += length;
  return {
    values: pool.values.subarray(from, pool.used),
    kinds: pool.kinds.subarray(from, pool.used),
    seen: 0,
    quoted: false,
  };
}

export function* scanNumbers(table: RowTable, rows: Uint32Array, column: number): Steps<Numbers> {
  const numbers = emptyNumbers(rows.length);
  for (let from = 0; from < rows.length; from += ROWS_PER_STEP) {
    scanStep(table, rows, column, numbers, from);
    yield;
  }
  return numbers;
}
