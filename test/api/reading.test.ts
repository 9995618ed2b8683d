// Examples of the shared fields of reads, and their refusals. reading-properties.test.ts has the random cases.
import { tableFromIPC } from '@uwdata/flechette';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';
import { startGatewayWithKeys } from '../support/keys.js';
import { aggregateOf, pointsOf, requiredPoints, settle } from './reading/reference.js';

const HOUR = 3_600_000;
const upTo = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const namesOf = ({ columns }) => columns.map(({ name }) => name);

const write = (device, timestamps, columns, dataTypes) =>
  api.ok('/v1/insert/tablet', {
    device,
    timestamps,
    measurements: Object.keys(columns),
    values: Object.values(columns),
    dataTypes,
  });

async function expectRefused(url, body, pointer, code = 'VALIDATION_FAILED') {
  expect(await api.post(url, body)).toMatchObject({ status: 400, body: { code, errors: [{ pointer }] } });
}

/** Long enough for IoTDB to pick the points. The second field has a NaN at the start of every stretch. */
const LONG_ROWS = upTo(50_000, (time) => ({
  time,
  smooth: -200 + 100 * Math.sin(time * time),
  holes: time % 5000 === 0 ? 'NaN' : Math.cos(time),
}));

function expectThinnedLongRows(rows) {
  for (const [at, name] of ['smooth', 'holes'].entries()) {
    const kept = new Map(rows.filter((row) => row[at + 1] !== null).map((row) => [row[0], row[at + 1]]));
    expect(kept.size).toBeLessThanOrEqual(40);
    for (const [time, value] of kept) expect(value).toBe(LONG_ROWS[time][name]);
    const points = pointsOf(LONG_ROWS, name).map(({ time, value }) => ({
      time,
      value: value === 'NaN' ? 0 : value,
    }));
    for (const choices of requiredPoints(points, 40))
      expect(choices.some(({ time }) => kept.has(time))).toBe(true);
  }
}

describe('the tree model', () => {
  const root = uniquePath();
  const [a, b] = [`${root}.a`, `${root}.b`];
  beforeAll(async () => {
    await write(a, [1, 2, 3], { heat: [70.5, 85.5, 90.5], speed: [1, 2, 3], note: ['x', 'y', 'z'] }, [
      'DOUBLE',
      'INT32',
      'TEXT',
    ]);
    await write(b, [2, 3], { heat: [81.1, 60.1], speed: [4, 5] }, ['FLOAT', 'INT32']);
  });

  test('filters each device, also where a type differs between them, with JSON in a URL', async () => {
    const where = encodeURIComponent('{"heat": {"gt": 80}}');
    expect(await api.ok(`/v1/query/raw?paths=${root}.*.heat&where=${where}`)).toEqual({
      columns: [
        { name: 'Time', type: 'TIMESTAMP' },
        { name: 'Device', type: 'TEXT' },
        { name: 'heat', type: 'MIXED' },
      ],
      rows: [
        [2, a, 85.5],
        [2, b, 81.1],
        [3, a, 90.5],
      ],
      rowCount: 3,
    });
  });

  test('gives a device only the measurements that are asked of it', async () => {
    expect(await api.rows([`${a}.note`, `${b}.speed`], { where: { heat: { gt: 80, lt: 90 } } })).toEqual([
      [2, a, 'y', null],
      [2, b, null, 4],
    ]);
  });

  const nested = (depth) => (depth === 0 ? { heat: 1 } : { not: nested(depth - 1) });

  test.each([
    [{ where: { haet: 1 } }, '/where/haet'],
    [{ where: { speed: { gt: 1.5 } } }, '/where/speed/gt'],
    [{ where: { or: [{ speed: { in: [1, 'x'] } }] } }, '/where/or/0/speed/in/1'],
    [{ where: { speed: { over: 1 } } }, '/where/speed/over'],
    [{ where: { speed: { like: '1%' } } }, '/where/speed/like'],
    [{ where: { note: { like: 'a\\' } } }, '/where/note/like'],
    [{ where: { or: [] } }, '/where/or'],
    [{ where: nested(10) }, `/where${'/not'.repeat(10)}`, 'LIMIT_EXCEEDED'],
    [{ where: { speed: { in: upTo(5001, Number) } } }, '/where/speed/in/5000', 'LIMIT_EXCEEDED'],
    [{ start: 'now-6' }, '/start'],
    [{ cursor: 'nonsense' }, '/cursor'],
    [{ maxPoints: 3 }, '/maxPoints'],
    [{ maxPoints: 10, pageSize: 10 }, '/maxPoints'],
  ])('refuses raw query %#', (more, pointer, code) =>
    expectRefused('/v1/query/raw', { paths: [`${root}.**`], ...more }, pointer, code),
  );

  const select = (name, ...aggregations) => ({ select: [{ path: `${root}.*.${name}`, aggregations }] });
  const WINDOWS = { start: 0, end: 4, interval: 2 };

  test.each([
    [{ ...select('speed', 'AVG'), fill: 'previous' }, '/fill'],
    [{ ...select('note', 'LAST_VALUE'), ...WINDOWS, fill: 'linear' }, '/fill'],
    [{ ...select('speed', 'MAX_VALUE'), ...WINDOWS, fill: { value: 0.5 } }, '/fill/value'],
    [{ ...select('speed', 'TIME_DURATION', 'FIRST_VALUE'), ...WINDOWS, slidingStep: 1 }, '/slidingStep'],
    [{ ...select('speed', 'AVG'), groupBy: {} }, '/groupBy'],
    [{ ...select('speed', 'MODE'), groupBy: { levels: [1] } }, '/groupBy'],
    [
      { select: upTo(201, () => ({ path: a, aggregations: upTo(100, () => 'AVG') })) },
      '/select',
      'LIMIT_EXCEEDED',
    ],
  ])('refuses aggregation %#', (body, pointer, code) =>
    expectRefused('/v1/query/aggregate', body, pointer, code),
  );

  test('combines series of different number types', async () => {
    const { rows } = await api.ok('/v1/query/aggregate', {
      ...select('heat', 'MAX_VALUE', 'COUNT'),
      groupBy: { levels: [1] },
    });
    expect(rows).toEqual([[90.5, 5]]);
  });

  test('pages keep their "now", see later writes, and fit no other query', async () => {
    const device = uniquePath();
    const now = Date.now();
    await write(device, [now - 3000, now - 2000], { v: [1, 3] });
    const query = { paths: [`${device}.v`], start: 'now-1h', end: 'now', pageSize: 1 };
    const first = await api.post('/v1/query/raw?format=csv', query);
    const cursor = first.headers.get('x-next-cursor');
    await write(device, [now - 4000, now - 2500, Date.now() + 1], { v: [0, 2, 4] });
    const rest = await api.post('/v1/query/raw', { ...query, pageSize: 10, cursor });
    expect([rest.body.rows.map((row) => row[1]), rest.body.next, rest.headers.get('x-next-cursor')]).toEqual([
      [2, 3],
      null,
      null,
    ]);
    await expectRefused('/v1/query/raw', { ...query, order: 'desc', cursor }, '/cursor');
  });

  test('windows without an end go on until now', async () => {
    const { rows } = await api.ok('/v1/query/aggregate', {
      ...select('note', 'COUNT'),
      start: 'now-6h',
      interval: '1h',
    });
    expect(rows).toHaveLength(6);
    expect(Math.abs(rows[5][0] + HOUR - Date.now())).toBeLessThan(HOUR / 2);
  });

  test('thins out long series, and a NaN hides nothing', async () => {
    const device = uniquePath();
    const column = (name) => LONG_ROWS.map((row) => row[name]);
    await write(device, column('time'), { smooth: column('smooth'), holes: column('holes') }, [
      'DOUBLE',
      'DOUBLE',
    ]);
    expectThinnedLongRows(await api.rows([`${device}.smooth`, `${device}.holes`], { maxPoints: 40 }));
  });

  test('thins out to the stored values where an encoding has rounded them', async () => {
    const device = uniquePath();
    await api.ok('/v1/timeseries', { path: `${device}.v`, dataType: 'DOUBLE', encoding: 'RLE' });
    const column = (name) => LONG_ROWS.map((row) => row[name]);
    await write(device, column('time'), { v: column('time').map((time) => Math.sin(time + 1)) });
    await api.execute('FLUSH');
    const stored = new Map(await api.rows(`${device}.v`));
    const kept = await api.rows(`${device}.v`, { maxPoints: 8 });
    expect(kept).toHaveLength(8);
    expect(kept).toEqual(kept.map(([time]) => [time, stored.get(time)]));
  });

  test('thins out the points of a long series that pass a filter', async () => {
    const device = uniquePath();
    const rows = [...LONG_ROWS, { time: LONG_ROWS.length, smooth: 1e6 }];
    const column = (name) => rows.map((row) => row[name]);
    const on = rows.map(({ smooth }) => smooth < 0);
    await write(device, column('time'), { smooth: column('smooth'), on }, ['DOUBLE', 'BOOLEAN']);
    const kept = await api.rows(`${device}.smooth`, { maxPoints: 40, where: { on: true } });
    expect(kept).toEqual(kept.map(([time]) => [time, device, LONG_ROWS[time].smooth]));
    for (const choices of requiredPoints(pointsOf(LONG_ROWS, 'smooth'), 40))
      expect(choices.some(({ time }) => kept.some((row) => row[0] === time))).toBe(true);
  });

  test('filters a device that has a measurement named Device', async () => {
    const device = uniquePath();
    await write(device, [1, 2], { Device: ['x', 'y'], v: [1, 2] });
    expect(await api.rows(`${device}.Device`, { where: { v: 2 } })).toEqual([[2, device, 'y']]);
  });

  test('has no aggregates for a pattern that matches nothing', async () => {
    for (const more of [{ groupBy: { levels: [1] } }, { fill: 'previous' }, { where: { heat: 1 } }])
      expect(
        await api.ok('/v1/query/aggregate', { ...select('none', 'AVG'), ...WINDOWS, ...more }),
      ).toMatchObject({
        columns: [{ name: 'Time' }],
        rows: [],
      });
  });

  test('leaves the last values right, also for an account that may read little', async () => {
    const device = uniquePath();
    const user = await api.createUser(`READ_DATA ON ${device}.**`);
    const paths = [`${device}.v`, `${device}.missing`];
    const last = async () => (await api.ok('/v1/query/last', { paths: [paths[0]] })).rows[0][0];
    await write(device, [40], { v: [1.5] });
    const reads = [
      () => user.rows(paths),
      () => user.ok('/v1/query/last', { paths }),
      () =>
        user.ok('/v1/query/aggregate', { select: paths.map((path) => ({ path, aggregations: ['AVG'] })) }),
      () => user.rows(paths, { where: { v: { gt: 0 } } }),
    ];
    for (const [olderTime, read] of reads.entries()) {
      await read();
      await write(device, [olderTime], { v: [2.5] });
      expect(await last()).toBe(40);
    }
  });

  test('knows a measurement of a nested filter that only one of many devices has', async () => {
    const parent = uniquePath();
    const names = upTo(500, (at) => `s${at}`);
    await write(`${parent}.a`, [1], Object.fromEntries(names.map((name) => [name, [1]])));
    await write(`${parent}.b`, [1], { heat: [90] });
    const filtered = (name) =>
      `{ timeseries(pattern: "${parent}.**", limit: 1000) { points(where: {${name}: {gt: 80}}) { value } } }`;
    const { timeseries } = await api.data(filtered('heat'));
    expect(timeseries.map(({ points }) => points)).toEqual([...names.map(() => []), [{ value: 90 }]]);
    expect((await api.graphql(filtered('haet'))).errors).toMatchObject([
      { message: expect.stringContaining('none of the devices has the measurement haet') },
    ]);
  });

  test('warns of a path that is a device', async () => {
    const warning = `${a} is a device, not a series. To read its series, use ${a}.**`;
    expect((await api.ok('/v1/query/raw', { paths: [a, `${b}.speed`, `${b}.nothing`] })).warnings).toEqual([
      warning,
    ]);
    expect(
      (await api.ok('/v1/query/aggregate', { select: [{ path: a, aggregations: ['AVG'] }] })).warnings,
    ).toEqual([warning]);
    expect((await api.get(`/v1/query/last?paths=${a}&format=csv`)).headers.get('x-warning')).toBe(warning);
    expect((await api.data(`{ raw(paths: ["${a}"]) { warnings } }`)).raw.warnings).toEqual([warning]);
    expect(await api.ok('/v1/query/raw', { paths: [`${a}.*`] })).not.toHaveProperty('warnings');
  });

  test('has the same fields below each series in GraphQL', async () => {
    const { devices } =
      await api.data(`{ devices(pattern: "${root}.*") { timeseries(measurements: ["speed"]) {
      hot: points(where: {heat: {gt: 80}}, limit: 1, order: desc) { time value }
      few: points(maxPoints: 4) { value }
      aggregate(aggregations: [SUM], start: 3, end: 6, interval: 1, fill: previous, where: {heat: {gt: 80}}) { rows }
    } } }`);
    expect(devices.map(({ timeseries }) => timeseries)).toEqual(
      [
        [{ time: 3, value: 3 }, [1, 2, 3], 3],
        [{ time: 2, value: 4 }, [4, 5], 4],
      ].map(([hot, few, sum]) => [
        {
          hot: [hot],
          few: few.map((value) => ({ value })),
          aggregate: { rows: [3, 4, 5].map((time) => [time, sum]) },
        },
      ]),
    );
  });

  test("stays within a key's paths, in filters and groups too", async () => {
    const gateway = await startGatewayWithKeys();
    try {
      const client = await gateway.withKey({ paths: [`${a}.speed`] });
      const paths = [`${root}.**`];
      expect(namesOf(await client.ok('/v1/query/raw', { paths, maxPoints: 4 }))).toEqual([
        'Time',
        `${a}.speed`,
      ]);
      expect((await client.post('/v1/query/raw', { paths, where: { heat: { gt: 80 } } })).status).toBe(400);
      expect((await client.post('/v1/query/last', { paths: [`${b}.speed`] })).status).toBe(403);
      expect(
        (await client.ok('/v1/query/aggregate', { ...select('speed', 'SUM'), groupBy: { levels: [1] } }))
          .rows,
      ).toEqual([[6]]);
      const { devices } = await client.data(`{ devices(pattern: "${root}.*") { timeseries { path } } }`);
      expect(devices).toEqual([{ timeseries: [{ path: `${a}.speed` }] }]);
      expect((await client.post('/v1/timeseries/delete', { paths: [`${b}.*`] })).status).toBe(404);
    } finally {
      await gateway.stop();
    }
  });

  test('Arrow columns have distinct names', async () => {
    const response = await api.fetch('GET', `/v1/query/raw?paths=${a}.speed,${a}.speed&format=arrow`);
    expect(tableFromIPC(await response.arrayBuffer()).names).toEqual(['Time', `${a}.speed`, `${a}.speed_2`]);
  });

  test.each([
    ['', ',', '1.125'],
    ['&separator=semicolon', ';', '1.125'],
    ['&separator=%3B&decimal=comma', ';', '1,125'],
  ])(
    'a CSV for spreadsheets imports back, also across a clock change: %s',
    async (options, separator, number) => {
      const device = uniquePath();
      const times = upTo(
        4,
        (hour) => Date.parse('2024-10-26T23:30:00Z') + hour * HOUR + (hour === 3 ? 5 : 0),
      );
      await write(device, times, { v: [1.125, 2.5, 3, 4], note: ['Grüße', '=1', 'a;b', '12'] }, [
        'DOUBLE',
        'TEXT',
      ]);
      const paths = [`${device}.v`, `${device}.note`];
      const before = await api.rows(paths);
      const response = await api.fetch(
        'GET',
        `/v1/query/raw?paths=${paths}&format=csv&csvStyle=spreadsheet&timeZone=Europe/Berlin${options}`,
      );
      const file = Buffer.from(await response.arrayBuffer());
      expect(response.headers.get('content-disposition')).toBe('attachment; filename="result.csv"');
      expect(file.toString().split('\n').slice(0, 3)).toEqual(
        [
          ['\uFEFFTime', ...paths],
          ['2024-10-27 01:30:00', number, '"Grüße"'],
          ['2024-10-27 02:30:00+02:00', number.includes(',') ? '2,5' : '2.5', `"'=1"`],
        ].map((cells) => cells.join(separator)),
      );
      await api.ok('/v1/timeseries/delete', { paths });
      await api.ok('/v1/insert/csv?timeZone=Europe/Berlin', file, { 'content-type': 'text/csv' });
      expect(await api.rows(paths)).toEqual(before);
    },
  );
});

test.runIf(!capabilities.tableModel)('a server without tables answers 501', async () => {
  for (const route of ['rows', 'last', 'devices'])
    expect((await api.get(`/v1/tables/a/b/${route}`)).status).toBe(501);
  expect((await api.post('/v1/tables/a/b/delete', { end: 1 })).status).toBe(501);
});

describe.runIf(capabilities.tableModel)('the table model', () => {
  const database = uniqueName();
  const url = `/v1/tables/${database}/pumps`;
  const time = capabilities.namedTimeColumn ? 'at' : 'time';
  const sql = (text) => api.execute(text, { dialect: 'table', database });

  beforeAll(async () => {
    await api.ok('/v1/databases', { name: database, model: 'table' });
    await sql(
      `CREATE TABLE pumps (${time} TIMESTAMP TIME, id STRING TAG, maker STRING ATTRIBUTE, rpm DOUBLE FIELD, note TEXT FIELD)`,
    );
    await sql(
      `INSERT INTO pumps (${time}, id, maker, rpm, note) VALUES (1, 'p1', 'Acme', 10, 'x'), (2, 'p1', 'Acme', 20, null), (1, 'p2', 'Bolt', 30, null)`,
    );
  });
  afterAll(() => api.delete(`/v1/databases/${database}?model=table`));

  test('reads over GET, in every format, and over GraphQL', async () => {
    expect(await api.ok(`${url}/rows?columns=RPM,id&order=desc&limit=2&format=csv`)).toBe(
      'rpm,id\n20,"p1"\n10,"p1"\n',
    );
    expect(JSON.parse(await api.ok(`${url}/devices?offset=1&format=ndjson`))).toEqual({
      id: 'p2',
      maker: 'Bolt',
    });
    const arrow = tableFromIPC(await (await api.fetch('GET', `${url}/last?format=arrow`)).arrayBuffer());
    expect(arrow.toArray()[0]).toEqual({ id: 'p1', [time]: 2, rpm: 20, note: 'x' });
    const { table } = await api.data(`{ table(database: "${database}", name: "pumps") {
      devices(where: {maker: "Bolt"}) { rows }
      rows(columns: ["rpm"], pageSize: 2) { rows next }
      last(columns: ["maker"]) { rows }
      aggregate(select: [{column: "rpm", aggregations: [AVG]}], groupBy: ["maker"], start: 2, end: 3, interval: 1, fill: previous) { rows }
    } }`);
    expect(table).toEqual({
      devices: { rows: [['p2', 'Bolt']] },
      rows: { rows: [[10], [30]], next: expect.any(String) },
      last: {
        rows: [
          ['p1', 2, 'Acme'],
          ['p2', 1, 'Bolt'],
        ],
      },
      aggregate: {
        rows: [
          [2, 'Acme', 20],
          [2, 'Bolt', 30],
        ],
      },
    });
  });

  test.each([
    ['rows', { columns: ['rpm', 'nope'] }, '/columns/1'],
    ['rows', { where: { rpm: 'fast' } }, '/where/rpm'],
    ['rows', { columns: ['id'], maxPoints: 10 }, '/maxPoints'],
    ['devices', { where: { rpm: 1 } }, '/where/rpm'],
    [
      'aggregate',
      { select: [{ column: 'note', aggregations: ['COUNT', 'AVG'] }] },
      '/select/0/aggregations/1',
    ],
    ['aggregate', { select: [{ column: 'rpm', aggregations: ['AVG'] }], groupBy: ['note'] }, '/groupBy/0'],
    ['delete', { where: { maker: 'Acme' }, end: 5 }, '/where/maker'],
    ['delete', { where: { id: 'p1' } }, '/end'],
  ])('%s refuses %j', (route, body, pointer) => expectRefused(`${url}/${route}`, body, pointer));

  test('MODE leaves nulls out, also where they are the most', async () => {
    await sql('CREATE TABLE sparse (id STRING TAG, state STRING FIELD, rpm DOUBLE FIELD)');
    await sql(
      "INSERT INTO sparse (time, id, state, rpm) VALUES (1, 'a', 'on', 1), (2, 'a', null, 2), (3, 'a', null, 2), (5, 'a', null, 3), (1, 'b', 'off', null)",
    );
    const select = ['state', 'rpm'].map((column) => ({ column, aggregations: ['MODE'] }));
    const rows = async (more) =>
      (await api.ok(`/v1/tables/${database}/sparse/aggregate`, { select, ...more })).rows;
    expect(await rows({ where: { id: 'a' } })).toEqual([['on', 2]]);
    expect(await rows({ groupBy: ['id'], start: 0, end: 8, interval: 4 })).toEqual([
      [0, 'a', 'on', 2],
      [4, 'a', null, 3],
      [0, 'b', 'off', null],
      [4, 'b', null, null],
    ]);
  });

  test("deletes by time, whatever the time column's name", async () => {
    await sql(`CREATE TABLE logs (${time} TIMESTAMP TIME, id STRING TAG, rpm DOUBLE FIELD)`);
    await sql(
      `INSERT INTO logs (${time}, id, rpm) VALUES (1, 'a', 1), (2, 'a', 2), (3, 'a', 3), (2, 'b', 4)`,
    );
    const logs = `/v1/tables/${database}/logs`;
    await api.ok(`${logs}/delete`, { end: 1 });
    await api.ok(`${logs}/delete`, { where: { id: 'a' }, start: 2, end: 2 });
    expect((await api.ok(`${logs}/rows?columns=rpm`)).rows).toEqual([[4], [3]]);
  });

  test.runIf(capabilities.tableGroupingIsRight)(
    'the last rows outlive a read of a range, but not the TTL',
    async () => {
      await sql('CREATE TABLE cached (id STRING TAG, rpm DOUBLE FIELD)');
      await sql("INSERT INTO cached (time, id, rpm) VALUES (1, 'a', 1), (5, 'b', 2)");
      const cached = `/v1/tables/${database}/cached`;
      const last = async () => (await api.ok(`${cached}/last`)).rows;
      const rows = [
        ['a', 1, 1],
        ['b', 5, 2],
      ];
      expect(await last()).toEqual(rows);
      const select = [{ column: 'rpm', aggregations: ['LAST_VALUE'] }];
      expect((await api.ok(`${cached}/aggregate`, { select, groupBy: ['id'], start: 3 })).rows).toEqual([
        ['b', 2],
      ]);
      expect(await last()).toEqual(rows);
      await api.request('PATCH', cached, { ttl: '1d' });
      expect(await last()).toEqual([]);
    },
  );

  test('a missing table is a 404', async () => {
    expect((await api.get(`/v1/tables/${database}/nope/rows`)).status).toBe(404);
  });

  test('thins out, and deletes from, a table without tags', async () => {
    const names = ['smooth', 'holes'];
    await api.ok('/v1/insert/table', {
      database,
      table: 'long',
      columns: names.map((name) => ({ name, category: 'FIELD', dataType: 'DOUBLE' })),
      timestamps: LONG_ROWS.map((row) => row.time),
      values: names.map((name) => LONG_ROWS.map((row) => row[name])),
    });
    const long = `/v1/tables/${database}/long`;
    expectThinnedLongRows((await api.ok(`${long}/rows?maxPoints=40`)).rows);
    await api.data(
      `mutation { deleteTableRows(input: {database: "${database}", table: "long", start: 2, end: "now"}) }`,
    );
    expect((await api.ok(`${long}/rows?columns=time`)).rows).toEqual([[0], [1]]);
    expect((await api.ok(`${long}/last?columns=time`)).rows).toEqual([[1]]);
    expect((await api.ok(`${long}/last`, { where: { smooth: { gt: 0 } } })).rows).toEqual([]);
  });

  test('aggregates windows of more than a thousand rows that are on disk', async () => {
    // Each window begins with its most frequent value, which its later rows do not have.
    const levelAt = (at) => (at % 1300 < 100 ? -Math.floor(at / 1300) - 1 : (at * at) % 1009);
    const rows = upTo(6000, (at) => ({ time: at, level: at % 7 === 0 ? null : levelAt(at) }));
    await api.ok('/v1/insert/table', {
      database,
      table: 'dense',
      columns: [
        { name: 'id', category: 'TAG', dataType: 'STRING' },
        { name: 'level', category: 'FIELD', dataType: 'INT32' },
      ],
      timestamps: rows.map((row) => row.time),
      values: [rows.map(() => 'a'), rows.map((row) => row.level)],
    });
    await api.execute('FLUSH');
    const aggregations = ['COUNT', 'AVG', 'MIN_VALUE', 'FIRST_VALUE', 'LAST_VALUE', 'STDDEV', 'MODE'];
    const request = { select: [{ column: 'level', aggregations }], start: 0, end: 6000, interval: 1300 };
    const actual = await api.ok(`/v1/tables/${database}/dense/aggregate?int64=number`, {
      ...request,
      groupBy: ['id'],
    });
    const expected = upTo(5, (at) => {
      const points = pointsOf(rows.slice(1300 * at, 1300 * (at + 1)), 'level');
      return [
        1300 * at,
        'a',
        ...aggregations.map((name) => (name === 'MODE' ? -at - 1 : aggregateOf(name, points))),
      ];
    });
    expect(actual.rows).toEqual(settle(actual.rows, expected));
  });

  test('a cursor outlives a new tag', async () => {
    const { next } = await api.ok(`${url}/rows?columns=rpm&pageSize=1`);
    await sql('ALTER TABLE pumps ADD COLUMN line STRING TAG');
    await sql(`INSERT INTO pumps (${time}, id, line, rpm) VALUES (1, 'p1', 'east', 15)`);
    expect((await api.ok(`${url}/rows?columns=rpm&cursor=${next}`)).rows).toEqual([[15], [30], [20]]);
  });
});
