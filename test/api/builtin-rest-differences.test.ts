import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, Client, uniqueName, uniquePath } from '../support/api.js';
import {
  nonQuery,
  query,
  records,
  send,
  service,
  storedUnder,
  SUCCESS,
  tablet,
} from './builtin-rest/sides.js';
import { tableNonQuery, tableQuery, tableTablet } from './builtin-rest/table-corpus.js';

// Every difference that docs/reference/builtin-rest.md lists, shown on both sides.

/** Runs a write on one side, and gives the last reply's code and the series that it left. */
async function outcome(client, requestsFor) {
  const place = uniquePath();
  let reply;
  for (const request of [requestsFor(`${place}.d`)].flat()) reply = await send(client, request);
  return { code: reply.code, ...(await storedUnder(place)).series };
}

const cell = (type, value) => (d) => tablet(d, { data_types: [type], values: [[value]] });
const field = (type, value) => (d) => records(d, { data_types_list: [[type]], values_list: [[value]] });
const into = (type, write) => (d) => [nonQuery(`CREATE TIMESERIES ${d}.a ${type}`), write(d)];
const stored = (type, value, time = 1) => ({ code: 200, 'd.a': [type, [time, value]] });

async function seeded(changes) {
  const device = uniquePath();
  expect(await send(service, tablet(device, changes))).toEqual(SUCCESS);
  return device;
}

const both = (request) => Promise.all([send(service, request), send(api, request)]);

describe('writes', () => {
  // prettier-ignore
  test.each([
    ['a surplus cell', (d) => tablet(d, { values: [[1, 2]] }), stored('INT32', 1), { code: 305 }],
    ['a surplus column', (d) => tablet(d, { values: [[1], [2]] }), stored('INT32', 1), { code: 305 }],
    ['a surplus time', (d) => records(d, { timestamps: [1, 2] }), stored('INT32', 1), { code: 305 }],
    ['a time with a fraction', (d) => tablet(d, { timestamps: [1.5] }), stored('INT32', 1), { code: 305 }],
    ['a fraction for an integer', field('INT32', 1.9), stored('INT32', 1), { code: 507 }],
    ['an integer out of range', field('INT32', 4294967297), stored('INT32', 1), { code: 507 }],
    ['a FLOAT out of range', cell('FLOAT', 1e50), stored('FLOAT', 'Infinity'), { code: 305 }],
    ['digits that DOUBLE drops', cell('DOUBLE', 9007199254740993n), stored('DOUBLE', 2 ** 53), { code: 305 }],
    ['a date that does not exist', cell('DATE', 20230229), stored('DATE', '2023-02-29'), { code: 305 }],
    ['an object for TEXT', cell('TEXT', { a: 1 }), stored('TEXT', '{a=1}'), { code: 305 }],
    ['half a surrogate pair', cell('TEXT', 'a\ud800'), stored('TEXT', 'a?'), { code: 305 }],
    ['digits that the series drops', into('FLOAT', cell('INT32', 16777217)), stored('FLOAT', 16777216), { code: 507, 'd.a': ['FLOAT'] }],
    ['a FLOAT for a DOUBLE series', into('DOUBLE', cell('FLOAT', 1.1)), stored('DOUBLE', Math.fround(1.1)), stored('DOUBLE', 1.1)],
    ['TEXT for a BLOB series', into('BLOB', cell('TEXT', 'a')), capabilities.castsTextToBlob ? stored('BLOB', 'YQ==') : { code: 507, 'd.a': ['BLOB'] }, { code: 507, 'd.a': ['BLOB'] }],
    ['a column of only nulls', cell('INT32', null), { code: 200, 'd.a': ['INT32'] }, { code: 200 }],
  ])('%s', async (_, requestsFor, inService, inGateway) => {
    expect(await outcome(service, requestsFor)).toEqual(inService);
    expect(await outcome(api, requestsFor)).toEqual(inGateway);
  });

  test('a tablet without columns is a success, although newer services fail on it', async () => {
    expect(await outcome(api, (d) => tablet(d, { measurements: [], data_types: [], values: [] }))).toEqual({
      code: 200,
    });
  });

  test('a whole number with a point counts as an integer', async () => {
    const literal = (type) => (d) => {
      const { path, body } = cell(type, 'HERE')(d);
      return { path, body: JSON.stringify(body).replace('"HERE"', '20.0') };
    };
    expect(await outcome(service, literal('TEXT'))).toEqual(stored('TEXT', '20.0'));
    expect(await outcome(api, literal('TEXT'))).toEqual(stored('TEXT', '20'));
    expect(await outcome(service, literal('INT32'))).toEqual({ code: 606 });
    expect(await outcome(api, literal('INT32'))).toEqual(stored('INT32', 20));
  });

  test('a device that SQL could not name is refused', async () => {
    const place = uniquePath();
    const [real, own] = await both(tablet(`${place}.a:b`));
    expect([real.code, own.code]).toEqual([200, 509]);
    expect((await send(service, query(`SELECT a FROM ${place}.\`a:b\``))).values).toEqual([]);
    await api.execute(`DELETE TIMESERIES ${place}.**`);
  });

  test('a partial write says where and how much', async () => {
    const device = await seeded();
    const write = { measurements: ['b', 'a'], data_types: ['TEXT', 'TEXT'], values: [['x'], ['y']] };
    expect((await send(api, tablet(device, write))).message).toBe(
      'Fail to insert measurements [a] caused by [/values/1/0: the series is INT32, and cannot take TEXT values]. ' +
        '1 points were stored and 1 were not',
    );
  });

  test("a header names the place that the service's words leave out", async () => {
    const { path, body } = tablet(uniquePath(), { timestamps: [1, 2], values: [[1, 'é\r\n']] });
    expect((await api.post(path, body)).headers.get('x-error-detail')).toBe(
      '/values/0/1: INT32 takes a number, but got "\\u00e9\\r\\n"',
    );
  });
});

describe('reads', () => {
  test.skipIf(capabilities.restPrintsDatesAndBlobs)(
    'a BLOB that is not UTF-8 keeps its bytes, and can be written back',
    async () => {
      const device = uniquePath();
      await api.execute(`INSERT INTO ${device}(time, a) VALUES (1, X'FF41C3A9')`);
      const [real, own] = await both(query(`SELECT a FROM ${device}`));
      expect(real.values).toEqual([['\ufffdAé']]);
      expect(own.values).toEqual([['\udcffA\udcc3\udca9']]);
      expect((await send(api, query(`SELECT LAST a FROM ${device}`))).values[1]).toEqual(own.values[0]);
      await send(
        api,
        tablet(device, {
          timestamps: [2, 3],
          data_types: ['BLOB'],
          values: [[own.values[0][0], '\udcffAé']],
        }),
      );
      expect(await api.rows(`${device}.a`)).toEqual([1, 2, 3].map((time) => [time, '/0HDqQ==']));
    },
  );

  test('last values keep their types when they come from the cache', async () => {
    const types = ['DATE', 'TIMESTAMP', 'BLOB', 'STRING'];
    const device = await seeded({
      measurements: [...'abcd'],
      data_types: types,
      values: [[20240229], [5], ['é'], ['s']],
    });
    const last = query(`SELECT LAST * FROM ${device} ORDER BY timeseries`);
    await send(service, last);
    const [real, own] = await both(last);
    // Newer servers have mended this.
    expect([types, ['INT32', 'INT64', 'TEXT', 'TEXT']]).toContainEqual(real.values[2]);
    expect(own).toEqual({ ...real, values: real.values.with(2, types) });
  });

  test('windows that are not cut by time keep their start times', async () => {
    const device = await seeded({ timestamps: [1, 2, 50], values: [[1, 1, 1]] });
    const [real, own] = await both(query(`SELECT count(a) FROM ${device} GROUP BY SESSION(5ms)`));
    expect(real).toMatchObject({ timestamps: null, values: [[2, 1]] });
    expect(own).toEqual({ ...real, timestamps: [1, 50] });
  });

  test('a result of exactly the row limit is given', async () => {
    const device = await seeded({ timestamps: [1, 2], values: [[1, 2]] });
    const [real, own] = await both(query(`SELECT a FROM ${device}`, { row_limit: 2 }));
    expect(real.code).toBe(708);
    expect(own.values).toEqual([[1, 2]]);
  });

  test('SELECT INTO runs on the nonQuery route, and on no other', async () => {
    const device = await seeded();
    const copy = (name) => `SELECT a INTO ${device}(${name}) FROM ${device}`;
    const expression = {
      expression: [`a INTO ${device}(x)`],
      prefixPath: [device],
      startTime: 0,
      endTime: 9,
    };
    for (const request of [
      query(copy('x')),
      { path: '/grafana/v1/variable', body: { sql: copy('x') } },
      { path: '/grafana/v1/query/expression', body: expression },
    ])
      expect((await send(api, request)).code).toBe(301);
    expect(await send(api, nonQuery(copy('own')))).toEqual(SUCCESS);
    await send(service, query(copy('real')));
    expect(Object.keys((await storedUnder(device)).series).sort()).toEqual(['a', 'own', 'real']);
    expect(await api.rows(`${device}.own`)).toEqual([[1, 1]]);
  });

  test('a statement is sorted into its route before it is parsed', async () => {
    expect((await both(nonQuery('SELECT FROM'))).map(({ code }) => code)).toEqual([700, 301]);
    const [real, own] = await both(query('COUNT TIMEPARTITION WHERE DATABASE = root.test'));
    expect(real.code).toBe(301);
    expect(own.values).toEqual([[expect.any(Number)]]);
  });
});

describe('Grafana', () => {
  const variable = (sql) => ({ path: '/grafana/v1/variable', body: { sql } });

  test('an OR in the condition stays within the time range', async () => {
    const device = await seeded({ timestamps: [1, 2, 50], values: [[1, 2, 2]] });
    const body = {
      expression: ['a'],
      prefixPath: [device],
      startTime: 0,
      endTime: 9,
      condition: 'a = 1 or a = 2',
    };
    const replies = await both({ path: '/grafana/v1/query/expression', body });
    expect(replies.map(({ timestamps }) => timestamps)).toEqual([
      [1, 2, 50],
      [1, 2],
    ]);
  });

  test('a name with a dot stays whole', async () => {
    const device = await seeded({ measurements: ['`a.b`'] });
    for (const request of [
      { path: '/grafana/v1/node', body: [device] },
      variable(`SHOW CHILD PATHS ${device}`),
    ])
      expect(await both(request)).toEqual([['b`'], ['`a.b`']]);
  });

  test('a variable gets every value', async () => {
    const timestamps = Array.from({ length: 25_000 }, (_, row) => row);
    const device = await seeded({ timestamps, values: [timestamps] });
    const [real, own] = await both(variable(`SELECT a FROM ${device}`));
    expect(real.length).toBeLessThan(timestamps.length);
    expect(own).toEqual(timestamps.map(String));
  });

  test('a variable takes the first column, without its nulls', async () => {
    const values = [
      [1, null],
      [3, 4],
    ];
    const device = await seeded({
      timestamps: [1, 2],
      measurements: ['a', 'b'],
      data_types: ['INT32', 'INT32'],
      values,
    });
    const [realOfA, ownOfA] = await both(variable(`SELECT a, b FROM ${device}`));
    const [realOfB, ownOfB] = await both(variable(`SELECT b, a FROM ${device}`));
    expect(realOfA[0]).toBe(realOfB[0]);
    expect([ownOfA, ownOfB]).toEqual([['1'], ['3', '4']]);
  });

  test('a variable without values is an empty list', async () => {
    const [real, own] = await both(variable(`SHOW DEVICES ${uniquePath()}`));
    // The service's answer depends on a race inside the server.
    expect([[], { code: 305, message: expect.any(String) }]).toContainEqual(real);
    expect(own).toEqual([]);
  });
});

describe('access and errors', () => {
  test('a password is not repeated in an error', async () => {
    const [real, own] = await both(nonQuery(`CREATE USER someone 'first_pw' 'secret_pw'`));
    expect(real.message).toContain('secret_pw');
    expect(own).toEqual({ code: 700, message: expect.not.stringContaining('_pw') });
  });

  test('pages of other origins are not let in by default', async () => {
    const allowed = async (client) =>
      (await client.get('/ping', { origin: 'https://example.org' })).headers.get(
        'access-control-allow-origin',
      );
    expect([await allowed(service), await allowed(api)]).toEqual(['*', null]);
  });

  test.each(['{"sql":', '[]', '{"sql":{}}', '{"sql":"SHOW VERSION","row_limit":"x"}'])(
    'the unreadable body %s gets a 400 in the envelope',
    async (body) => {
      expect((await service.post('/rest/v2/query', body)).status).toBe(500);
      expect(await api.post('/rest/v2/query', body)).toMatchObject({
        status: 400,
        body: { code: 303, message: expect.any(String) },
      });
    },
  );

  test('a field given twice is refused', async () => {
    const [real, own] = await both({ path: '/rest/v2/query', body: '{"sql":"FLUSH","sql":"SHOW VERSION"}' });
    expect([real.column_names[0], own.code]).toEqual(['Version', 303]);
  });
});

describe.runIf(capabilities.tableModel)('the table model', () => {
  const database = uniqueName();

  beforeAll(async () => {
    await api.execute(`CREATE DATABASE ${database}`, { dialect: 'table' });
    expect(await send(service, tableTablet(database, 'pumps'))).toEqual(SUCCESS);
  });

  afterAll(() => api.execute(`DROP DATABASE ${database}`, { dialect: 'table' }));

  test('two columns of one name keep their own values', async () => {
    const [real, own] = await both(
      tableQuery(database, 'SELECT rpm AS a, pump AS a FROM pumps WHERE time = 2'),
    );
    expect([real.values, own.values]).toEqual([[['a', 'a']], [[1.5, 'a']]]);
  });

  test('a null attribute erases nothing, and new attribute columns come last', async () => {
    const row = (site) => ({ timestamps: [1], values: [['a', site, 1.5]] });
    for (const site of ['north', null]) await send(api, tableTablet(database, 'own', row(site)));
    const columnsOf = (table) => send(service, tableQuery(database, `SELECT * FROM ${table}`));
    expect((await columnsOf('pumps')).column_names).toEqual(['time', 'pump', 'site', 'rpm']);
    expect((await columnsOf('own')).values).toEqual([[1, 'a', 1.5, 'north']]);
  });

  test('a table name with dots is refused in a tablet', async () => {
    expect((await both(tableTablet(database, 'a.b.c'))).map(({ code }) => code)).toEqual([200, 509]);
  });

  test('a user without privileges gets nothing, even from a server that checks none', async () => {
    const user = await api.createUser();
    const read = tableQuery(database, 'SELECT rpm FROM pumps');
    expect(await send(new Client(service.url, user.authorization), read)).toMatchObject(
      capabilities.tablePrivileges ? { code: 803 } : { values: { length: 2 } },
    );
    for (const request of [read, tableNonQuery(database, 'DROP TABLE pumps'), tableTablet(database, 'pumps')])
      expect((await send(user, request)).code).toBe(803);
    await api.execute(`DROP USER ${user.username}`);
  });

  test("takes later releases' spellings", async () => {
    const categories = { column_catogories: null, column_categories: ['TAG', 'ATTRIBUTE', 'FIELD'] };
    expect(await send(api, tableTablet(database, 'later', categories))).toEqual(SUCCESS);
    const insert = `INSERT INTO ${database}.later(time, pump, rpm) VALUES (9, 'c', 3)`;
    expect(await send(api, tableNonQuery(null, insert))).toEqual(SUCCESS);
    expect((await send(service, tableQuery(database, 'SELECT sum(rpm) FROM later'))).values).toEqual([
      [24.5],
    ]);
  });
});

test("serves later releases' routes", async () => {
  const device = `${uniquePath()}.d`;
  const body = {
    deviceIds: [device],
    isAligned: false,
    timestamps: [7],
    measurementsList: [['a']],
    dataTypesList: [['DOUBLE']],
    valuesList: [[20]],
  };
  expect(await send(api, { path: '/rest/v1/insertRecords', body })).toEqual(SUCCESS);
  const last = await api.ok('/rest/v2/fastLastQuery', { prefix_paths: device.split('.').slice(0, -1) });
  expect(last).toEqual(await send(service, query(`SELECT LAST a FROM ${device}`)));
  expect(last.values[1]).toEqual(['20.0']);
});
