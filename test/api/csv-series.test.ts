import { describe, expect, test } from 'vitest';
import { longCsvFile } from '../../bench/csv-file.js';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';
import { startGatewayWithKeys } from '../support/keys.js';
import { dateTime, workbook } from '../support/workbook.js';

const send = (body, query, client = api) =>
  client.post(`/v1/insert/csv?${new URLSearchParams(query)}`, body, { 'content-type': 'text/csv' });

const T0 = Date.UTC(2024, 4, 1);
const LONG = 'time,meter,tag,value\n2024-05-01,m1,kWh,1.5\n2024-05-01,m1,mode,day\n2024-05-01,m2,kWh,7\n';

test('a question stores nothing, a preview neither, and its answer stores every reading', async () => {
  const device = uniquePath();
  const { status, body } = await send(LONG, { device });
  expect({ status, ...body }).toMatchObject({ status: 400, written: 0, question: { option: 'keyColumns' } });
  expect(await send(LONG, { device, preview: true })).toMatchObject({
    status: 200,
    body: { question: body.question },
  });

  const answer = { device, ...body.question.choices[1].options };
  expect((await send(LONG, { ...answer, preview: true })).body.preview).toEqual({
    points: 3,
    complete: true,
    columns: ['Time', 'Device', 'kWh', 'mode'],
    rows: [
      ['2024-05-01T00:00:00.000Z', `${device}.m1`, '1.5', null],
      ['2024-05-01T00:00:00.000Z', `${device}.m1`, null, 'day'],
      ['2024-05-01T00:00:00.000Z', `${device}.m2`, '7', null],
    ],
    lines: [2, 3, 4],
  });
  expect(await api.rows(`${device}.**`)).toEqual([]);

  expect((await send(LONG, answer)).body).toMatchObject({ written: 3, overwritten: 0, warnings: [] });
  expect(await api.rows(['m1.kWh', 'm1.mode', 'm2.kWh'].map((name) => `${device}.${name}`))).toEqual([
    [T0, 1.5, 'day', 7],
  ]);
});

test('a repeat that lies megabytes away is counted, and the later value is stored', async () => {
  const [device, rows, start] = [uniquePath(), 125_000, 1_700_000_000_000];
  const file = Buffer.concat([...longCsvFile(rows, { keys: 5, start }), Buffer.from(`${start},s3,-1\n`)]);
  expect((await send(file, { device, nameColumn: 'tag' })).body).toMatchObject({
    rows: rows + 1,
    overwritten: 1,
    overwrittenLines: [rows + 2],
  });
  expect(await api.rows(`${device}.s3`, { limit: 1 })).toEqual([[start, -1]]);
});

test('a workbook goes to the same route', async () => {
  const device = uniquePath();
  const file = workbook({
    Sheet1: [
      ['Zeit', 'v'],
      [dateTime(45413.25), 2.5],
    ],
  });
  expect((await send(file, { device, timeZone: '+02:00' })).status).toBe(200);
  expect(await api.rows(`${device}.v`)).toEqual([[T0 + 4 * 3_600_000, 2.5]]);
});

test.each([{}, { separator: 'semicolon' }])('a spreadsheet export with %o imports back', async (style) => {
  const [from, to] = [uniquePath(), uniquePath()];
  // Clocks in Berlin showed 02:30 at both of the first two times.
  const timestamps = [Date.UTC(2024, 9, 27, 0, 30), Date.UTC(2024, 9, 27, 1, 30), Date.UTC(2024, 9, 28) + 1];
  const values = [
    [21.375, 1480, null],
    ['a;"b",', '=1', '12'],
  ];
  await api.ok('/v1/insert/tablet', { device: from, measurements: ['v', 'note'], timestamps, values });
  const zone = { timeZone: 'Europe/Berlin' };
  const query = new URLSearchParams({ format: 'csv', csvStyle: 'spreadsheet', ...zone, ...style });
  const file = await api.ok(`/v1/query/raw?${query}`, { paths: [`${from}.*`] });
  expect(await send(file.replaceAll(from, to), zone)).toMatchObject({ status: 200 });
  expect(await api.rows([`${to}.v`, `${to}.note`])).toEqual(await api.rows([`${from}.v`, `${from}.note`]));
});

test('a preview tells nothing about series outside the paths of a key', async () => {
  const base = uniquePath();
  await api.ok('/v1/timeseries', { path: `${base}.m2.kWh`, dataType: 'BOOLEAN' });
  const gateway = await startGatewayWithKeys();
  try {
    const client = await gateway.withKey({ paths: [`${base}.m1.**`] });
    const { status, body } = await send(
      LONG,
      { device: base, keyColumns: 'meter', nameColumn: 'tag', preview: true },
      client,
    );
    expect(status).toBe(403);
    expect(JSON.stringify(body)).not.toContain('BOOLEAN');
    expect((await send(LONG, { database: 'a', table: 'b' }, client)).status).toBe(403);
  } finally {
    await gateway.stop();
  }
});

describe.runIf(capabilities.tableModel)('into a table', () => {
  const FILE =
    'time,id,Model,rpm,note\n2024-05-01,p1,X,1480.5,"a,""b"""\n2024-05-01,p2,Y,990,\n2024-05-01,,Z,1,""\n';

  test("tags keep rows apart, and a table's export imports back", async () => {
    const database = uniqueName();
    const sql = (route, text, query = '') =>
      api.ok(`/v1/sql/${route}${query}`, { sql: text, dialect: 'table' });
    const select = (table, query?) =>
      sql('query', `SELECT time, id, model, rpm, note FROM ${database}.${table} ORDER BY rpm`, query);
    await sql('execute', `CREATE DATABASE ${database}`);
    expect((await send(FILE, { database, table: 'pumps' })).body.question.option).toBe('tags');
    const first = await send(FILE, { database, table: 'pumps', tags: 'id', attributes: 'model' });
    expect(first).toMatchObject({ status: 200, body: { written: 5, rows: 3, overwritten: 0 } });
    const { rows } = await select('pumps');
    expect(rows).toEqual([
      [T0, null, 'Z', 1, ''],
      [T0, 'p2', 'Y', 990, null],
      [T0, 'p1', 'X', 1480.5, 'a,"b"'],
    ]);

    await sql(
      'execute',
      `CREATE TABLE ${database}.twin (id STRING TAG, model STRING ATTRIBUTE, rpm DOUBLE FIELD)`,
    );
    expect(
      await send(await select('pumps', '?format=csv&csvTypes=true'), { database, table: 'twin' }),
    ).toMatchObject({ status: 200 });
    expect((await select('twin')).rows).toEqual(rows);
    expect((await send(FILE, { database, table: 'twin', tags: 'rpm' })).body.detail).toContain('FIELD');
    await sql('execute', `DROP DATABASE ${database}`);
  });

  test('rows keep their own tags, and repeats are found, where a part of the file lacks a tag', async () => {
    const database = uniqueName();
    const sql = (route, text) => api.ok(`/v1/sql/${route}`, { sql: text, dialect: 'table' });
    await sql('execute', `CREATE DATABASE ${database}`);
    const long = 'time,site,name,v\n2024-05-01,,a,1\n2024-05-01,x,b,2\n';
    await send(long, { database, table: 'named', tags: 'site', nameColumn: 'name' });
    expect((await sql('query', `SELECT site, a, b FROM ${database}.named ORDER BY a`)).rows).toEqual([
      [null, 1, null],
      ['x', null, 2],
    ]);

    const fluxTable = (tags, ...rows) =>
      '#group,false,false,false,true,true,false\n#datatype,string,long,dateTime:RFC3339,string,string,double\n' +
      `,result,table,_time,${tags},v\n${rows.map((row) => `,,0,2024-05-01T00:00:00Z,${row}\n`).join('')}\n`;
    const flux =
      fluxTable('room,host', 'r,h,1', 'r,,2', ',,3') +
      fluxTable('host,room', 'h,r,4') +
      fluxTable('room,host', 'r,,5') +
      fluxTable('room,host', ',,6') +
      fluxTable('room,host', ',r,7');
    expect((await send(flux, { database, table: 'flux' })).body).toMatchObject({
      overwritten: 3,
      overwrittenLines: [11, 16, 21],
    });
    await sql('execute', `DROP DATABASE ${database}`);
  });
});

test.runIf(!capabilities.tableModel)('a server without tables says so', async () => {
  expect((await send(LONG, { database: 'a', table: 'b' })).status).toBe(501);
});

test('a preview that asks early tells what it has found', async () => {
  const detected = async (file) => (await send(file, { preview: true, timeZone: '+02:00' })).body.detected;
  expect(await detected('Zeit;rpm\n2024-05-01;1\n')).toMatchObject({
    separator: ';',
    headerLine: 1,
    columns: ['Zeit', 'rpm'],
    timeColumn: 'Zeit',
    timeZone: '+02:00',
  });
  const rows = [
    ['time', 'a'],
    [dateTime(45413), 1],
  ];
  expect(await detected(workbook({ May: rows, June: rows }))).toMatchObject({ format: 'xlsx', columns: [] });
});

test('rows in any order are stored, and the last of a time wins', async () => {
  const device = uniquePath();
  await send(`time,a\n${T0 + 2},1\n${T0},2\n${T0 + 2},3\n${T0 + 1},4\n`, { device });
  expect(await api.rows(`${device}.a`)).toEqual([
    [T0, 2],
    [T0 + 1, 4],
    [T0 + 2, 3],
  ]);
});
