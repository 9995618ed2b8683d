import { expect, test } from 'vitest';
import { cellAt } from '#gateway/iotdb/batch.js';
import { decodeInParts } from '#gateway/iotdb/codec/large-page.js';
import { decodeBlocks } from '#gateway/iotdb/codec/tsblock.js';

const bytes = (...parts) => Buffer.from(parts.join('').replaceAll(' ', ''), 'hex');
const cellsOf = (column) => Array.from({ length: column.values.length }, (_, row) => cellAt(column, row));

/** Three rows of all ten types, as IoTDB 2.0.1-beta sent them. */
const RECORDED = bytes(
  '0000000a 03050405000205010201 00000003 0201030203000203010201',
  '00 ffffffffffffffff 0000000000000002 0000000000000003',
  '0140 3f8ccccd 41a00000',
  '0140 00000002 00ff 00000001 41',
  '0140 8000000000000000 7e37e43c8800759c',
  '0140 00000006 e6b8a9e5baa6 00000001 61',
  '0140 80',
  '0140 fffffffffffffffb 0000000000000000',
  '0120 00000000 00000002 c3a9',
  '0140 0134d765 009896e5',
  '0140 0020000000000001 8000000000000001',
  '0120 80000000 00000007',
);
const CELLS = {
  FLOAT: [Math.fround(1.1), null, 20],
  BLOB: [bytes('00ff'), null, bytes('41')],
  DOUBLE: [-0, null, 1e300],
  TEXT: ['温度', null, 'a'],
  BOOLEAN: [true, null, false],
  TIMESTAMP: [-5n, null, 0n],
  STRING: ['', 'é', null],
  DATE: [20240229, null, 10000101],
  INT64: [9007199254740993n, null, -9223372036854775807n],
  INT32: [-2147483648, 7, null],
};
const TYPES = Object.keys(CELLS);

/** A block of three rows and one column, whose times are all 0. */
const blockOf = (type, encoding, column) =>
  bytes(`00000001 ${type} 00000003 04 ${encoding}`, '02 00 0000000000000000', column);
const decodeOne = (block, type) => cellsOf(decodeBlocks([block], [type]).columns[0]);

test('a recorded block gives every value of every type', () => {
  const { times, columns } = decodeBlocks([RECORDED], TYPES);
  expect(cellsOf(times)).toEqual([-1n, 2n, 3n]);
  expect(Object.fromEntries(columns.map((column) => [column.type, cellsOf(column)]))).toEqual(CELLS);
});

test('the blocks of a reply are joined, and empty ones are skipped', () => {
  const empty = bytes('00000000 00000000 02 00');
  const { rowCount, columns } = decodeBlocks([empty, RECORDED, RECORDED], TYPES);
  expect(rowCount).toBe(6);
  expect(columns.map(cellsOf)).toEqual(Object.values(CELLS).map((cells) => [...cells, ...cells]));
  expect(decodeBlocks([empty], [])).toBeUndefined();
});

test('a large page gives the same values in parts', () => {
  const text = Buffer.from(`\ufeff${'温'.repeat(500_000)}`);
  const size = text.length.toString(16).padStart(8, '0');
  const large = bytes(RECORDED.toString('hex').replace('00000006e6b8a9e5baa6', size + text.toString('hex')));
  const blocks = [RECORDED, ...Array(7).fill(large)];
  const whole = decodeBlocks(blocks, TYPES);
  const parts = [...decodeInParts(blocks, TYPES)];
  expect(parts.map(({ rowCount }) => rowCount)).toEqual([4, 3, 3, 3, 3, 3, 3, 2]);
  expect(parts.flatMap(({ times }) => cellsOf(times))).toEqual(cellsOf(whole.times));
  expect(parts[1].columns.map(({ type }) => type)).toEqual(TYPES);
  expect(TYPES.map((_, at) => parts.flatMap(({ columns }) => cellsOf(columns[at])))).toEqual(
    whole.columns.map(cellsOf),
  );
});

test('a block that is cut at any byte is an error', () => {
  for (let length = 0; length < RECORDED.length; length++)
    expect(() => decodeBlocks([RECORDED.subarray(0, length)], TYPES), String(length)).toThrow(RangeError);
});

test('a repeated value and a dictionary are spread over the rows', () => {
  expect(decodeOne(blockOf('01', '04', '01 00 0000002a'), 'INT32')).toEqual([42, 42, 42]);
  const dictionary = '03 00000002 0140 00000001 61 00000003 00000000 00000001 00000000';
  expect(decodeOne(blockOf('05', '05', dictionary), 'TEXT')).toEqual(['a', null, 'a']);
});

test('a column of another type than the header says is only taken if it is all null', () => {
  expect(decodeOne(blockOf('01', '04', '01 0180'), 'DOUBLE')).toEqual([null, null, null]);
  expect(() => decodeOne(blockOf('01', '04', '01 00 0000002a'), 'DOUBLE')).toThrow('arrived as INT32');
});

test.each([
  ['an unknown type', blockOf('0c', '03', '00'), /unknown data type 12/],
  ['a wrong encoding', blockOf('01', '02', '00'), /unexpected column encoding/],
  ['a dictionary without its indexes', blockOf('01', '05', '01 00000001 00 00000005 00000003'), /too early/],
  [
    'an index past the dictionary',
    blockOf('01', '05', '01 00000001 00 00000005 00000003 00000000 00000001 00000000'),
    /out of range/,
  ],
])('%s is an error', (_, block, message) => {
  expect(() => decodeOne(block, 'INT32')).toThrow(message);
});
