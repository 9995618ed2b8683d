import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { api, Client, servers, startGateway, uniquePath } from '../support/api.js';

const send = (body, query = {}, headers = {}, client = api) =>
  client.post(`/v1/insert/csv?${new URLSearchParams(query)}`, body, {
    'content-type': 'text/csv',
    ...headers,
  });

/** Imports into a new device, and gives the reply with a way to read measurements back. */
async function load(body, query = {}, headers = {}) {
  const device = query.device ?? uniquePath();
  const reply = await send(body, { device, ...query }, headers);
  const read = (...names) => api.rows(names.map((name) => `${device}.${name}`));
  return { ...reply, device, read };
}

const create = (device, types) =>
  api.ok('/v1/timeseries/batch', {
    timeseries: Object.entries(types).map(([name, dataType]) => ({ path: `${device}.${name}`, dataType })),
  });

const count = async (path) =>
  (await api.ok('/v1/sql/query', { sql: `SELECT count(v) FROM ${path}` })).rows[0]?.[0] ?? 0;

const T0 = Date.UTC(2024, 0, 31, 12);
const CLEAN = 'time,temp,note,ok\n2024-01-31 12:00:00,21.5,Größe,true\n2024-01-31 12:00:01,-3,"a, b",false\n';
const CLEAN_ROWS = [
  [T0, 21.5, 'Größe', true],
  [T0 + 1000, -3, 'a, b', false],
];

describe('layouts', () => {
  test('a time column and measurements', async () => {
    const { status, body, device, read } = await load(CLEAN);
    expect(status).toBe(200);
    expect(body).toEqual({
      written: 6,
      rows: 2,
      skipped: 0,
      errors: [],
      overwritten: 0,
      overwrittenLines: [],
      duplicates: 0,
      warnings: [],
      devices: [device],
      detected: {
        format: 'csv',
        columns: ['time', 'temp', 'note', 'ok'],
        encoding: 'utf-8',
        separator: ',',
        decimal: 'point',
        headerLine: 1,
        layout: 'measurements',
        timeColumn: 'time',
        timeFormat: 'year/month/day',
        timeZone: 'UTC',
        types: { temp: 'DOUBLE', note: 'TEXT', ok: 'BOOLEAN' },
      },
    });
    expect(await read('temp', 'note', 'ok')).toEqual(CLEAN_ROWS);
  });

  test('full paths, with and without types', async () => {
    const [a, b] = [uniquePath(), uniquePath()];
    const { body } = await send(`Time,${a}.x(INT32),${b}.y,${a}.z(BLOB)\n1,7,,0x00ff\n2,,1.5,\n`);
    expect(body).toMatchObject({ written: 3, rows: 2, devices: [a, b], detected: { layout: 'paths' } });
    expect(await api.rows([`${a}.x`, `${b}.y`, `${a}.z`])).toEqual([
      [1, 7, null, 'AP8='],
      [2, null, 1.5, null],
    ]);
  });

  test('a Device column, whose series may differ in type', async () => {
    const [a, b] = [uniquePath(), uniquePath()];
    await create(b, { v: 'TEXT' });
    const { body } = await send(`Time,Device,v\n1,${a},1.50\n1,${b},1.50\n2,${a},2\n`, { aligned: false });
    expect(body).toMatchObject({ written: 3, rows: 3, warnings: [], detected: { layout: 'devices' } });
    expect(await api.rows([`${a}.v`, `${b}.v`])).toEqual([
      [1, 1.5, '1.50'],
      [2, 2, null],
    ]);
  });

  test('aligned makes an aligned device, and a later import follows it', async () => {
    const { device, read } = await load('time,a,b\n1,1,\n2,,\n', { aligned: true });
    expect((await load('time,a,b\n3,,4\n', { device })).status).toBe(200);
    expect((await api.ok(`/v1/devices?pattern=${device}`)).devices).toMatchObject([{ aligned: true }]);
    expect(await read('a', 'b')).toEqual([
      [1, 1, null],
      [3, null, 4],
    ]);
  });
});

describe('our own output imports back unchanged', () => {
  const tablet = {
    BOOLEAN: [true, false, null, true, false, null],
    INT32: [-2147483648, 2147483647, 0, null, 16777217, 1],
    INT64: ['-9223372036854775808', '9223372036854775807', '9007199254740993', 0, null, 1],
    FLOAT: [1.1, 'NaN', -0, 3.4028235e38, 1e20, 1e-45],
    DOUBLE: [21.375, '-Infinity', -0, 5e-324, 1.2345678901234567e20, 0.1 + 0.2],
    TEXT: ['', null, ' a,"b"\r\n\r;é😀 ', '=1+1', "'-x", 'null'],
    STRING: ['12', '1,5', '007', '-1', null, '1.234'],
    TIMESTAMP: [1737612237512, 0, -1, '9223372036854775807', null, 1700000000],
    DATE: ['2024-02-29', '1000-01-01', '9999-12-31', null, null, '2024-03-04'],
    BLOB: ['', null, '+/8=', '0xAB', 'null', '1234'],
  };
  const dataTypes = Object.keys(tablet);
  const names = ['`a,b`', '`q"r`', '`x(TEXT)`', '`=1`', '`1`', '`a;b`', '`a``b`', '`é ü`', 'date', '`a.b`'];

  async function fill(device, types = dataTypes) {
    await api.ok('/v1/insert/tablet', {
      device,
      measurements: types.map((type) => names[dataTypes.indexOf(type)]),
      dataTypes: types,
      timestamps: [-5, 0, 1, 41_459, T0, T0 + 1],
      values: types.map((type) => tablet[type]),
    });
  }
  const exported = (device, query, suffix = '') =>
    api.ok(`/v1/sql/query?format=csv&${query}`, { sql: `SELECT * FROM ${device}${suffix}` });
  const everything = (device) =>
    api.ok('/v1/query/raw?format=csv&csvTypes=true', { paths: names.map((name) => `${device}.${name}`) });

  test.each([
    ['csvTypes=true', '', {}],
    ['csvTypes=true&timeFormat=iso&timeZone=Asia/Kolkata', '', {}],
    ['csvTypes=true&csvText=raw', '', { csvText: 'raw' }],
    ['csvTypes=true', ' ALIGN BY DEVICE', {}],
  ])('with %s%s', async (query, suffix, options) => {
    const [from, to] = [uniquePath(), uniquePath()];
    await fill(from);
    const reply = await send((await exported(from, query, suffix)).replaceAll(from, to), options);
    expect(reply).toMatchObject({ status: 200, body: { rows: 6, warnings: [] } });
    expect(await everything(to)).toBe((await everything(from)).replaceAll(from, to));
  });

  test('without types, into series that exist', async () => {
    const [from, to] = [uniquePath(), uniquePath()];
    await fill(from);
    await create(to, Object.fromEntries(names.map((name, at) => [name, dataTypes[at]])));
    expect((await send((await exported(from, '')).replaceAll(from, to))).status).toBe(200);
    expect(await everything(to)).toBe((await everything(from)).replaceAll(from, to));
  });

  test('without types, into new series', async () => {
    const [from, to] = [uniquePath(), uniquePath()];
    await fill(from);
    expect((await send((await exported(from, '')).replaceAll(from, to))).status).toBe(200);
    const values = (device) =>
      api.ok('/v1/query/raw?format=csv', { paths: names.map((name) => `${device}.${name}`) });
    expect(await values(to)).toBe((await values(from)).replaceAll(from, to));
  });
});

describe('the body', () => {
  const german = iconv.encode(
    'Messung 7;;;\r\n\r\nZeit;temp;note;ok\r\n31.01.2024 12:00:00;21,5;Größe;TRUE\r\n31.01.2024 12:00:01;-3;a, b;FALSE\r\n;;;\r\n',
    'windows-1252',
  );

  test.each([
    ["curl's form type", CLEAN, { 'content-type': 'application/x-www-form-urlencoded' }],
    ['gzip by its header', gzipSync(CLEAN), { 'content-encoding': 'gzip' }],
    ['gzip by its first bytes', gzipSync(CLEAN), { 'content-type': 'application/octet-stream' }],
    ['UTF-16', iconv.encode(CLEAN, 'utf-16'), {}],
    ['a German spreadsheet', german, {}],
  ])('may be %s', async (_, body, headers) => {
    const { status, read } = await load(body, {}, headers);
    expect(status).toBe(200);
    expect(await read('temp', 'note', 'ok')).toEqual(CLEAN_ROWS);
  });

  test.each([
    ['', {}, 400, /empty/],
    [CLEAN.replaceAll('\n', ''), {}, 400, /--data-binary/],
    [gzipSync(CLEAN).subarray(0, -5), {}, 400, /gzip/],
    [Buffer.from('PK\x03\x04 workbook'), {}, 415, /xlsx/],
    [CLEAN, { 'content-type': 'multipart/form-data; boundary=x' }, 415, /--data-binary/],
  ])('that is no whole CSV file is refused (%#)', async (body, headers, status, detail) => {
    const reply = await load(body, {}, headers);
    expect(reply).toMatchObject({ status, body: { detail: expect.stringMatching(detail) } });
    expect(await reply.read('temp')).toEqual([]);
  });

  test('may be absent', async () => {
    expect((await api.post('/v1/insert/csv?device=root.test.x')).status).toBe(400);
  });

  test('needs a login', async () => {
    expect((await send(CLEAN, {}, {}, new Client(servers.gatewayUrl, ''))).status).toBe(401);
  });
});

describe('types', () => {
  test("a series' own type wins over a guess", async () => {
    const device = uniquePath();
    await create(device, { at: 'TIMESTAMP', n: 'INT32', code: 'TEXT', on: 'BOOLEAN', day: 'DATE' });
    const { read } = await load('time,at,n,code,on,day\n1,1737612237512,12.0,1.50,1,31.01.2024\n', {
      device,
    });
    expect(await read('at', 'n', 'code', '`on`', 'day')).toEqual([
      [1, 1737612237512, 12, '1.50', true, '2024-01-31'],
    ]);
  });

  test('guessed ones keep every digit', async () => {
    const { read } = await load('time,a,b,c\n1,1,1,1\n2,2,16777217,16777217\n3,3.5,3,9007199254740993\n');
    expect(await read('a', 'b', 'c')).toEqual([
      [1, 1, 1, 1],
      [2, 2, 16777217, 16777217],
      [3, 3.5, 3, '9007199254740993'],
    ]);
  });

  test.each([
    ['FLOAT', 'v', '16777217'],
    ['DOUBLE', 'v', '9007199254740993'],
    ['INT64', 'v', '3.5'],
    ['INT32', 'v', '2147483648'],
    ['FLOAT', 'v(DOUBLE)', '0.1'],
  ])('a %s series refuses %s = %s', async (type, heading, value) => {
    const device = uniquePath();
    await create(device, { v: type });
    const { status, body, read } = await load(`time,${heading}\n1,${value}\n`, { device });
    expect({ status, ...body }).toMatchObject({ status: 400, written: 0, errors: [{ line: 2, column: 2 }] });
    expect(await read('v')).toEqual([]);
  });
});

describe('bad rows', () => {
  const file = 'time,a,b\n1,1,10\n2,2,oops\n\nnever,3,30\n4,4\n5,5,50\n';
  const errors = [
    { pointer: 'line 3, column 3', line: 3, column: 3, name: 'b' },
    { line: 5, column: 1, name: 'time' },
    { line: 6, column: 3 },
  ];

  test('keep a small file from being written at all', async () => {
    const { status, body, read } = await load(file);
    expect(status).toBe(400);
    expect(body).toMatchObject({ code: 'VALIDATION_FAILED', written: 0, rows: 0, lastLine: 0, errors });
    expect(body.detail).toMatch(/^line 3, column 3 \(b\): "oops".*Nothing was written\.$/);
    expect(await read('a', 'b')).toEqual([]);
  });

  test('are left out whole and listed with onError=skip', async () => {
    const { status, body, read } = await load(file, { onError: 'skip' });
    expect({ status, ...body }).toMatchObject({ status: 200, written: 4, rows: 2, skipped: 3, errors });
    expect(await read('a', 'b')).toEqual([
      [1, 1, 10],
      [5, 5, 50],
    ]);
  });

  test('are a failure if there are no others', async () => {
    expect(await load('time,a\nx,1\n', { onError: 'skip' })).toMatchObject({
      status: 400,
      body: { skipped: 1 },
    });
  });

  test.each([
    ['03/04/2024,1', {}, 'dateOrder'],
    ['1700000000,1', {}, 'precision=s'],
    ['2024-03-31 02:30,1', { timeZone: 'Europe/Berlin' }, 'timeZone'],
    ['2024-10-27 02:30,1', { timeZone: 'Europe/Berlin' }, 'repeatedTime'],
  ])('%s names the option that settles it', async (row, query, option) => {
    const { status, body, read } = await load(`time,v\n${row}\n`, query);
    expect({ status, detail: body.detail }).toEqual({ status: 400, detail: expect.stringContaining(option) });
    expect(await read('v')).toEqual([]);
  });

  test('that IoTDB refuses are counted as it stored them', async () => {
    const [open, closed] = [uniquePath(), uniquePath()];
    await create(open, { v: 'DOUBLE' });
    await create(closed, { v: 'DOUBLE' });
    const { status, body } = await send(`Time,${open}.v,${closed}.v.below\n1,1,1\n2,2,2\n`);
    expect({ status, ...body }).toMatchObject({
      status: 422,
      code: 'PARTIAL_WRITE',
      written: 2,
      rejected: [{ device: `${closed}.v`, measurement: 'below', points: 2, lines: [2, 3] }],
    });
    expect(await count(open)).toBe(2);
  });

  test('an account that may not write stores nothing', async () => {
    const device = uniquePath();
    const reader = await api.createUser(`READ ON ${device}.**`);
    expect(await send(CLEAN, { device }, {}, reader)).toMatchObject({ status: 403, body: { written: 0 } });
  });
});

describe('a file of many portions', () => {
  const ROWS = 170_000;
  const lines = Array.from({ length: ROWS }, (_, row) => `${T0 + row},${row},`).join('\n');
  const withLast = (cells) => `time,v,late\n${lines}\n${T0 + ROWS},${cells}\n`;

  test('takes a fraction, a first value and an encoding that all come late', async () => {
    const { body, device } = await load(iconv.encode(withLast('3.5,Größe'), 'windows-1252'));
    expect(body).toMatchObject({ written: ROWS + 2, rows: ROWS + 1, detected: { encoding: 'windows-1252' } });
    expect(await count(device)).toBe(ROWS + 1);
    expect(await api.rows([`${device}.v`, `${device}.late`], { start: T0 + ROWS })).toEqual([
      [T0 + ROWS, 3.5, 'Größe'],
    ]);
  });

  test('says exactly how far it got when a late value does not fit', async () => {
    const { status, body, device } = await load(withLast('9007199254740993,'));
    expect({ status, ...body }).toMatchObject({ status: 400, errors: [{ line: ROWS + 2, column: 2 }] });
    expect(body.written).toBeGreaterThan(0);
    expect(body).toMatchObject({ rows: body.written, lastLine: body.written + 1 });
    expect(body.detail).toContain('types=v:');
    expect(await count(device)).toBe(body.written);
    expect(await api.rows(`${device}.v`, { order: 'desc', limit: 1 })).toEqual([
      [T0 + body.rows - 1, body.rows - 1],
    ]);
  });
});

test('a gzipped upload that was refused half-way does not hold up a shutdown', async () => {
  const gateway = await startGateway({ REQUEST_TIMEOUT_MS: 3_600_000 });
  const upload = request(`${gateway.url}/v1/insert/csv`, {
    method: 'POST',
    headers: { authorization: api.authorization },
  });
  upload.write(gzipSync(`time,v\n${'1,1\n'.repeat(40_000)}`).subarray(0, -8));
  const [response] = await once(upload, 'response');
  expect(response.statusCode).toBe(400);
  upload.destroy();
  expect(await gateway.stop()).toBe(0);
});
