import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, startProxiedGateway, uniqueName } from '../support/api.js';

const DAY = 86_400_000;
const database = uniqueName();
const urlOf = (table) => `/v1/tables/${database}/${encodeURIComponent(table)}`;
const patch = (table, body) => api.request('PATCH', urlOf(table), body);
const sql = (text, params) => api.execute(text, { dialect: 'table', database, params });
const TIME = { name: 'time', category: 'TIME', dataType: 'TIMESTAMP' };
const COLUMNS = [
  { name: 'site', category: 'TAG', dataType: 'STRING' },
  { name: 'maker', category: 'ATTRIBUTE', dataType: 'STRING' },
  { name: 'rpm', category: 'FIELD', dataType: 'DOUBLE' },
];
const create = (name, more) => api.post('/v1/tables', { database, name, columns: COLUMNS, ...more });

test('a server without tables answers 501', async () => {
  const old = await startProxiedGateway({ version: '1.3.3' });
  try {
    for (const [method, url, body] of [
      ['GET', '/v1/databases?model=table'],
      ['POST', '/v1/databases', { name: 'a', model: 'table' }],
      ['GET', '/v1/tables'],
      ['POST', '/v1/tables', { database, name: 'a', columns: COLUMNS }],
      ['GET', urlOf('a')],
      ['PATCH', urlOf('a'), {}],
      ['DELETE', urlOf('a')],
    ])
      expect((await old.api.request(method, url, body)).body.code, url).toBe('NOT_SUPPORTED');
  } finally {
    await old.stop();
  }
});

describe.runIf(capabilities.tableModel)('tables', () => {
  beforeAll(() => api.ok('/v1/databases', { name: database.toUpperCase(), model: 'table', ttl: '400d' }));
  afterAll(async () => {
    expect((await api.delete(`/v1/databases/${database}?model=table`)).status).toBe(204);
    expect((await api.delete(`/v1/databases/${database}?model=table`)).status).toBe(404);
  });

  test('each model lists its own databases', async () => {
    const names = async (query) => (await api.ok(`/v1/databases${query}`)).databases.map(({ name }) => name);
    expect(await names('?model=table')).toContain(database);
    expect(await names('?model=table')).not.toContain('information_schema');
    expect((await names('')).join()).not.toContain(database);
    expect(await api.ok(`/v1/databases/${database}?model=table`)).toMatchObject({
      model: 'table',
      ttl: 400 * DAY,
    });
    expect((await api.post('/v1/databases', { name: database, model: 'table' })).status).toBe(409);
    expect((await api.post('/v1/databases', { name: 'root.a', model: 'table' })).status).toBe(400);
  });

  test('a table is created, listed, changed and deleted', async () => {
    const table = { database, name: 'pumps', ttl: 400 * DAY };
    expect(await create('Pumps')).toMatchObject({
      status: 201,
      body: { ...table, columns: [TIME, ...COLUMNS] },
    });
    expect((await create('pumps')).status).toBe(409);
    expect((await api.ok(`/v1/tables?database=${database}`)).tables).toContainEqual(table);
    expect((await api.ok('/v1/tables')).tables).toContainEqual(table);

    const note = { name: 'note', category: 'FIELD', dataType: 'TEXT' };
    const changes = { addColumns: [{ name: 'Note', dataType: 'TEXT' }], dropColumns: ['RPM'], ttl: '2d' };
    expect((await patch('pumps', changes)).body).toEqual({
      ...table,
      ttl: 2 * DAY,
      columns: [TIME, COLUMNS[0], COLUMNS[1], note],
    });
    expect((await patch('pumps', {})).body.ttl).toBe(2 * DAY);
    expect((await patch('pumps', { ttl: null })).body.ttl).toBeNull();

    expect((await api.delete(urlOf('pumps'))).status).toBe(204);
    for (const method of ['GET', 'DELETE'])
      expect((await api.request(method, urlOf('pumps'))).status).toBe(404);
  });

  test('a change with a fault changes nothing', async () => {
    const { body: before } = await create('steady', { ttl: 'forever' });
    expect(before.ttl).toBeNull();
    for (const [changes, status, pointer] of [
      [{ dropColumns: ['rpm', 'site'] }, 400, '/dropColumns/1'],
      [{ dropColumns: ['rpm', 'nope'] }, 400, '/dropColumns/1'],
      [{ dropColumns: ['rpm'], addColumns: [{ name: 'a' }] }, 400, '/addColumns/0/dataType'],
      [{ addColumns: [{ name: 'a', category: 'TAG', dataType: 'INT32' }] }, 400, '/addColumns/0/dataType'],
      [{ dropColumns: ['rpm'], addColumns: [COLUMNS[0]] }, 409, '/addColumns/0'],
      [{ dropColumns: ['rpm'], ttl: '1y' }, 400, '/ttl'],
    ])
      expect(await patch('steady', changes)).toMatchObject({ status, body: { errors: [{ pointer }] } });
    expect(await api.ok(urlOf('steady'))).toEqual(before);
  });

  test('a missing database is a 404', async () => {
    const missing = uniqueName();
    for (const url of [`/v1/tables?database=${missing}`, `/v1/tables/${missing}/a`])
      expect((await api.get(url)).status).toBe(404);
    expect((await api.delete(`/v1/tables/${missing}/a`)).status).toBe(404);
    expect((await create('a', { database: missing })).body.detail).toContain('POST /v1/databases');
  });

  test('names stay names, on GraphQL too', async () => {
    const name = 'select "x"; --';
    const columns = [
      { name: 'from', category: 'TAG' },
      { name: 'a "b" c', dataType: 'INT32' },
    ];
    await api.data('mutation($input: TableInput!) { createTable(input: $input) { name } }', {
      input: { database, name, columns },
    });
    const run = (operation, field) =>
      api.data(
        `${operation}($d: String!, $n: String!) { ${field.replace('TABLE', 'database: $d, name: $n')} }`,
        {
          d: database,
          n: name,
        },
      );
    expect(await run('mutation', 'updateTable(TABLE, input: {ttl: 5000}) { ttl }')).toEqual({
      updateTable: { ttl: 5000 },
    });
    expect(await run('query', 'table(TABLE) { name columns { name } }')).toEqual({
      table: { name, columns: [{ name: 'time' }, { name: 'from' }, { name: 'a "b" c' }] },
    });
    await run('mutation', 'deleteTable(TABLE)');
    expect(await run('query', 'table(TABLE) { name }')).toEqual({ table: null });
  });

  test.runIf(capabilities.namedTimeColumn)('the time column may have any name', async () => {
    const columns = [COLUMNS[0], { name: 'ts', category: 'TIME', dataType: 'TIMESTAMP' }, COLUMNS[2]];
    expect((await create('named', { columns })).body.columns).toEqual(columns);
  });

  test('SQL takes names, times, durations and lists as parameters', async () => {
    await create('typed', { ttl: 'forever' });
    await sql('INSERT INTO ?(time, site, rpm) VALUES (?, ?, 1), (?, ?, 2), (?, ?, 4)', [
      { name: 'typed' },
      ...[{ time: '1970-01-01T01:10:00Z' }, 'a', { time: '3700000' }, "it's", { time: 3_800_000 }, 'c'],
    ]);
    const { rows } = await sql(
      'SELECT date_bin(?, time), sum(?) FROM typed WHERE site IN (?) AND time > ? GROUP BY 1',
      [{ duration: '1h' }, { name: 'rpm' }, ['a', "it's"], { time: '1970-01-01T01:00:00Z' }],
    );
    expect(rows).toEqual([[3_600_000, 3]]);
  });

  test.runIf(capabilities.rowPatterns)('a ? in a row pattern is a quantifier', async () => {
    await create('matched', { ttl: 'forever' });
    await sql("INSERT INTO matched(time, site, rpm) VALUES (1, 'a', 1), (2, 'a', 5), (3, 'a', 1)");
    const { rows } = await sql(
      'SELECT n FROM matched MATCH_RECOGNIZE (ORDER BY time MEASURES count(*) AS n PATTERN (A (B)?) DEFINE B AS rpm > ?) AS m',
      [2],
    );
    expect(rows).toEqual([[2], [1]]);
  });

  test('a statement in the wrong dialect says so', async () => {
    const detailOf = async (input) => (await api.post('/v1/sql/query', input)).body.detail;
    expect(await detailOf({ sql: 'SELECT count(*) FROM v' })).toContain('"dialect": "table"');
    expect(await detailOf({ sql: 'SELECT * FROM v', dialect: 'table' })).toContain('Add "database"');
    expect(await detailOf({ sql: 'SELECT * FROM root.a.**', dialect: 'table' })).toContain(
      'leave out "dialect"',
    );
  });

  test.runIf(capabilities.tablePrivileges)('an account sees the tables that it has a grant on', async () => {
    for (const name of ['open', 'closed']) await create(name);
    const user = await api.createUser();
    await sql(`GRANT SELECT ON ${database}.open TO USER ${user.username}`);
    expect((await user.ok('/v1/tables')).tables.map(({ name }) => name)).toEqual(['open']);
    expect((await user.ok(urlOf('open'))).columns).toHaveLength(4);
    expect((await user.get(urlOf('closed'))).status).toBe(403);
    expect((await user.delete(urlOf('open'))).status).toBe(403);
  });
});
