import { expect, test } from 'vitest';
import { clock, date, dateTime, formula, withUnit, workbook, zip } from '../../../support/workbook.js';
import { answered, questionAbout, read } from './read.js';

const NOON = Date.UTC(2024, 0, 31, 12);
const ROWS = [
  ['time', 'v'],
  [dateTime(45322.5), 1.5],
];

test('cells keep their values, and empty ones their places', async () => {
  const rows = [
    ['Report'],
    [],
    ['when', 'a', 'b', 'note', 'ok'],
    [dateTime(45322.5), withUnit('0.10000000000000001'), formula(3), ' "é" &amp; a_x000D_', true],
    [dateTime(45322.500011574), null, 1.234],
  ];
  expect(await read(workbook({ Data: rows }))).toMatchObject({
    errors: [],
    detected: { format: 'xlsx', sheet: 'Data', headerLine: 3 },
    times: [NOON, NOON + 1000],
    columns: { a: [0.1, null], b: [3, 1.234], note: [' "é" & a\r', null], ok: [true, null] },
  });
});

test('both date systems, and a date beside a time of day', async () => {
  const rows = (day) => ({
    S: [
      ['Date', 'Time', 'v'],
      [date(day), clock(0.5), 1],
    ],
  });
  expect((await read(workbook(rows(45322)))).times).toEqual([NOON]);
  expect((await read(workbook(rows(43860), { date1904: true }))).times).toEqual([NOON]);
});

test('a decimal comma is for numbers in text only', async () => {
  const file = workbook({
    S: [
      ['time', 'v'],
      [1, 1.234],
      [2, '2,5'],
    ],
  });
  expect((await read(file, { decimal: 'comma' })).columns.v).toEqual([1.234, 2.5]);
});

test('a formula without a stored result is a bad row', async () => {
  expect((await read(workbook({ S: [...ROWS, [dateTime(45323), formula('')]] }))).errors).toMatchObject([
    { line: 3, column: 2 },
  ]);
});

test('the sheet is asked for only if several hold data', async () => {
  expect(
    (await read(workbook({ About: [['Made by the plant']], Empty: [], Data: ROWS }))).detected.sheet,
  ).toBe('Data');
  const two = workbook({ North: ROWS, South: ROWS.with(1, [dateTime(45322.5), 7]) });
  expect((await answered(two, 1)).columns.v).toEqual([7]);
  expect(await questionAbout(two, { sheet: 'West' })).toMatchObject({ option: 'sheet' });
});

test.each([
  ['another archive', zip({ 'a.csv': 'time,v' }), 415],
  ['a cut workbook', workbook({ S: ROWS }).subarray(0, -30), 415],
  ['an endless cell', workbook({ S: [...ROWS, [1, 'x'.repeat(300_000)]] }), 413],
  ['deep nesting', workbook({ S: [[{ attributes: '', xml: '<a>'.repeat(100) }]] }), 400],
])('refuses %s', async (_, file, status) => {
  await expect(read(file)).rejects.toMatchObject({ status });
});

test('the unpacked size is checked while it is read', async () => {
  const file = workbook({ S: [...ROWS, [{ attributes: '', xml: '<x/>'.repeat(50_000) }]] });
  await expect(read(file, { maxRowLength: 5000 })).rejects.toThrow('160000 bytes when it is unpacked');
});
