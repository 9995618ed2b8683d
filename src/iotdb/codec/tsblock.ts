import { type Cell, type Column, createColumn } from '../batch.js';
import type { DataType } from '../data-types.js';
import { ByteReader } from '../wire/transport.js';
import { wordsOf, zeros } from '../../runtime/zeros.js';
import { countFlags, unpackFlags } from './flags.js';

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

export interface Page {
  rowCount: number;
  times: Column;
  columns: Column[];
}

/** The rows of a column that one block fills. */
interface Stretch {
  column: Column;
  /** For a column of numbers, its values as 32-bit words. */
  words: Int32Array | undefined;
  start: number;
  end: number;
}

function stretchOf(type: DataType, rowCount: number): Stretch {
  const column = createColumn(type, rowCount);
  const { values } = column;
  const words = Array.isArray(values) || type === 'BOOLEAN' ? undefined : wordsOf(values);
  return { column, words, start: 0, end: rowCount };
}

function readHeader(bytes: Buffer) {
  const input = new ByteReader(bytes);
  const types = Array.from(input.read(input.readI32()), (code) => {
    const type = TYPE_BY_CODE[code];
    if (!type) throw new RangeError(`unknown data type ${code}`);
    return type;
  });
  return { input, types, rowCount: input.readI32(), encodings: input.read(types.length + 1) };
}

/**
 * Decodes the TsBlocks of one reply into one set of columns, as a block may hold just a few rows. A block
 * only gives physical types, so `types` has each column's logical one.
 */
export function decodeBlocks(blocks: Buffer[], types: (DataType | undefined)[]): Page | undefined {
  const headers = blocks.map(readHeader).filter(({ rowCount }) => rowCount > 0);
  if (headers.length === 0) return undefined;
  const rowCount = headers.reduce((sum, header) => sum + header.rowCount, 0);
  const targets = ['TIMESTAMP' as const, ...headers[0].types.map((type, at) => types[at] ?? type)].map(
    (type) => stretchOf(type, rowCount),
  );
  let start = 0;
  for (const { input, types: physical, rowCount: count, encodings } of headers) {
    if (encodings.length !== targets.length) throw new RangeError('the blocks differ in their columns');
    targets.forEach((target, at) => {
      const { type } = target.column;
      target.start = start;
      target.end = start + count;
      if (at === 0 || (STORED_AS[type] ?? type) === physical[at - 1]) readInto(target, input, encodings[at]);
      else copyNulls(target, readColumn(input, encodings[at], physical[at - 1], count));
    });
    start += count;
  }
  const [times, ...columns] = targets.map(({ column }) => column);
  return { rowCount, times, columns };
}

function nullsOf(column: Column): Uint8Array {
  return (column.nulls ??= zeros(Uint8Array, column.values.length));
}

// Reading a column's bytes as another type would make up values.
function copyNulls({ column, start }: Stretch, { type, nulls }: Column): void {
  if (!nulls || nulls.includes(0))
    throw new RangeError(`a column announced as ${column.type} arrived as ${type}`);
  nullsOf(column).set(nulls, start);
}

function readColumn(input: ByteReader, encoding: number, type: DataType, rowCount: number): Column {
  const target = stretchOf(type, rowCount);
  readInto(target, input, encoding);
  return target.column;
}

function readInto(target: Stretch, input: ByteReader, encoding: number): void {
  const { column, words, start, end } = target;
  if (encoding === ENCODING.repeated) {
    pick(target, readColumn(input, input.readByte(), column.type, 1), () => 0);
    return;
  }
  if (encoding === ENCODING.dictionary) {
    const entries = readColumn(input, input.readByte(), column.type, input.readI32());
    const ids = input.read(input.readI32() * 4);
    pick(target, entries, (row) => ids.readInt32BE(row * 4));
    return;
  }
  const nullCount = input.readByte() === 0 ? 0 : countFlags(readFlags(input, nullsOf(column), start, end));
  const nulls = nullCount > 0 ? column.nulls : undefined;
  if (words) {
    const wide = words.length > column.values.length;
    expectEncoding(encoding, wide ? ENCODING.int64 : ENCODING.int32);
    readNumbers(input.view, input.skip((end - start - nullCount) * (wide ? 8 : 4)), target, words, nulls);
  } else if (column.type === 'BOOLEAN') {
    expectEncoding(encoding, ENCODING.bits);
    readFlags(input, column.values, start, end);
  } else {
    expectEncoding(encoding, ENCODING.binary);
    const cells = column.values as Cell[];
    for (let row = start; row < end; row++)
      if (!nulls?.[row])
        cells[row] = column.type === 'BLOB' ? input.read(input.readI32()) : input.readString(input.readI32());
  }
}

function expectEncoding(encoding: number, expected: number): void {
  if (encoding !== expected) throw new RangeError(`unexpected column encoding ${encoding}`);
}

function readFlags(input: ByteReader, target: Uint8Array, start: number, end: number): Uint8Array {
  const flags = target.subarray(start, end);
  unpackFlags(input.view, input.skip((flags.length + 7) >> 3), flags);
  return flags;
}

/** The wire holds only the values that are not null. They are moved as words, which keeps every bit. */
function readNumbers(
  view: DataView,
  at: number,
  { column, start, end }: Stretch,
  words: Int32Array,
  nulls?: Uint8Array,
): void {
  const wide = words.length > column.values.length;
  for (let row = start; row < end; row++) {
    if (nulls !== undefined && nulls[row] === 1) continue;
    if (wide) {
      words[2 * row + 1] = view.getInt32(at);
      words[2 * row] = view.getInt32(at + 4);
      at += 8;
    } else {
      words[row] = view.getInt32(at);
      at += 4;
    }
  }
}

function pick({ column, start, end }: Stretch, source: Column, indexOf: (row: number) => number): void {
  for (let row = start; row < end; row++) {
    const index = indexOf(row - start);
    if (index < 0 || index >= source.values.length)
      throw new RangeError('a dictionary index is out of range');
    if (source.nulls?.[index]) nullsOf(column)[row] = 1;
    else (column.values as Cell[])[row] = source.values[index];
  }
}
