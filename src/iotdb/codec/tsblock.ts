import { type Cell, type Column, createColumn } from '../batch.js';
import type { DataType } from '../data-types.js';
import { ByteReader } from '../wire/transport.js';

const ENCODING = { bits: 0, int32: 1, int64: 2, binary: 3, repeated: 4, dictionary: 5 } as const;
const TYPE_BY_CODE: Partial<Record<number, DataType>> = {
  0: 'BOOLEAN',
  1: 'INT32',
  2: 'INT64',
  3: 'FLOAT',
  4: 'DOUBLE',
  5: 'TEXT',
  8: 'INT64',
  9: 'INT32',
  10: 'TEXT',
  11: 'TEXT',
};
const STORED_AS: Partial<Record<DataType, DataType>> = {
  DATE: 'INT32',
  TIMESTAMP: 'INT64',
  STRING: 'TEXT',
  BLOB: 'TEXT',
};

export interface Block {
  rowCount: number;
  times: Column;
  columns: Column[];
}

/** Decodes one TsBlock. A block only gives physical types, so `types` has each column's logical one. */
export function decodeBlock(bytes: Buffer, types: (DataType | undefined)[]): Block {
  const input = new ByteReader(bytes);
  const columnCount = input.readI32();
  const typeCodes = input.read(columnCount);
  const rowCount = input.readI32();
  const encodings = input.read(columnCount + 1);
  const times = readColumn(input, encodings[0], 'TIMESTAMP', rowCount);
  const columns: Column[] = [];
  for (let at = 0; at < columnCount; at++) {
    const physical = TYPE_BY_CODE[typeCodes[at]];
    if (!physical) throw new RangeError(`unknown data type ${typeCodes[at]}`);
    const logical = types[at] ?? physical;
    const agree = (STORED_AS[logical] ?? logical) === physical;
    const column = readColumn(input, encodings[at + 1], agree ? logical : physical, rowCount);
    columns.push(agree ? column : asAllNull(column, logical));
  }
  return { rowCount, times, columns };
}

// Reading a column's bytes as another type would make up values.
function asAllNull({ type, values, nulls }: Column, wanted: DataType): Column {
  if (values.length > 0 && (!nulls || nulls.includes(0)))
    throw new RangeError(`a column announced as ${wanted} arrived as ${type}`);
  return { ...createColumn(wanted, values.length), nulls };
}

function readColumn(input: ByteReader, encoding: number, type: DataType, rowCount: number): Column {
  if (encoding === ENCODING.repeated)
    return pick(readColumn(input, input.readByte(), type, 1), rowCount, () => 0);
  if (encoding === ENCODING.dictionary) {
    const innerEncoding = input.readByte();
    const entries = readColumn(input, innerEncoding, type, input.readI32());
    const ids = input.read(input.readI32() * 4);
    return pick(entries, rowCount, (row) => ids.readInt32BE(row * 4));
  }
  const nulls = input.readByte() === 0 ? undefined : readBits(input, rowCount);
  const column = createColumn(type, rowCount);
  column.nulls = nulls;
  switch (column.type) {
    case 'BOOLEAN':
      expectEncoding(encoding, ENCODING.bits);
      column.values = readBits(input, rowCount);
      break;
    case 'TEXT':
    case 'STRING':
      expectEncoding(encoding, ENCODING.binary);
      for (let row = 0; row < rowCount; row++)
        if (!nulls?.[row]) column.values[row] = input.readString(input.readI32());
      break;
    case 'BLOB':
      expectEncoding(encoding, ENCODING.binary);
      for (let row = 0; row < rowCount; row++)
        if (!nulls?.[row]) column.values[row] = input.read(input.readI32());
      break;
    default:
      expectEncoding(encoding, column.values.BYTES_PER_ELEMENT === 4 ? ENCODING.int32 : ENCODING.int64);
      readNumbers(input, column.values.buffer, column.values.BYTES_PER_ELEMENT, nulls);
  }
  return column;
}

function expectEncoding(encoding: number, expected: number): void {
  if (encoding !== expected) throw new RangeError(`unexpected column encoding ${encoding}`);
}

function readBits(input: ByteReader, count: number): Uint8Array {
  const packed = input.read((count + 7) >> 3);
  const bits = new Uint8Array(count);
  for (let row = 0; row < count; row++) bits[row] = (packed[row >> 3] >> (7 - (row & 7))) & 1;
  return bits;
}

/** The wire holds only the non-null values; they are swapped in bulk, then moved apart from the back. */
function readNumbers(input: ByteReader, target: ArrayBufferLike, width: number, nulls?: Uint8Array): void {
  let present = target.byteLength / width;
  if (nulls) for (let row = 0; row < nulls.length; row++) present -= nulls[row];
  const dense = Buffer.from(target, 0, present * width);
  dense.set(input.read(dense.length));
  if (width === 4) dense.swap32();
  else dense.swap64();
  if (!nulls) return;
  const words = new Int32Array(target);
  const wordsPerRow = width / 4;
  let from = present * wordsPerRow;
  for (let to = words.length - 1; to >= from; to--)
    words[to] = nulls[to >> (wordsPerRow - 1)] ? 0 : words[--from];
}

function pick(source: Column, rowCount: number, indexOf: (row: number) => number): Column {
  const column = createColumn(source.type, rowCount);
  const nulls = source.nulls && new Uint8Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const index = indexOf(row);
    if (index < 0 || index >= source.values.length)
      throw new RangeError('a dictionary index is out of range');
    (column.values as Cell[])[row] = source.values[index];
    if (nulls) nulls[row] = source.nulls?.[index] ?? 0;
  }
  column.nulls = nulls;
  return column;
}
