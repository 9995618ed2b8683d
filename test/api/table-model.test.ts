import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  api,
  capabilities,
  startGateway,
  startProxiedGateway,
  uniqueName,
  uniquePath,
} from '../support/api.js';
import { answerStatus, decodeFrame, structs } from '../support/proxy.js';

const database = uniqueName();
const scope = { dialect: 'table', database };
const execute = (sql) => api.execute(sql, scope);
const select = async (sql) => (await api.ok('/v1/sql/query', { sql, ...scope })).rows;

const tag = (name, values) => ({ name, category: 'TAG', values });
const attribute = (name, values) => ({ name, category: 'ATTRIBUTE', values });
const field = (name, dataType, values) => ({ name, dataType, category: 'FIELD', values });

function bodyOf(table, timestamps, columns) {
  const described = columns.map(({ name, dataType, category }) => ({ name, dataType, category }));
  return { database, table, timestamps, columns: described, values: columns.map(({ values }) => values) };
}

const insert = (table, timestamps, columns, client = api) =>
  client.post('/v1/insert/table', bodyOf(table, timestamps, columns));
const stored = (written) => ({ status: 200, body: { written } });

async function expectAlsoAfterFlush(sql, rows) {
  expect(await select(sql)).toEqual(rows);
  await execute(`FLUSH ${database}`);
  expect(await select(sql)).toEqual(rows);
}

async function ownGateway(settings) {
  const gateway = await startGateway(settings);
  onTestFinished(() => gateway.stop());
  return gateway.api;
}

async function throughProxy(version?) {
  const gateway = await startProxiedGateway({ version });
  onTestFinished(() => gateway.stop());
  return gateway;
}

beforeAll(() => capabilities.tableModel && api.execute(`CREATE DATABASE ${database}`, { dialect: 'table' }));
afterAll(() => capabilities.tableModel && api.execute(`DROP DATABASE ${database}`, { dialect: 'table' }));

describe.runIf(capabilities.tableModel)('inserts', () => {
  test('all ten types come back exactly', async () => {
    const table = uniqueName();
    const columns = Object.entries({
      BOOLEAN: [true, false],
      INT32: [-2147483648, 2147483647],
      INT64: ['-9223372036854775808', '9223372036854775807'],
      FLOAT: [1.1, 'NaN'],
      DOUBLE: [5e-324, '-Infinity'],
      TEXT: ['', '"é😀\'\n'],
      STRING: ['null', ' '],
      TIMESTAMP: [-1, 1_700_000_000_000],
      DATE: ['2024-02-29', '9999-12-31'],
      BLOB: ['AP+A', ''],
    }).map(([type, values]) => field(`c_${type.toLowerCase()}`, type, [...values, null]));
    expect(await insert(table, [1, 2, 3], columns)).toMatchObject(stored(20));
    const rows = [0, 1, 2].map((row) => [row + 1, ...columns.map(({ values }) => values[row])]);
    await expectAlsoAfterFlush(`SELECT * FROM ${table} ORDER BY time`, rows);
    expect((await api.ok('/v1/sql/query', { sql: `SELECT * FROM ${table}`, ...scope })).columns).toEqual([
      { name: 'time', type: 'TIMESTAMP' },
      ...columns.map(({ name, dataType }) => ({ name, type: dataType })),
    ]);
  });

  test('any rows, in any order, read back as the last value of each device, time and column', async () => {
    const orNull = (values) => fc.option(values, { freq: 2 });
    const row = fc.record({
      time: fc.constantFrom(-1, 0, 1, 2, 3, 604_800_000, 1_700_000_000_000),
      site: fc.constantFrom(null, '', 'null', 'a.b'),
      unit: fc.constantFrom('1', '2'),
      note: orNull(fc.constantFrom('', 'p', 'q')),
      maker: fc.constantFrom('x', 'y'),
      n: orNull(fc.integer()),
      s: orNull(fc.string()),
    });
    const batch = fc.array(row, { minLength: 1, maxLength: 30, size: 'max' });
    const property = fc.asyncProperty(fc.array(batch, { minLength: 1, maxLength: 3 }), async (batches) => {
      const table = uniqueName();
      await execute(`CREATE TABLE ${table} (unit STRING TAG, note STRING ATTRIBUTE)`);
      const [notes, makers, expected] = [new Map(), new Map(), new Map()];
      for (const rows of batches) {
        const of = (name) => rows.map((row) => row[name]);
        const columns = [
          field('n', 'INT32', of('n')),
          tag('site', of('site')),
          attribute('note', of('note')),
          tag('unit', of('unit')),
          attribute('maker', of('maker')),
          field('s', 'TEXT', of('s')),
        ];
        const points = [...of('n'), ...of('s')].filter((value) => value !== null).length;
        expect(await insert(table, of('time'), columns)).toMatchObject(stored(points));
        for (const { time, site, unit, note, maker, n, s } of rows.toSorted((a, b) => a.time - b.time)) {
          const device = JSON.stringify([site, unit]);
          const old = expected.get(device + time);
          makers.set(device, maker);
          notes.set(device, note ?? notes.get(device) ?? null);
          expected.set(device + time, {
            device,
            time,
            site,
            unit,
            n: n ?? old?.n ?? null,
            s: s ?? old?.s ?? null,
          });
        }
        const wanted = [...expected.values()].map(({ device, time, site, unit, n, s }) => [
          time,
          site,
          unit,
          notes.get(device),
          makers.get(device),
          n,
          s,
        ]);
        const asSet = (rows) => rows.map((row) => JSON.stringify(row)).sort();
        const sql = `SELECT time, site, unit, note, maker, n, s FROM ${table}`;
        expect(asSet(await select(sql))).toEqual(asSet(wanted));
        await execute(`FLUSH ${database}`);
        expect(asSet(await select(sql))).toEqual(asSet(wanted));
      }
    });
    await fc.assert(property, { seed: 4, numRuns: 5, endOnFailure: true });
  });

  test('a row without a field is kept, and can give a device its attributes', async () => {
    const table = uniqueName();
    await execute(`CREATE TABLE ${table} (v INT32 FIELD)`);
    expect(
      await insert(table, [2, 1], [tag('id', ['a', 'a']), attribute('maker', [null, 'Acme'])]),
    ).toMatchObject(stored(0));
    expect(
      await insert(table, [3, 3], [tag('id', ['a', 'b']), field('v', 'INT32', [7, null])]),
    ).toMatchObject(stored(1));
    await expectAlsoAfterFlush(`SELECT time, id, maker, v FROM ${table} ORDER BY time, id`, [
      [1, 'a', 'Acme', null],
      [2, 'a', 'Acme', null],
      [3, 'a', 'Acme', 7],
      [3, 'b', null, null],
    ]);
  });

  test('a value that its column cannot hold is rejected, and the rest is stored', async () => {
    const table = uniqueName();
    await execute(`CREATE TABLE ${table} (id STRING TAG, n INT32 FIELD, d DOUBLE FIELD, f DOUBLE FIELD)`);
    const columns = [
      tag('id', ['a', 'b']),
      field('n', 'TEXT', [null, 'x']),
      field('d', 'INT64', [9007199254740993n, 5]),
      field('f', 'FLOAT', [1.1, 2.2]),
    ];
    expect(await insert(table, [2, 1], columns)).toMatchObject({
      status: 422,
      body: {
        code: 'PARTIAL_WRITE',
        written: 3,
        rejected: [
          { device: table, measurement: 'n', rows: [1], reason: expect.stringMatching(/INT32/) },
          { device: table, measurement: 'd', rows: [0], reason: expect.stringMatching(/every digit/) },
        ],
      },
    });
    await expectAlsoAfterFlush(`SELECT * FROM ${table} ORDER BY time`, [
      [1, 'b', null, 5, 2.2],
      [2, 'a', null, null, 1.1],
    ]);
  });

  test('a column to which another writer gives another type is never written to in silence', async () => {
    const [table, { proxy, api: client }] = [uniqueName(), await throughProxy()];
    await execute(`CREATE TABLE ${table} (d DOUBLE FIELD, n INT32 FIELD)`);
    // Describing another table once is as if this one had been created, or changed, a moment later.
    const describeInstead = (other) => {
      proxy.onCall = (_, frame) => {
        if (!frame.includes(`DESCRIBE "${database}"."${table}"`)) return undefined;
        proxy.onCall = undefined;
        return Buffer.from(frame.toString('latin1').replace(table, other), 'latin1');
      };
    };
    describeInstead(uniqueName());
    const columns = [field('d', 'INT64', [5, 9007199254740993n]), field('n', 'TEXT', ['x', null])];
    expect((await insert(table, [1, 2], columns, client)).body).toMatchObject({
      written: 1,
      rejected: [
        { measurement: 'd', rows: [1] },
        { measurement: 'n', rows: [0] },
      ],
    });
    expect(proxy.onCall).toBeUndefined();
    expect(await select(`SELECT * FROM ${table} ORDER BY time`)).toEqual([
      [1, 5, null],
      [2, null, null],
    ]);

    const earlier = uniqueName();
    await execute(`CREATE TABLE ${earlier} (n TEXT FIELD)`);
    describeInstead(earlier);
    expect((await insert(table, [3], [field('n', 'TEXT', ['x'])], client)).body.code).toBe('OUTCOME_UNKNOWN');
  });

  test('names are read in lower case, and a type may be left to the column', async () => {
    const table = uniqueName();
    await insert(table, [1], [tag('Id', ['A']), field('Day "1".x', 'DATE', ['2024-01-01'])]);
    const body = bodyOf(
      table.toUpperCase(),
      [2],
      [tag('ID', ['A']), field('DAY "1".X', undefined, ['2024-01-02']), field('new', undefined, [1])],
    );
    const mutation =
      'mutation($input: InsertTableInput!) { insertTable(input: $input, precision: s) { written } }';
    expect(await api.data(mutation, { input: { ...body, database: database.toUpperCase() } })).toEqual({
      insertTable: { written: 2 },
    });
    expect(await select(`SELECT time, id, "day ""1"".x", new FROM ${table} ORDER BY time`)).toEqual([
      [1, 'A', '2024-01-01', null],
      [2000, 'A', '2024-01-02', 1],
    ]);
  });

  test('rows older than the TTL are rejected, and the others stored', async () => {
    const [table, now] = [uniqueName(), Date.now()];
    await execute(`CREATE TABLE ${table} (id STRING TAG, v INT32 FIELD) WITH (TTL=3600000)`);
    const reason = expect.stringMatching(/TTL/);
    const reply = await insert(
      table,
      [now, 1, now + 1, 3, 2],
      [tag('id', ['a', 'a', 'b', 'c', 'b']), field('v', 'INT32', [1, 2, 3, null, 5])],
    );
    expect(reply.body).toMatchObject({
      written: 2,
      rejected: [
        { measurement: 'v', rows: [1, 4], reason },
        { measurement: 'time', rows: [3], reason },
      ],
    });
    expect((await insert(table, [1], [field('w', 'INT32', [1])])).body).toMatchObject({
      written: 0,
      rejected: [{ rows: [0] }],
    });
    expect(await select(`SELECT time, id, v FROM ${table} ORDER BY time`)).toEqual([
      [now, 'a', 1],
      [now + 1, 'b', 3],
    ]);

    await insert(
      table,
      [1, 2, now],
      [
        tag('id', ['old', 'a', 'a']),
        attribute('dense', ['x', 'y', 'z']),
        attribute('sparse', ['x', 'y', null]),
      ],
    );
    expect(await select(`SHOW DEVICES FROM ${table}`)).toEqual(
      expect.arrayContaining([
        ['old', 'x', 'x'],
        ['a', 'z', 'y'],
      ]),
    );
  });

  test('a tablet too large for one call is split by rows, and is stored whole or not at all', async () => {
    const [table, client] = [uniqueName(), await ownGateway({ IOTDB_MAX_FRAME_BYTES: 8192 })];
    const times = Array.from({ length: 2000 }, (_, row) => 2000 - row);
    const columns = [
      tag(
        'id',
        times.map((time) => `d${time % 3}`),
      ),
      attribute(
        'note',
        times.map((time) => (time === 3 ? 'early' : null)),
      ),
      field('v', 'INT64', times),
    ];
    await execute(`CREATE TABLE ${table} (id STRING TAG, note STRING ATTRIBUTE, v INT64 FIELD)`);
    expect(await insert(table, times.with(5, 1e15), columns, client)).toMatchObject({
      status: 400,
      body: { detail: expect.stringMatching(/precision/) },
    });
    expect(
      (
        await insert(
          table,
          [1, 2],
          [tag('id', ['a', 'a']), field('t', 'TEXT', ['x', 'x'.repeat(9000)])],
          client,
        )
      ).status,
    ).toBe(413);
    expect(await select(`SELECT * FROM ${table}`)).toEqual([]);
    expect(await insert(table, times, columns, client)).toMatchObject(stored(2000));
    expect(await select(`SELECT time, id, note, v FROM ${table} ORDER BY time DESC`)).toEqual(
      times.map((time) => [time, `d${time % 3}`, time % 3 ? null : 'early', time]),
    );
  });

  test('a database that is missing, created, dropped and created again is written to as it is', async () => {
    const [own, client] = [uniqueName(), await ownGateway({ IOTDB_POOL_SIZE: 1 })];
    const write = async () =>
      (await client.post('/v1/insert/table', { ...bodyOf('t', [1], [good]), database: own })).status;
    for (let round = 0; round < 2; round++) {
      expect(await write()).toBe(404);
      await api.execute(`CREATE DATABASE ${own}`, { dialect: 'table' });
      expect([await write(), await write()]).toEqual([200, 200]);
      await api.execute(`DROP DATABASE ${own}`, { dialect: 'table' });
    }
  });

  test('remembered columns spare the DESCRIBE where that is safe, and a changed table is noticed', async () => {
    const table = uniqueName();
    const write = (time, value) => insert(table, [time], [tag('id', ['a']), field('v', undefined, [value])]);
    const statements = () => api.metric('rpc_duration_seconds_count{rpc="executeQueryStatementV2');
    await write(1, 1.5);
    const before = await statements();
    expect(await write(2, 2.5)).toMatchObject(stored(1));
    expect((await statements()) - before).toBe(capabilities.castsToText ? 1 : 0);
    for (const [columns, status, rows] of [
      ['v INT32 FIELD', 200, [[7]]],
      ['v TEXT FIELD', capabilities.castsToText ? 400 : 422, []],
      ['v STRING TAG, w INT32 FIELD', 422, []],
      [undefined, 200, [[7]]],
    ]) {
      await execute(`DROP TABLE ${table}`);
      await write(1, 1.5);
      await execute(`DROP TABLE ${table}`);
      if (columns) await execute(`CREATE TABLE ${table} (id STRING TAG, ${columns})`);
      expect([
        (await write(3, 7)).status,
        await select(`SELECT v FROM ${table} WHERE v IS NOT NULL`),
      ]).toEqual([status, rows]);
    }
  });

  test.runIf(capabilities.namedTimeColumn)('the time column may have any name', async () => {
    const table = uniqueName();
    await execute(`CREATE TABLE ${table} (id STRING TAG, ts TIMESTAMP TIME, v INT32 FIELD)`);
    expect(await insert(table, [5], [tag('id', ['a']), good])).toMatchObject(stored(1));
    expect((await insert(table, [6], [field('ts', 'TIMESTAMP', [6])])).body.errors).toMatchObject([
      { pointer: '/columns/0/name' },
    ]);
    expect(await select(`SELECT ts, id, v FROM ${table}`)).toEqual([[5, 'a', 1]]);
  });

  test('a newer server gets a field in every call, and its time column is found by category', async () => {
    const [table, { proxy, api: client }] = [uniqueName(), await throughProxy('2.0.7')];
    const FIELD = 1;
    proxy.onCall = (method, frame) =>
      method === 'insertTablet' && !decodeFrame(frame, structs.Tablet).categories.includes(FIELD)
        ? answerStatus(method, 507, 'No Field column present, please check the request')
        : undefined;
    const write = (columns) => insert(table, [1, 2], [tag('id', ['a', 'b']), ...columns], client);
    expect((await write([])).body.errors).toMatchObject([{ pointer: '/columns' }]);
    expect(await write([attribute('maker', ['Acme', null]), field('v', 'INT32', [1, 2])])).toMatchObject(
      stored(2),
    );
    expect(await write([attribute('maker', [null, 'Bolt'])])).toMatchObject(stored(0));
    expect(await select(`SELECT id, maker, v FROM ${table} ORDER BY id`)).toEqual([
      ['a', 'Acme', 1],
      ['b', 'Bolt', 2],
    ]);

    proxy.onReply = (_, frame, call) =>
      call.includes('DESCRIBE')
        ? Buffer.from(frame.toString('latin1').replace('\x04time', '\x04when'), 'latin1')
        : undefined;
    expect((await write([field('when', 'INT32', [1, 2])])).body.errors).toMatchObject([
      { pointer: '/columns/1/name' },
    ]);
  });

  const good = field('v', 'INT32', [1]);
  test.each([
    ['/table', { table: 'a.b.c' }, [good]],
    ['/table', { table: '`a`' }, [good]],
    ['/database', { database: '' }, [good]],
    ['/columns/1/name', {}, [good, field('V', 'INT32', [1])]],
    ['/columns/0/name', {}, [field('Time', 'TIMESTAMP', [1])]],
    ['/columns/0/dataType', {}, [{ ...tag('id', [1]), dataType: 'INT32' }]],
    ['/columns', {}, [attribute('maker', ['Acme'])]],
    ['/values/1/0', {}, [good, tag('id', [1])]],
    ['/values/1/0', {}, [good, field('w', 'INT32', [1.5])]],
    ['/values/0', { timestamps: [1, 2] }, [good]],
    ['/values', { values: [] }, [good]],
    ['/timestamps/0', { timestamps: ['soon'] }, [good]],
  ])('a fault at %s writes nothing', async (pointer, change, columns) => {
    const table = uniqueName();
    expect(await api.post('/v1/insert/table', { ...bodyOf(table, [1], columns), ...change })).toMatchObject({
      status: 400,
      body: { errors: [{ pointer }] },
    });
    expect((await select('SHOW TABLES')).flat()).not.toContain(table);
  });

  test('a missing database and a wrong category are named', async () => {
    const table = uniqueName();
    expect(
      await api.post('/v1/insert/table', { ...bodyOf(table, [1], [good]), database: uniqueName() }),
    ).toMatchObject({
      status: 404,
      body: { detail: expect.stringMatching(/Create it with/) },
    });
    await insert(table, [1], [tag('id', ['a']), good]);
    expect(await insert(table, [2], [good, field('id', 'STRING', ['a'])])).toMatchObject({
      status: 422,
      body: { code: 'REFUSED', errors: [{ pointer: '/columns/1/category' }] },
    });
    expect(await select(`SELECT time FROM ${table}`)).toEqual([[1]]);
    expect((await api.ok('/v1/cluster/ring')).regions.map((region) => region.database)).toContain(database);
  });
});

describe.runIf(capabilities.tableModel)('SQL', () => {
  test('takes parameters, on REST and GraphQL, and a query changes nothing', async () => {
    const table = uniqueName();
    await execute(`CREATE TABLE ${table} (id STRING TAG, v INT64 FIELD)`);
    const params = [1, "it's'); --", 9007199254740993n];
    await api.execute(`INSERT INTO ${table} (time, id, v) VALUES (?, ?, ?)`, { ...scope, params });
    for (const sql of [
      `DELETE FROM ${table}`,
      `DROP TABLE ${table}`,
      `USE ${database}`,
      `EXPLAIN ANALYZE INSERT INTO ${table} (time, v) VALUES (2, 2)`,
    ])
      expect((await api.post('/v1/sql/query', { sql, ...scope })).body.code).toBe('NOT_A_QUERY');
    expect(
      await api.data(
        `{ sql(sql: "SELECT id, v, time AS v FROM ${table}", dialect: table, database: "${database}") { rows } }`,
      ),
    ).toEqual({
      sql: { rows: [[params[1], '9007199254740993', 1]] },
    });
    expect((await api.post('/v1/sql/query', { sql: 'SELECT * FROM missing', ...scope })).status).toBe(404);
  });

  test('database, dialect and time zone never carry over, even in a pool of one', async () => {
    const [table, device, client] = [uniqueName(), uniquePath(), await ownGateway({ IOTDB_POOL_SIZE: 1 })];
    const query = (sql, more, options = '') =>
      client.post(`/v1/sql/query${options}`, { sql, dialect: 'table', ...more });
    await insert(table, [0, 8 * 3_600_000], [field('v', 'INT32', [1, 2])], client);
    const atEight = `SELECT v FROM ${table} WHERE time = 1970-01-01T08:00:00`;
    expect((await query(atEight, { database }, '?timeZone=Asia/Shanghai')).body.rows).toEqual([[1]]);
    expect((await query(atEight, { database })).body.rows).toEqual([[2]]);
    const noDatabase = { status: 400, body: { detail: expect.stringMatching(/database/i) } };
    expect(await query(atEight)).toMatchObject(noDatabase);

    await client.execute(`/* first */ use ${database}`, { dialect: 'table' });
    expect(await query(atEight)).toMatchObject(noDatabase);
    await client.execute('USE information_schema', scope);
    expect((await query(atEight, { database })).body.rows).toEqual([[2]]);

    await client.ok('/v1/insert/record', { device, time: 1, values: { v: 1 } });
    expect((await query(`SELECT v FROM ${device}`, { dialect: undefined })).body.rows).toEqual([[1, 1]]);
  });
});

test.runIf(capabilities.tablePrivileges)(
  "a table write needs the server's privileges, and no more",
  async () => {
    const [table, other, user] = [uniqueName(), uniqueName(), await api.createUser()];
    const grant = (what) => execute(`GRANT ${what} TO USER ${user.username}`);
    const write = async (name, column) =>
      (await insert(name, [1], [tag('id', ['a']), field(column, 'INT32', [1])], user)).status;
    await execute(`CREATE TABLE ${table} (id STRING TAG, v INT32 FIELD)`);
    expect(await write(table, 'v')).toBe(403);
    await grant(`SELECT ON TABLE ${table}`);
    expect(await write(table, 'v')).toBe(403);
    await grant(`INSERT ON TABLE ${table}`);
    expect([await write(table, 'v'), await write(table, 'w'), await write(other, 'v')]).toEqual([
      200, 403, 403,
    ]);
    await grant(`ALTER ON TABLE ${table}`);
    await grant(`CREATE, INSERT ON DATABASE ${database}`);
    expect([await write(table, 'w'), await write(other, 'v')]).toEqual([200, 200]);
    expect((await user.post('/v1/sql/query', { sql: `SELECT * FROM ${other}`, ...scope })).status).toBe(403);
    expect(await select(`SELECT * FROM ${table}`)).toEqual([[1, 'a', 1, 1]]);
  },
);

test.runIf(capabilities.tableModel && !capabilities.tablePrivileges)(
  'only root may use the table model of a server that checks no privileges there',
  async () => {
    const user = await api.createUser('ALL ON root.**');
    for (const reply of [
      await user.post('/v1/sql/query', { sql: 'SHOW TABLES', ...scope }),
      await user.post('/v1/sql/execute', { sql: `DROP DATABASE ${database}`, ...scope }),
      await insert('t', [1], [field('v', 'INT32', [1])], user),
    ])
      expect(reply).toMatchObject({ status: 403, body: { detail: expect.stringMatching(/only root/) } });
  },
);

test('a 1.3 server gets a 501 for the table model, and serves the rest', async () => {
  const { api: client } = await throughProxy('1.3.3');
  for (const reply of [
    await client.post('/v1/sql/query', { sql: 'SHOW TABLES', ...scope }),
    await insert('t', [1], [field('v', 'INT32', [1])], client),
  ])
    expect(reply).toMatchObject({
      status: 501,
      body: { code: 'NOT_SUPPORTED', detail: expect.stringMatching(/needs IoTDB 2.*1\.3\.3/) },
    });
  await client.ok('/v1/insert/record', { device: uniquePath(), time: 1, values: { v: 1 } });
  const databases = (await client.ok('/v1/cluster/ring')).regions.map((region) => region.database);
  expect(databases).toContain('root.test');
  expect(databases).not.toContain(database);
});
