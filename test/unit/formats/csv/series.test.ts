import { describe, expect, test } from 'vitest';
import { Repeats } from '#gateway/formats/import/repeats.js';
import { writeJoined } from '#gateway/modules/imports/joined-drafts.js';
import { runAtOnce } from '#gateway/runtime/turns.js';
import { answered, questionAbout, read } from './read.js';

const at = (text) => Date.parse(`${text}Z`);

describe('one reading in each row', () => {
  const file = 'time,site,tag,value,unit\n1,A,flow,1.5,l\n1,A,mode,auto,\n1,B 2,flow,7,l\n2,A,flow,2,l\n';

  test('keys become nodes, and each series has its own type', async () => {
    const options = { keyColumns: ['site'], nameColumn: 'tag', types: ['flow:FLOAT'] };
    expect(await answered(file, 0, options)).toMatchObject({
      rows: 4,
      points: { 'A.flow': { 1: 1.5, 2: 2 }, 'A.mode': { 1: 'auto' }, '`B 2`.flow': { 1: 7 } },
      detected: { types: { flow: 'FLOAT', mode: 'TEXT' }, valueColumn: 'value' },
      warnings: expect.arrayContaining([expect.stringMatching(/left out.*unit/)]),
    });
  });

  test('the question names all the columns that tell rows apart', async () => {
    expect((await questionAbout(file)).choices.map(({ options }) => options)).toEqual([
      { keyColumns: 'site,tag' },
      { keyColumns: 'site', nameColumn: 'tag', valueColumn: 'value' },
      { onRepeat: 'last' },
    ]);
  });

  test('words among the values lead to the key column, and not to missing', async () => {
    const { points } = await answered('entity_id,state,time\nfan,on,1\nheat,20.5,2\nheat,21,3\n', 1);
    expect(points).toEqual({ fan: { 1: 'on' }, heat: { 2: 20.5, 3: 21 } });
  });

  test('a row without its key is a bad row', async () => {
    expect((await read('time,id,v\n1,,1\n2,x,2\n', { keyColumns: ['ID'] })).errors).toMatchObject([
      { line: 2, column: 2 },
    ]);
  });

  test.each([
    'meter_id,time,kWh\n7,1,1.5\n8,2,2.5\n',
    'what,time,kWh\na,1,1.5\na,3,1\na,5,1\nb,2,2.5\nb,4,1\n',
  ])('a key whose times never repeat gets a warning (%#)', async (text) => {
    expect((await read(text)).warnings.join()).toContain('keyColumns=');
  });

  test('an InfluxDB export is read by its annotations', async () => {
    const table = (type, tag, rows) =>
      `#group,false,false,true,false,false,true,true,true\r\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,${type},string,string,string\r\n` +
      `#default,_result,,,,,,,hall\r\n,result,table,_start,_time,_value,_field,_measurement,${tag}\r\n` +
      rows.map((row) => `,,0,1970-01-01T00:00:00Z,1970-01-01T00:00:01Z,${row}\r\n`).join('');
    const { points, errors } = await read(
      `${table('double', 'line', ['1.234,load,press,one', '2,load,press,'])}\r\n${table('string', 'shift', ['007,batch,log,night'])}`,
    );
    expect(errors).toEqual([]);
    expect(points).toEqual({
      'press.one.load': { 1000: 1.234 },
      'press.hall.load': { 1000: 2 },
      'log.night.batch': { 1000: '007' },
    });
  });
});

describe('repeated times', () => {
  test('without a cause are imported, counted and listed', async () => {
    expect(await read('time,a,b\n1,1.5,\n1,,2\n2,3,4\n1,9.5,2\n')).toMatchObject({
      overwritten: 1,
      overwrittenLines: [5],
      duplicates: 1,
      points: { a: { 1: 9.5 } },
    });
  });

  test('an hour column is offered as a part of the time', async () => {
    const { times } = await answered('Day,Hour,v\n2024-05-01,23,1\n2024-05-01,24,2\n');
    expect(times).toEqual([at('2024-05-01T23:00'), at('2024-05-02T00:00')]);
  });

  test('a clock change is offered as a zone', async () => {
    const file = `time,v\n${['00:30', '01:30', '01:30', '02:30'].map((time, v) => `2023-11-05 ${time},${v}.5\n`).join('')}`;
    expect((await answered(file)).times).toEqual([4, 5, 6, 7].map((hour) => at(`2023-11-05T0${hour}:30`)));
    expect((await answered(file, -1)).overwritten).toBe(1);
    expect((await read(file.replaceAll('-05 ', '-06 '))).overwrittenLines).toEqual([4]);
  });

  test('a row of totals is asked about', async () => {
    const file = 'From,Until,v\n2024-03-01,2024-03-02,1\n2024-03-02,2024-03-03,2\n2024-03-01,2024-03-03,3\n';
    expect((await questionAbout(file)).text).toMatch(/^Line 4: .*totals/);
  });

  test('are never silent, also when the memory for them is full', () => {
    const block = (...times) => ({
      identity: 'd',
      times: BigInt64Array.from(times, BigInt),
      fields: [{ name: 'v', measurement: 'v', values: times.map((_, row) => row), nulls: undefined }],
      placeOf: (row) => row,
    });
    const repeats = new Repeats(1);
    expect(runAtOnce(repeats.check([block(5, 6, 7), block(8, 9)])).rows).toBe(0);
    expect(repeats.unchecked).toBe(0);
    runAtOnce(repeats.check([block(6, 10)]));
    expect(repeats.unchecked).toBe(1);
  });
});

describe('times', () => {
  test.each([
    ['Date;Time;v\n10/05/2024;10.05.12;1\n13/05/2024;11.00.00;1', {}, '2024-05-10T10:05:12'],
    ['Jahr,Monat,Tag,Stunde,v,min\n2024,5,3,7,1,2', {}, '2024-05-03T07:00'],
    ['d,t,v\n20240503,730,1', { timeColumn: 'd,t' }, '2024-05-03T07:30'],
    ['Date,Time,v\n45415,0.25,1', { timeFormat: 'excel' }, '2024-05-03T06:00'],
    ['y,n,h,v\n2024,124,7,1', { timeColumn: 'y,n,h', timePattern: 'yyyy D H' }, '2024-05-03T07:00'],
    [
      'at,v\nFri May 03 07h30 PM +0200 24,1',
      { timePattern: "EEE MMM dd hh'h'mm a Z yy" },
      '2024-05-03T17:30',
    ],
    ['"Day, local",v\n2024-05-03,1', { timeColumn: 'Day, local' }, '2024-05-03T00:00'],
    ['MTU,v\n03.05.2024 07:00 - 03.05.2024 08:00,1', {}, '2024-05-03T07:00'],
    ['Date,Time,v\n2024-05-03,07:00-07:15,1\n2024-05-03,07:15-07:30,1', {}, '2024-05-03T07:00'],
    ['time,v\n2024-05-03 04:45-05:00,1\n2024-05-03 04:50-05:00,1', {}, '2024-05-03T09:45'],
    ['time,v\n2024-05-03 07:00:00.0019999999999,1', { roundTimes: true }, '2024-05-03T07:00:00.001'],
    ['time,v\n-0.0001,1', { roundTimes: true, precision: 's' }, '1969-12-31T23:59:59.999'],
    [
      't,v\n1.5,1',
      { timeColumn: 't', timeOrigin: '2024-05-03T07:00', precision: 's' },
      '2024-05-03T07:00:01.500',
    ],
    ['Stamp,v,Time_ms\n03.05.2024 07:00:00,1,45415291667', {}, '2024-05-03T07:00'],
    ['Time (+02:00),v\n2024-05-03 07:00,1', {}, '2024-05-03T05:00'],
    ['Date,GMT,v\n2024-05-03,07:00,1', {}, '2024-05-03T07:00'],
    ['2024-05-03,1\n2024-05-04,1', { columns: ['time', 'v'] }, '2024-05-03T00:00'],
    ['Wann;Wert;Rest\n2024-05-03;1;x', { columns: ['time', 'v', ''] }, '2024-05-03T00:00'],
  ])('%j with %o', async (text, options, time) => {
    const { times, errors, columns } = await read(`${text}\n`, options);
    expect({ time: times[0], errors, v: columns.v[0] }).toEqual({ time: at(time), errors: [], v: 1 });
  });

  test.each([
    ['no,stamp,v\n1,2019030413,1', '2019-03-04T13:00'],
    ['time,v\n2019030413,1', '2019-03-04T13:00'],
    ['Date,PST,v\n2024-05-03,07:00,1', '2024-05-03T15:00'],
    ['2024-05-03,1\n2024-05-04,1', '2024-05-03T00:00'],
    ['id,from,to,v\n1,2024-05-03,2024-05-04,1', '2024-05-03T00:00'],
    [',In,Out\nyyyy-MM-dd,[W],[W]\n2024-05-03,1,2', '2024-05-03T00:00'],
    ['Date,Time,v\n2024-05-03,0730,1', '2024-05-03T07:30'],
  ])('the first answer about %j is the right one', async (text, time) => {
    expect((await answered(`${text}\n`)).times[0]).toBe(at(time));
  });

  test.each([
    ['time,v\n45415291667,1', 'precision'],
    ['time,v\n99999999999999,1', 'precision'],
    ['Time (s),v\n0,1\n1,2', 'timeOrigin'],
    ['time_cet,v\n2024-05-03 07:00,1', 'timeZone'],
  ])('%j is asked about', async (text, option) => {
    expect(await questionAbout(`${text}\n`)).toMatchObject({ option });
  });

  test.each(['YYYY-MM-DD', 'yyyy-mm-dd', 'yyyy-MM-dd hh:mm', 'HH:mm'])(
    'the pattern %s is refused',
    async (timePattern) => {
      await expect(read('time,v\n1,1\n', { timePattern })).rejects.toThrow('/timePattern');
    },
  );
});

describe('cells', () => {
  test('missing names words and numbers', async () => {
    const { columns } = await read('time,a,b\n1,-9999.0,Offline\n2,?,x\n3,1,\n', {
      missing: ['-9999', 'offline'],
    });
    expect(columns).toEqual({ a: [null, null, 1], b: [null, 'x', null] });
  });

  test.each([
    ['time,v\n1,3.5 kW\n2,4 kW\n', ['3.5 kW', '4 kW']],
    ['time,v\n1,off\n2,off\n3,2.5\n', ['off', 'off', '2.5']],
    ['time,v,w\n1,"0120,1",0.5\n', ['0120,1']],
  ])('numbers that became text get a warning (%#)', async (text, v) => {
    expect(await read(text)).toMatchObject({
      columns: { v },
      warnings: expect.arrayContaining([expect.stringContaining('stored as text')]),
    });
  });

  test('a row with too many cells is refused without being split whole', async () => {
    await expect(read(`time,v${',x'.repeat(150_000)}\n1,1\n`)).rejects.toThrow('100000 columns');
  });
});

describe("IoTDB's own export", () => {
  const exported = (end, ...cells) =>
    `Time,root.a.b.v${end}${cells.map((cell, time) => `${time},${cell}${end}`).join('')}`;
  const options = { device: undefined };

  test.each([
    [exported('\r\n', '"x\\,y"', '"D:\\\\new\\r\\n"', 'null'), ['x,y', 'D:\\new\r\n', null]],
    [exported('\n', '"5" pipe"', '"a\\nb"'), ['5" pipe', 'a\nb']],
    [exported('\n', '"D:\\logs"', '"a\\nb"'), ['D:\\logs', 'a\\nb']],
    [exported('\n', '"a ""b"""'), ['a "b"']],
  ])('is told from ordinary CSV where that is certain (%#)', async (text, v) => {
    expect(await read(text, options)).toMatchObject({ errors: [], columns: { v } });
  });

  test('is asked about otherwise, however late the doubt comes', { tags: 'large' }, async () => {
    const text = exported('\r\n', ...Array(10_000).fill('"plain"'), '"a\\nb"');
    expect((await answered(text, 0, options)).columns.v.at(-1)).toBe('a\nb');
    expect((await answered(text, 1, options)).columns.v.at(-1)).toBe('a\\nb');
  });
});

test('series with the same times share a tablet, and a rejection still names its own draft', async () => {
  const draft = (measurement, times, device = 'd') => ({
    device,
    times: BigInt64Array.from(times),
    columns: [{ measurement }],
  });
  const drafts = [
    draft('a', [1n]),
    draft('b', [1n]),
    draft('a', [1n]),
    draft('c', [2n]),
    draft('e', [2n], 'x'),
  ];
  let sent;
  const write = async (joined) => {
    sent = joined.map(({ columns }) => columns.map(({ measurement }) => measurement).join());
    return {
      written: 3,
      rejected: [
        { index: 0, measurement: 'b' },
        { index: 1, measurement: 'a' },
      ],
    };
  };
  const { rejected } = await writeJoined(drafts, { write });
  expect(sent).toEqual(['a,b', 'a', 'c', 'e']);
  expect(rejected.map(({ index }) => index)).toEqual([1, 2]);
});

test('a row that starts like the one before keeps its own cells', async () => {
  const { points } = await read('time,a,b\n1,1,2\n12,3,4\n12,,\n1,,\n123,5,6\n');
  expect(points).toEqual({ a: { 1: 1, 12: 3, 123: 5 }, b: { 1: 2, 12: 4, 123: 6 } });
});

describe('text that an exporter may have escaped', () => {
  const file = (time, end) => `Time,root.a.b.v${end}${time},"C:\\new\\\\a"${end}`;

  test("keeps its backslashes in the gateway's own export, with a warning", async () => {
    const { columns, warnings } = await read(file(1_700_000_000_000, '\n'));
    expect(columns.v).toEqual(['C:\\new\\\\a']);
    expect(warnings.join()).toContain('escape=backslash');
  });

  test.each([
    [1_700_000_000_000, '\r\n'],
    ['2024-05-01T08:00:00.000Z', '\n'],
  ])('is asked about with the time %s and the line end %j', async (time, end) => {
    expect(await questionAbout(file(time, end))).toMatchObject({ option: 'escape' });
  });

  test('keeps its apostrophe in an export of InfluxDB', async () => {
    const flux = ",result,table,_time,_value,_field,_measurement\n,,0,2024-05-01T08:00:00Z,'=1,s,m\n";
    expect((await read(flux)).columns.s).toEqual(["'=1"]);
  });
});

test.each([
  ['time,tz_cd,v\n2024-07-01 12:00,EDT,1\n', 'set timeZone'],
  ['Time A,A,Time B,B\n2024-01-01 00:00:00,1,2024-01-01 00:00:30,2\n', 'import each pair apart'],
  ['Date,00:30,01:00\n2024-01-31,1,2\n', 'times of day'],
])('a part of the time that is not used gets a warning: %j', async (file, warning) => {
  expect((await read(file)).warnings.join()).toContain(warning);
});

test('tables of InfluxDB that would share a series are asked about', async () => {
  const table = (result, tag, value) =>
    `,result,table,_time,_value,_field,_measurement,${tag}\n,${result},0,2024-05-01T08:00:00Z,${value},v,m,a\n\n`;
  const time = at('2024-05-01T08:00');
  const { points } = await answered(table('min', 'host', 1) + table('max', 'host', 2));
  expect(points).toEqual({ 'min.m.a.v': { [time]: 1 }, 'max.m.a.v': { [time]: 2 } });
  expect((await questionAbout(table('r', 'host', 1) + table('r', 'room', 1))).text).toContain('same path');
});

test('text and tags of InfluxDB are stored exactly', async () => {
  const row = (second, value, tag) => `,,0,2024-05-01T08:00:0${second}Z,${value},v,m,${tag}\n`;
  const { points } = await read(
    '#datatype,string,long,dateTime:RFC3339,string,string,string,string\n#default,_result,,,,,,\n' +
      `,result,table,_time,_value,_field,_measurement,host\n` +
      [row(0, 'on ', 'a'), row(1, '" off"', 'a'), row(0, 'null', 'a '), row(1, '" x"', 'a ')].join(''),
  );
  const [first, second] = [at('2024-05-01T08:00:00'), at('2024-05-01T08:00:01')];
  expect(points).toEqual({
    'm.a.v': { [first]: 'on ', [second]: ' off' },
    'm.`a `.v': { [first]: 'null', [second]: ' x' },
  });
});

test('a column of full paths is offered as the name column, in plain words', async () => {
  const file = 'Time,Timeseries,Value\n2024-01-01,root.a.b.c,1\n2024-01-01,root.a.b.d,2\n';
  const time = at('2024-01-01T00:00');
  expect((await answered(file, 0, { device: undefined })).points).toEqual({
    c: { [time]: 1 },
    d: { [time]: 2 },
  });
  const { text, option } = await questionAbout(file);
  expect(option).toBe('keyColumns');
  expect(text).toMatch(/^Line 3: [^=]*"Timeseries"[^=]*\?$/);
});
