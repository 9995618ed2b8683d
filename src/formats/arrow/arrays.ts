import { isAscii, isUtf8 } from 'node:buffer';
import { invalid } from '../../errors/faults.js';
import { malformed } from './flatbuffer.js';
import type { RecordBatch } from './record-batch.js';
import type { ArrowType, IntegerType } from './schema.js';

/** A cell as Arrow stores it: a boolean is 0 or 1, a date or timestamp a count since 1970. */
export type ArrowCell = number | bigint | string | Uint8Array;

/** One column of a batch. As in a `Column`, the slot of a null holds zero or an empty value. */
export interface ArrowArray {
  values: ArrayLike<ArrowCell>;
  nulls: Uint8Array | undefined;
}

type Nulls = ArrowArray['nulls'];
type Locate = (row: number) => string;

interface NumbersConstructor {
  new (buffer: ArrayBufferLike, offset: number, length: number): ArrayLike<number | bigint>;
  BYTES_PER_ELEMENT: number;
}

const SIGNED: Record<number, NumbersConstructor> = {
  8: Int8Array,
  16: Int16Array,
  32: Int32Array,
  64: BigInt64Array,
};
const UNSIGNED: Record<number, NumbersConstructor> = {
  8: Uint8Array,
  16: Uint16Array,
  32: Uint32Array,
  64: BigUint64Array,
};
const NO_BYTES = Buffer.alloc(0);
const VIEW_BYTES = 16;
const MAX_INLINE_BYTES = 12;

/** Reads the rows from `start` to before `end`. A large batch is read in such slices, with pauses between. */
export type Slicer<T> = (start: number, end: number) => T;

const ONES_IN = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

function countOnes(bits: Buffer, rowCount: number): number {
  const whole = rowCount >> 3;
  let count = ONES_IN[rowCount % 8 === 0 ? 0 : bits[whole] & ((1 << (rowCount % 8)) - 1)];
  for (let at = 0; at < whole; at++) count += ONES_IN[bits[at]];
  return count;
}

/** One byte for each bit, flipped if `flip` is 1. */
function spread(bits: Buffer, start: number, end: number, flip: number): Uint8Array {
  const bytes = new Uint8Array(end - start);
  for (let row = start; row < end; row++) bytes[row - start] = ((bits[row >> 3] >> (row & 7)) & 1) ^ flip;
  return bytes;
}

function openNulls(batch: RecordBatch): Slicer<Nulls> {
  const claimed = batch.nextNullCount();
  const bits = batch.nextBuffer(claimed === 0 ? 0 : Math.ceil(batch.rowCount / 8));
  if (claimed === 0) return () => undefined;
  if (batch.rowCount - countOnes(bits, batch.rowCount) !== claimed)
    throw malformed('a column has another number of nulls than it says');
  return (start, end) => spread(bits, start, end, 1);
}

type ValueSlicer<T = ArrowArray['values']> = (start: number, end: number, nulls: Nulls) => T;

function openBooleans(batch: RecordBatch): ValueSlicer {
  const bits = batch.nextBuffer(Math.ceil(batch.rowCount / 8));
  return (start, end, nulls) => {
    const values = spread(bits, start, end, 0);
    for (let row = 0; nulls && row < nulls.length; row++) values[row] &= ~nulls[row];
    return values;
  };
}

function openNumbers(
  batch: RecordBatch,
  Numbers: NumbersConstructor,
): ValueSlicer<ArrayLike<number | bigint>> {
  const width = Numbers.BYTES_PER_ELEMENT;
  const stored = batch.nextBuffer(batch.rowCount * width);
  const bytes = stored.byteOffset % width === 0 ? stored : new Uint8Array(stored);
  return (start, end, nulls) => {
    // Arrow leaves anything at all under a null.
    for (let row = 0; nulls && row < nulls.length; row++)
      if (nulls[row]) for (let at = (start + row) * width, left = width; left > 0; left--) bytes[at++] = 0;
    return new Numbers(bytes.buffer, bytes.byteOffset + start * width, end - start);
  };
}

/** The cells are the decimals' digits, without their point. */
function openDecimals(batch: RecordBatch, bits: number): ValueSlicer {
  if (bits <= 64) return openNumbers(batch, SIGNED[bits]);
  const width = bits / 8;
  const bytes = batch.nextBuffer(batch.rowCount * width);
  return (start, end, nulls) =>
    Array.from({ length: end - start }, (_, row) => {
      if (nulls?.[row]) return 0n;
      const first = (start + row) * width;
      let digits = bytes.readBigInt64LE(first + width - 8);
      for (let at = first + width - 16; at >= first; at -= 8)
        digits = (digits << 64n) | bytes.readBigUInt64LE(at);
      return digits;
    });
}

function halfToNumber(half: number): number {
  const exponent = (half >> 10) & 0x1f;
  const fraction = half & 0x3ff;
  const sign = half & 0x8000 ? -1 : 1;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return (sign * (exponent === 0 ? 2 * fraction : 1024 + fraction) * (1 << exponent)) / 2 ** 25;
}

function openFloats(batch: RecordBatch, bits: number): ValueSlicer {
  if (bits !== 16) return openNumbers(batch, bits === 32 ? Float32Array : Float64Array);
  const halves = openNumbers(batch, Uint16Array);
  return (...slice) => Float32Array.from(halves(...slice), (half) => halfToNumber(Number(half)));
}

function cellOf(
  bytes: Buffer,
  start: number,
  end: number,
  kind: 'text' | 'binary',
  place: () => string,
): ArrowCell {
  if (kind === 'binary') return start === end ? NO_BYTES : bytes.subarray(start, end);
  const text = bytes.toString('utf8', start, end);
  if (text.includes('\uFFFD') && !isUtf8(bytes.subarray(start, end)))
    throw invalid(place(), 'the text is not UTF-8; send such bytes in a binary column');
  return text;
}

function openOffsetCells(
  batch: RecordBatch,
  kind: 'text' | 'binary',
  large: boolean,
  locate: Locate,
): ValueSlicer {
  const stored = batch.nextBuffer(batch.rowCount === 0 ? 0 : (batch.rowCount + 1) * (large ? 8 : 4));
  const offsets = new DataView(stored.buffer, stored.byteOffset, stored.length);
  const offsetAt = large
    ? (row: number) => offsets.getInt32(8 * row + 4, true) * 2 ** 32 + offsets.getUint32(8 * row, true)
    : (row: number) => offsets.getInt32(4 * row, true);
  const data = batch.nextBuffer(0);
  return (start, end, nulls) => {
    const cells = new Array<ArrowCell>(end - start);
    if (start === end) return cells;
    const [first, last] = [offsetAt(start), offsetAt(end)];
    const outside = () => malformed('a text or binary cell lies outside its column');
    if (first < 0 || last < first || last > data.length) throw outside();
    if (kind === 'text') batch.holdText(last - first);
    // ASCII takes one native call for the whole slice, in place of one for each cell.
    const ascii =
      kind === 'text' && isAscii(data.subarray(first, last))
        ? data.toString('latin1', first, last)
        : undefined;
    let row = 0;
    const place = () => locate(start + row);
    for (let from = first; row < cells.length; row++) {
      const to = offsetAt(start + row + 1);
      if (to < from || to > last) throw outside();
      const stop = nulls?.[row] ? from : to;
      cells[row] =
        ascii === undefined ? cellOf(data, from, stop, kind, place) : ascii.slice(from - first, stop - first);
      from = to;
    }
    return cells;
  };
}

function openViewCells(batch: RecordBatch, kind: 'text' | 'binary', locate: Locate): ValueSlicer {
  const views = batch.nextBuffer(batch.rowCount * VIEW_BYTES);
  const buffers = batch.nextViewBuffers();
  // Views may share their bytes, so their sum is checked before any of them becomes text.
  const checkSize = (start: number, end: number, nulls: Nulls) => {
    let bytes = 0;
    for (let row = start; row < end; row++)
      if (!nulls?.[row - start]) bytes += views.readUInt32LE(row * VIEW_BYTES);
    batch.expand(bytes);
    if (kind === 'text') batch.holdText(bytes);
  };
  return (start, end, nulls) => {
    checkSize(start, end, nulls);
    const cells: ArrowCell[] = [];
    const place = () => locate(start + cells.length);
    for (let at = start * VIEW_BYTES; at < end * VIEW_BYTES; at += VIEW_BYTES) {
      const length = nulls?.[cells.length] ? 0 : views.readUInt32LE(at);
      if (length <= MAX_INLINE_BYTES) {
        cells.push(cellOf(views, at + 4, at + 4 + length, kind, place));
        continue;
      }
      const buffer = buffers.at(views.readUInt32LE(at + 8));
      const from = views.readUInt32LE(at + 12);
      if (!buffer || from + length > buffer.length)
        throw malformed('a text or binary view points outside its column');
      cells.push(cellOf(buffer, from, from + length, kind, place));
    }
    return cells;
  };
}

function openValues(batch: RecordBatch, type: ArrowType, locate: Locate): ValueSlicer {
  switch (type.kind) {
    case 'integer':
      return openNumbers(batch, (type.signed ? SIGNED : UNSIGNED)[type.bits]);
    case 'float':
      return openFloats(batch, type.bits);
    case 'decimal':
      return openDecimals(batch, type.bits);
    case 'date':
      return openNumbers(batch, SIGNED[type.bits]);
    case 'timestamp':
      return openNumbers(batch, BigInt64Array);
    case 'text':
    case 'binary':
      if (type.layout === 'views') return openViewCells(batch, type.kind, locate);
      return openOffsetCells(batch, type.kind, type.layout === 'large', locate);
    default:
      return openBooleans(batch);
  }
}

/** Takes the next column of a batch. Numbers stay where they are, in the body. */
export function openArray(batch: RecordBatch, type: ArrowType, locate: Locate): Slicer<ArrowArray> {
  if (type.kind === 'null') {
    batch.nextNullCount();
    return (start, end) => ({
      values: new Uint8Array(end - start),
      nulls: new Uint8Array(end - start).fill(1),
    });
  }
  const nullsOf = openNulls(batch);
  const valuesOf = openValues(batch, type, locate);
  return (start, end) => {
    const nulls = nullsOf(start, end);
    return { values: valuesOf(start, end, nulls), nulls };
  };
}

/** Takes the next column as indices, each of which is looked up. */
export function openEncodedArray(
  batch: RecordBatch,
  index: IntegerType,
  type: ArrowType,
  dictionary: readonly (ArrowCell | null)[],
): Slicer<ArrowArray> {
  const indicesOf = openArray(batch, index, String);
  const empty = type.kind === 'text' ? '' : type.kind === 'binary' ? NO_BYTES : 0;
  return (start, end) => {
    const indices = indicesOf(start, end);
    let { nulls } = indices;
    const values = new Array<ArrowCell>(end - start);
    let bytes = 0;
    for (let row = 0; row < values.length; row++) {
      const cell = nulls?.[row]
        ? null
        : (dictionary[Number(indices.values[row])] as ArrowCell | null | undefined);
      if (cell === undefined) throw malformed('an index lies outside its dictionary');
      if (cell === null) (nulls ??= new Uint8Array(values.length))[row] = 1;
      else if (typeof cell === 'string' || typeof cell === 'object') bytes += cell.length;
      values[row] = cell ?? empty;
    }
    batch.expand(bytes);
    return { values, nulls };
  };
}

/** Some rows of an array, in an array of the same kind. */
export function pickRows({ values, nulls }: ArrowArray, rows: number[]): ArrowArray {
  const picked = new (values.constructor as new (length: number) => ArrowCell[])(rows.length);
  for (let at = 0; at < rows.length; at++) picked[at] = values[rows[at]];
  return {
    values: picked,
    nulls: nulls && rows.some((row) => nulls[row]) ? Uint8Array.from(rows, (row) => nulls[row]) : undefined,
  };
}
