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

function readNulls(batch: RecordBatch): Nulls {
  const claimed = batch.nextNullCount();
  const bits = batch.nextBuffer(claimed === 0 ? 0 : Math.ceil(batch.rowCount / 8));
  if (claimed === 0) return undefined;
  const nulls = new Uint8Array(batch.rowCount);
  let count = 0;
  for (let row = 0; row < nulls.length; row++) count += nulls[row] = (~bits[row >> 3] >> (row & 7)) & 1;
  if (count !== claimed) throw malformed('a column has another number of nulls than it says');
  return nulls;
}

function readBooleans(batch: RecordBatch, nulls: Nulls): Uint8Array {
  const bits = batch.nextBuffer(Math.ceil(batch.rowCount / 8));
  const values = new Uint8Array(batch.rowCount);
  for (let row = 0; row < values.length; row++)
    if (!nulls?.[row]) values[row] = (bits[row >> 3] >> (row & 7)) & 1;
  return values;
}

function readNumbers(
  batch: RecordBatch,
  Numbers: NumbersConstructor,
  nulls: Nulls,
): ArrayLike<number | bigint> {
  const width = Numbers.BYTES_PER_ELEMENT;
  const stored = batch.nextBuffer(batch.rowCount * width);
  const bytes = stored.byteOffset % width === 0 ? stored : new Uint8Array(stored);
  // Arrow leaves anything at all under a null.
  for (let row = 0; nulls && row < nulls.length; row++)
    if (nulls[row]) for (let at = row * width; at < (row + 1) * width; at++) bytes[at] = 0;
  return new Numbers(bytes.buffer, bytes.byteOffset, batch.rowCount);
}

function halfToNumber(half: number): number {
  const exponent = (half >> 10) & 0x1f;
  const fraction = half & 0x3ff;
  const sign = half & 0x8000 ? -1 : 1;
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return (sign * (exponent === 0 ? 2 * fraction : 1024 + fraction) * (1 << exponent)) / 2 ** 25;
}

function readFloats(batch: RecordBatch, bits: number, nulls: Nulls): ArrayLike<number | bigint> {
  if (bits !== 16) return readNumbers(batch, bits === 32 ? Float32Array : Float64Array, nulls);
  return Float32Array.from(readNumbers(batch, Uint16Array, nulls), (half) => halfToNumber(Number(half)));
}

/** Turns some bytes of a buffer into a cell. */
type Cutter = (start: number, end: number, row: number) => string | Uint8Array;

function cutterOf(bytes: Buffer, kind: 'text' | 'binary', locate: Locate): Cutter {
  if (kind === 'binary') return (start, end) => (start === end ? NO_BYTES : bytes.subarray(start, end));
  if (isAscii(bytes)) {
    // One native call for the buffer, in place of one per cell.
    const all = bytes.toString('latin1');
    return (start, end) => all.slice(start, end);
  }
  return (start, end, row) => {
    const text = bytes.toString('utf8', start, end);
    if (text.includes('\uFFFD') && !isUtf8(bytes.subarray(start, end)))
      throw invalid(locate(row), 'the text is not UTF-8; send such bytes in a binary column');
    return text;
  };
}

function readOffsetCells(
  batch: RecordBatch,
  large: boolean,
  nulls: Nulls,
  cutter: (bytes: Buffer) => Cutter,
): ArrowCell[] {
  const offsets = batch.nextBuffer(batch.rowCount === 0 ? 0 : (batch.rowCount + 1) * (large ? 8 : 4));
  const offsetAt = (row: number): number =>
    large
      ? offsets.readInt32LE(8 * row + 4) * 2 ** 32 + offsets.readUInt32LE(8 * row)
      : offsets.readInt32LE(4 * row);
  const data = batch.nextBuffer(0);
  const cut = cutter(data);
  const cells: ArrowCell[] = [];
  for (let row = 0; row < batch.rowCount; row++) {
    const start = offsetAt(row);
    const end = offsetAt(row + 1);
    if (start < 0 || end < start || end > data.length)
      throw malformed('a text or binary cell lies outside its column');
    cells.push(cut(start, nulls?.[row] ? start : end, row));
  }
  return cells;
}

function readViewCells(batch: RecordBatch, nulls: Nulls, cutter: (bytes: Buffer) => Cutter): ArrowCell[] {
  const views = batch.nextBuffer(batch.rowCount * VIEW_BYTES);
  const buffers = batch.nextViewBuffers();
  const cutInline = cutter(views);
  const cutters = buffers.map(cutter);
  const cells: ArrowCell[] = [];
  for (let row = 0, at = 0; row < batch.rowCount; row++, at += VIEW_BYTES) {
    const length = nulls?.[row] ? 0 : views.readUInt32LE(at);
    if (length <= MAX_INLINE_BYTES) {
      cells.push(cutInline(at + 4, at + 4 + length, row));
      continue;
    }
    const index = views.readUInt32LE(at + 8);
    const start = views.readUInt32LE(at + 12);
    if (index >= buffers.length || start + length > buffers[index].length)
      throw malformed('a text or binary view points outside its column');
    batch.expand(length);
    cells.push(cutters[index](start, start + length, row));
  }
  return cells;
}

function readValues(batch: RecordBatch, type: ArrowType, nulls: Nulls, locate: Locate): ArrowArray['values'] {
  switch (type.kind) {
    case 'integer':
      return readNumbers(batch, (type.signed ? SIGNED : UNSIGNED)[type.bits], nulls);
    case 'float':
      return readFloats(batch, type.bits, nulls);
    case 'date':
      return readNumbers(batch, SIGNED[type.bits], nulls);
    case 'timestamp':
      return readNumbers(batch, BigInt64Array, nulls);
    case 'text':
    case 'binary': {
      const cutter = (bytes: Buffer): Cutter => cutterOf(bytes, type.kind, locate);
      if (type.layout === 'views') return readViewCells(batch, nulls, cutter);
      return readOffsetCells(batch, type.layout === 'large', nulls, cutter);
    }
    default:
      return readBooleans(batch, nulls);
  }
}

/** Reads the next column of a batch. Numbers stay where they are, in the body. */
export function readArray(batch: RecordBatch, type: ArrowType, locate: Locate): ArrowArray {
  if (type.kind === 'null') {
    batch.nextNullCount();
    return { values: new Uint8Array(batch.rowCount), nulls: new Uint8Array(batch.rowCount).fill(1) };
  }
  const nulls = readNulls(batch);
  return { values: readValues(batch, type, nulls, locate), nulls };
}

/** Reads the next column as indices, and looks each one up. */
export function readEncodedArray(
  batch: RecordBatch,
  index: IntegerType,
  type: ArrowType,
  dictionary: readonly (ArrowCell | null)[],
): ArrowArray {
  let nulls = readNulls(batch);
  const indices = readNumbers(batch, (index.signed ? SIGNED : UNSIGNED)[index.bits], nulls);
  const empty = type.kind === 'text' ? '' : type.kind === 'binary' ? NO_BYTES : 0;
  const values: ArrowCell[] = [];
  for (let row = 0; row < batch.rowCount; row++) {
    const cell = nulls?.[row] ? null : (dictionary[Number(indices[row])] as ArrowCell | null | undefined);
    if (cell === undefined) throw malformed('an index lies outside its dictionary');
    if (cell === null) (nulls ??= new Uint8Array(batch.rowCount))[row] = 1;
    else if (typeof cell === 'string' || typeof cell === 'object') batch.expand(cell.length);
    values.push(cell ?? empty);
  }
  return { values, nulls };
}
