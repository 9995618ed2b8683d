import { expect, test } from 'vitest';
import { read } from './read.js';

/** One column `v`, and optionally a second that repeats `beside`. */
function file(cells, separator = ',', beside = '') {
  const quote = (cell) => (cell.includes(separator) ? `"${cell}"` : cell);
  const rows = cells.map((cell, at) => [at, quote(cell), quote(beside)].join(separator));
  return [['time', 'v', 'w'].join(separator), ...rows].join('\n');
}

test.each([
  [['1', '2', '3.5'], 'DOUBLE', [1, 2, 3.5]],
  [['+1', '.5', '5E-01', '−2', '６９．８'], 'DOUBLE', [1, 0.5, 0.5, -2, 69.8]],
  [['nan', '-inf', '-0', '74.93588199999998'], 'DOUBLE', [NaN, -Infinity, -0, 74.93588199999998]],
  [['1', 'n/a', 'NULL', '-', ' '], 'DOUBLE', [1, null, null, null, null]],
  [['1', '2.0', '9007199254740993'], 'INT64', [1n, 2n, 9007199254740993n]],
  [['TRUE', 'False', 'NA'], 'BOOLEAN', [true, false, null]],
  [['NA', 'EU', '7', ' a b '], 'TEXT', ['NA', 'EU', '7', 'a b']],
  [['00420', '12345'], 'TEXT', ['00420', '12345']],
  [['192.168.100.200'], 'TEXT', ['192.168.100.200']],
  [['"12"', '""', '', '" a "'], 'TEXT', ['12', '', null, ' a ']],
  [["'=1+1", "''-x", "'tis", '5" pipe'], 'TEXT', ['=1+1', "'-x", "'tis", '5" pipe']],
])('%j is %s', async (cells, type, values) => {
  expect(await read(file(cells))).toMatchObject({
    errors: [],
    detected: { types: { v: type } },
    columns: { v: values },
  });
});

test.each(['#DIV/0!', 'about 3', '(12.5)', '1e999', '1e-999', '0x10', '1,2,3'])(
  '%s among numbers is a bad row',
  async (cell) => {
    expect(await read(file(['1', cell]))).toMatchObject({
      columns: { v: [1] },
      errors: [{ line: 3, column: 2 }],
    });
  },
);

test('no type holds both a fraction and a long integer', async () => {
  expect((await read(file(['0.5', '9007199254740993']))).errors).toMatchObject([{ line: 3 }]);
});

test.each(['1.0000000000000000001', '9007199254740993.5', '9223372036854775808', 'NaN'])(
  'INT64 refuses %s',
  async (cell) => {
    expect((await read(file([cell]), { existing: { v: 'INT64' } })).errors).toMatchObject([{ line: 2 }]);
  },
);

test('quotes say nothing in a file that quotes everything', async () => {
  const { columns } = await read('"time","v","w"\n"1","12",""\n"2","","a"\n');
  expect(columns).toEqual({ v: [12, null], w: [null, 'a'] });
});

test('types names a type, and ignoreColumns leaves a column out', async () => {
  const { columns } = await read(file(['1.50'], ',', '1'), { types: ['v:text'], ignoreColumns: ['w'] });
  expect(columns).toEqual({ v: ['1.50'] });
  await expect(read(file(['1']), { types: ['x:TEXT'] })).rejects.toThrow('no column "x"');
});

test.each([
  [['21.375'], ',', '', [21.375]],
  [['21,5', '21,375'], ';', '', [21.5, 21.375]],
  [['21,5', '21,375'], ',', '', [21.5, 21.375]],
  [['21.375'], ';', '0.5', [21.375]],
  [['1,200', '5'], ',', '0.5', [1200, 5]],
  [['1.200', '5'], ';', '0,5', [1200, 5]],
  [['1.200', '1.234.567'], ';', '', [1200, 1234567]],
  [['-1.271,22', '1\u00a0200', "1'000,5"], ';', '', [-1271.22, 1200, 1000.5]],
])('%j with separator %j beside %j', async (cells, separator, beside, values) => {
  expect(await read(file(cells, separator, beside))).toMatchObject({ errors: [], columns: { v: values } });
});

test.each([
  [['1,200'], ',', ''],
  [['1.200'], ';', ''],
  [['1,200'], '\t', ''],
  [['980', '1.020'], '\t', ''],
  [['21.375', '2,5'], ',', ''],
  [['21.375', '2,5'], ';', ''],
  [['21.375'], ';', '0,5'],
  [['21,375', '5'], ';', '1.2'],
])('%j with separator %j beside %j needs the decimal option', async (cells, separator, beside) => {
  await expect(read(file(cells, separator, beside))).rejects.toThrow('set decimal');
});

test('the decimal option settles the mark, and refuses the other one', async () => {
  const result = await read(file(['1.200', '1,200', '1.5'], ';'), { decimal: 'comma' });
  expect(result).toMatchObject({ columns: { v: [1200, 1.2] }, errors: [{ line: 4 }] });
});

test('a mark that a later portion puts in doubt ends the import there', { tags: 'large' }, async () => {
  const cells = [...Array(130_000).fill('1.200'), '1.200,5'];
  await expect(read(file(cells, '\t'))).rejects.toThrow(/^line 130002.*read with a decimal point/);
});
