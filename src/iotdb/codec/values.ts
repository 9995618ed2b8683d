import type { Steps } from '../../runtime/turns.js';
import type { Cell, Column, Tablet } from '../batch.js';
import { DATA_TYPE_CODES, type DataType } from '../data-types.js';
import { maxTextBytes, putText } from '../wire/text.js';
import { packFlags } from './flags.js';

type Numbers = Int32Array | BigInt64Array | Float32Array | Float64Array;

// The server does not validate dates, and some of its code reads the placeholder of a null.
const NULL_DATE = 10000101;

/** An upper bound of the bytes that a column's values take on the wire. */
export function maxValueBytes({ values }: Column): number {
  if (!Array.isArray(values)) return values.byteLength;
  let size = 0;
  for (let row = 0; row < values.length; row++) size += maxCellBytes(values[row]);
  return size;
}

/** The exact size, which for text takes longer to find. */
export function valueBytes(column: Column): number {
  if (column.type !== 'TEXT' && column.type !== 'STRING') return maxValueBytes(column);
  return 4 * column.values.length + Buffer.byteLength(column.values.join(''));
}

function putNumbers(output: Buffer, at: number, values: Numbers): number {
  const target = output.subarray(at, at + values.byteLength);
  target.set(new Uint8Array(values.buffer, values.byteOffset, values.byteLength));
  if (values.BYTES_PER_ELEMENT === 4) target.swap32();
  else target.swap64();
  return at + target.length;
}

/** An upper bound of the bytes that `putCell` writes. */
export function maxCellBytes(cell: Cell): number {
  if (typeof cell === 'string') return 4 + maxTextBytes(cell);
  return typeof cell === 'object' ? 4 + cell.length : 8;
}

/** Writes a cell of `type`, and returns where it ends. */
export function putCell(output: Buffer, at: number, type: DataType, cell: Cell): number {
  switch (type) {
    case 'DOUBLE':
      return output.writeDoubleBE(cell as number, at);
    case 'BOOLEAN':
      return output.writeUInt8(Number(cell), at);
    case 'INT32':
    case 'DATE':
      return output.writeInt32BE(cell as number, at);
    case 'INT64':
    case 'TIMESTAMP':
      return output.writeBigInt64BE(cell as bigint, at);
    case 'FLOAT':
      return output.writeFloatBE(cell as number, at);
    case 'TEXT':
    case 'STRING':
      return putText(output, at, cell as string);
    case 'BLOB':
      output.set(cell as Uint8Array, at + 4);
      return output.writeInt32BE((cell as Uint8Array).length, at) + (cell as Uint8Array).length;
  }
}

function putColumn(output: Buffer, start: number, column: Column): number {
  if (column.type === 'BOOLEAN') {
    output.set(column.values, start);
    return start + column.values.length;
  }
  if (column.type === 'TEXT' || column.type === 'STRING') {
    let at = start;
    for (let row = 0; row < column.values.length; row++) at = putText(output, at, column.values[row]);
    return at;
  }
  if (column.type === 'BLOB') {
    let at = start;
    for (const cell of column.values) at = putCell(output, at, column.type, cell);
    return at;
  }
  const end = putNumbers(output, start, column.values as Numbers);
  if (column.type === 'DATE')
    column.nulls?.forEach((isNull, row) => isNull && output.writeInt32BE(NULL_DATE, start + row * 4));
  return end;
}

function encodeTimes(times: BigInt64Array): Buffer {
  const output = Buffer.allocUnsafe(times.byteLength);
  putNumbers(output, 0, times);
  return output;
}

/** Each column in turn, then a null bitmap for each: least significant bit first, and one byte too long. */
function encodeTabletValues({ times, columns }: Tablet): Buffer {
  const bitmapBytes = (times.length >> 3) + 1;
  let size = 0;
  for (const column of columns) size += maxValueBytes(column) + 1 + (column.nulls ? bitmapBytes : 0);
  const output = Buffer.allocUnsafe(size);
  let at = 0;
  for (const column of columns) at = putColumn(output, at, column);
  output.fill(0, at);
  for (const { nulls } of columns) {
    output[at++] = nulls ? 1 : 0;
    if (!nulls) continue;
    packFlags(nulls, output, at);
    at += bitmapBytes;
  }
  return output.subarray(0, at);
}

/** A tablet in its wire form. */
export interface EncodedTablet {
  device: string;
  measurements: string[];
  dataTypes: number[];
  rowCount: number;
  times: Buffer;
  values: Buffer;
}

export function encodeTablet(tablet: Tablet): EncodedTablet {
  const { device, measurements, times, columns } = tablet;
  const dataTypes = columns.map(({ type }) => DATA_TYPE_CODES[type]);
  return {
    device,
    measurements,
    dataTypes,
    rowCount: times.length,
    times: encodeTimes(times),
    values: encodeTabletValues(tablet),
  };
}

/** A record in its wire form: a type byte and a value for each measurement. */
export interface EncodedRecord {
  device: string;
  measurements: string[];
  /** A number only where it is exact. */
  time: bigint | number;
  /** The values lie from `start` to `end` in this buffer. A buffer for each record would cost too much. */
  bytes: Buffer;
  start: number;
  end: number;
}

/** Each row of the tablets as a record of its cells that are not null. */
export function* rowsAsRecords(tablets: Tablet[]): Steps<EncodedRecord[]> {
  const records: EncodedRecord[] = [];
  for (const { device, times, columns, measurements: names } of tablets) {
    const size = columns.reduce((sum, column) => sum + times.length + maxValueBytes(column), 0);
    const bytes = Buffer.allocUnsafe(size);
    for (let row = 0, end = 0; row < times.length; row++) {
      const start = end;
      const measurements: string[] = [];
      for (const [at, { type, values, nulls }] of columns.entries()) {
        if (nulls?.[row]) continue;
        measurements.push(names[at]);
        bytes[end] = DATA_TYPE_CODES[type];
        end = putCell(bytes, end + 1, type, values[row]);
      }
      records.push({ device, measurements, time: times[row], bytes, start, end });
      if (row % 16 === 0) yield;
    }
  }
  return records;
}
