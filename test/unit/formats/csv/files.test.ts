import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { read } from './read.js';

const ROWS = '2024-01-01,1.5,a\n2024-01-02,2,b\n';
const CLEAN = {
  times: [Date.UTC(2024, 0, 1), Date.UTC(2024, 0, 2)],
  columns: { v: [1.5, 2], w: ['a', 'b'] },
};

describe('the header', () => {
  test.each([
    ['a title', `Report,,\n,,\ntime,v,w\n${ROWS}`],
    ['notes with dates', `Site,Berlin\nDate,2024-05-01\nTime,12:00\n# 5" pipe\n"open\n\ntime,v,w\n${ROWS}`],
    ["Excel's separator line", `sep=,\ntime,v,w\n${ROWS}`],
    ['a row of groups', `,Values,\ntime,v,w\n${ROWS}`],
    ['rows of units', `TIMESTAMP,v,w\nTS,°C,\n,Avg,\n${ROWS}`],
    ['spaces', ` Time , v , "w" \n2024-01-01, 1.5, "a"\n   \n2024-01-02 ,2 , b \n`],
    ['a trailing separator', `time,v,w,\n${ROWS.replaceAll('\n', ',\n')},,,\n`],
    ['a time column of any name', `Report\nmeasured at,v,w\n${ROWS}`],
    ['a time column without a name', `,v,w\n${ROWS}`],
    ['row numbers', ',time,v,w\n0,2024-01-01,1.5,a\n1,2024-01-02,2,b'],
    ['the time last', 'w|v|time\na|1.5|2024-01-01\rb|2|2024-01-02\r\n'],
    ['two files joined', '\ufefftime,v,w\n2024-01-01,1.5,a\n\ufefftime,v,w\n2024-01-02,2,b\n'],
  ])('is found with %s', async (_, text) => {
    const { times, columns, errors } = await read(text);
    expect({ times, columns, errors }).toEqual({ ...CLEAN, errors: [] });
  });

  test('keeps units and spaces in names', async () => {
    const { columns } = await read('time,Temp (°C),"flow\nrate",n (INT32),__proto__\n1,1,2,3,4\n');
    expect(Object.keys(columns)).toEqual(['`Temp (°C)`', '`flow rate`', 'n', '__proto__']);
  });

  test('may be wider than the first look at the file', { tags: 'large' }, async () => {
    const names = Array.from({ length: 20_000 }, (_, at) => `sensor${at}`);
    expect(Object.keys((await read(`time,${names}\n1,${names.map(() => 1)}\n`)).columns)).toEqual(names);
  });

  test('does not swallow a first row that is bad', async () => {
    expect((await read(`time,v,w\nyesterday,,a\n${ROWS}`)).errors).toMatchObject([{ line: 2 }]);
    await expect(read('when,v\nyesterday,on\n2024-01-01,off\n')).rejects.toThrow('timeColumn');
  });

  test('timeColumn picks among several', async () => {
    const text = 'id,start,end\n7,2024-01-01,2024-01-02\n';
    await expect(read(text)).rejects.toThrow('timeColumn');
    expect((await read(text, { timeColumn: 'end' })).times).toEqual([CLEAN.times[1]]);
  });

  test.each([
    [ROWS, {}, 'no header row'],
    ['time,v,v\n1,1,1\n', {}, 'line 1, column 3 (v): column 2 has this name too'],
    ['Date,Time,v\n2024-01-01,1200,1\n', {}, 'reserves the name "Time"'],
    ['time,v\n1,1\n', { device: undefined }, 'set device'],
    ['Time,root.x.y.z\n1,1\n', {}, 'names its own devices'],
    ['Time,root.x.*\n1,1\n', { device: undefined }, 'wildcards'],
    ['time,v\n1,1\n', { encoding: 'hex' }, 'no encoding'],
    [`time,v\n1,1\n2,"${'x\n'.repeat(2 ** 21)}`, {}, /^line 3: .*quote left open/],
  ])('refuses case %#', async (text, options, message) => {
    await expect(read(text, options)).rejects.toThrow(message);
  });
});

test('a broken row costs only itself, and lines are counted through quoted line ends', async () => {
  const { times, errors } = await read('time,v\n1,"a\r\nb"\n2,"cut\n3,"c"\n4,"d"e\n5,f,g\n6\n7,h\n8,"end');
  expect(times).toEqual([1, 3, 7]);
  expect(errors.map(({ line }) => line)).toEqual([4, 6, 7, 8, 10]);
});

describe('encodings', () => {
  const saved = (text, encoding, addBOM = false) => iconv.encode(`time,v\n1,${text}\n`, encoding, { addBOM });

  test.each([
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['utf-32le', true],
  ])('%s is recognized (mark: %s)', async (encoding, mark) => {
    const result = await read(saved('é😀\ufffd', encoding, mark), { chunkBytes: 1 });
    expect(result).toMatchObject({ columns: { v: ['é😀\ufffd'] }, detected: { encoding } });
  });

  test.each(['Größe', '21 °C', 'm³/h µS ±2', 'São João à noite', 'päivää “5 €”', 'Ø 12', '¿Qué?'])(
    '%s is read as Windows-1252',
    async (text) => {
      expect(await read(saved(text, 'windows-1252'))).toMatchObject({
        columns: { v: [text] },
        warnings: expect.arrayContaining([expect.stringContaining('1252')]),
      });
    },
  );

  test.each([
    ['Насос', 'windows-1251'],
    ['Да', 'windows-1251'],
    ['Αντλία', 'windows-1253'],
    ['przepływ', 'windows-1250'],
    ['温度', 'gbk'],
    ['开', 'gbk'],
    ['ポンプ', 'shift_jis'],
    ['펌프', 'euc-kr'],
  ])('%s in %s needs its encoding named', async (text, encoding) => {
    const file = saved(text, encoding);
    await expect(read(file)).rejects.toThrow(/^line 2: .*encoding=/);
    expect((await read(file, { encoding })).columns.v).toEqual([text]);
    expect((await read(file, { charset: encoding })).columns.v).toEqual([text]);
  });

  const far = (first, last) => Buffer.concat([first, Buffer.from('2,plain\n'.repeat(20_000)), last]);

  test('a stray byte far into UTF-8 is a bad row', { tags: 'large' }, async () => {
    const { errors } = await read(far(saved('é', 'utf-8'), Buffer.from('3,\xe9\n', 'latin1')));
    expect(errors).toMatchObject([{ line: 20_003, column: 2 }]);
  });

  test('UTF-8 far into Windows-1252 ends the import', async () => {
    await expect(read(far(saved('é', 'windows-1252'), Buffer.from('3,é\n')))).rejects.toThrow(
      /^line 20003: /,
    );
  });

  test('a line longer than a block keeps its characters whole', async () => {
    const text = '€'.repeat(500_000);
    expect((await read(saved(text, 'utf-8'))).columns.v[0] === text).toBe(true);
  });
});
