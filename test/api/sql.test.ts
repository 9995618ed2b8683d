import { beforeAll, expect, test } from 'vitest';
import { api, uniqueName, uniquePath } from '../support/api.js';

const device = uniquePath();
const query = (sql, params, url = '') => api.post(`/v1/sql/query${url}`, { sql, params });

beforeAll(() =>
  api.ok('/v1/insert/record', {
    device,
    time: 0,
    values: { a: 1, blob: '/wA=' },
    types: { blob: 'BLOB', a: 'INT32' },
  }),
);

test.each([
  `DELETE FROM ${device}.a`,
  `/* SELECT */ dElEtE FROM ${device}.a`,
  `-- SELECT\nDELETE FROM ${device}.a`,
  `SELECT a INTO ${device}(copy) FROM ${device}`,
  `select a/**/into/**/${device}(copy) from ${device}`,
  `select a+1.into ${device}(copy) from ${device}`,
  `select a+1.e1into ${device}(copy) from ${device}`,
  `EXPLAIN ANALYZE SELECT a INTO ${device}(copy) FROM ${device}`,
  `EXPLAIN ANALYZE DELETE FROM ${device}.a`,
  `SELECT a FROM ${device}; DELETE FROM ${device}.a`,
  `SELECT '\\' INTO ${device}(copy) FROM ${device} --'`,
])('a query changes nothing: %#', async (sql) => {
  expect(await query(sql)).toMatchObject({
    status: 400,
    body: { code: expect.stringMatching(/^(NOT_A_QUERY|INVALID_SQL)$/) },
  });
  expect(
    (await api.graphql('query($sql: String!) { sql(sql: $sql) { rowCount } }', { sql })).errors,
  ).toHaveLength(1);
  expect((await api.ok('/v1/query/raw', { paths: [`${device}.a`, `${device}.copy`] })).rows).toEqual([
    [0, 1],
  ]);
});

test('comments, quoted keywords and a final semicolon are fine', async () => {
  const { body } = await query(
    `/* why? */ select a as \`into?\` from ${device} where cast(a as text) != 'delete; --' ; -- done`,
  );
  expect(body).toMatchObject({ columns: [{}, { name: expect.stringContaining('into?') }], rows: [[0, 1]] });
});

test.each(["it's", "' OR '1'='1", 'back\\', '?', '-- x', '$&', "'quoted'", '"quoted"', 'null', '', '温度'])(
  'the parameter %j stays text',
  async (text) => {
    const own = uniquePath();
    await api.ok('/v1/insert/tablet', {
      device: own,
      measurements: ['t'],
      timestamps: [1, 2],
      values: [[text, 'other']],
    });
    await api.execute(`INSERT INTO ${own}(time, t) VALUES (?, ?)`, { params: [3, text] });
    expect(await api.rows(`${own}.t`)).toEqual([
      [1, text],
      [2, 'other'],
      [3, text],
    ]);
    expect((await query(`SELECT t FROM ${own} WHERE t = ? AND time < ?`, [text, 3])).body.rows).toEqual([
      [1, text],
    ]);
  },
);

test('numbers are exact as parameters, and their count is checked', async () => {
  const own = uniquePath();
  await api.ok('/v1/insert/tablet', {
    device: own,
    measurements: ['n'],
    timestamps: [1, 2],
    values: [[9007199254740992n, 9007199254740993n]],
  });
  expect((await query(`SELECT n FROM ${own} WHERE n = ?`, [9007199254740993n])).body.rows).toEqual([
    [2, '9007199254740993'],
  ]);
  expect((await query(`SELECT a-? FROM ${device}`, [-1])).body.rows).toEqual([[0, 2]]);
  expect((await query(`SELECT ? FROM ${device}`, [])).body.errors).toMatchObject([{ pointer: '/params' }]);
  expect((await query(`SELECT ? FROM ${device}`, [{}])).body.errors).toMatchObject([
    { pointer: '/params/0' },
  ]);
});

test('two minus signs are no comment in the tree dialect', async () => {
  expect((await query(`SELECT a FROM ${device} WHERE a > 0--1`)).body.rows).toEqual([]);
  expect((await query(`--first\nSELECT a--1 FROM ${device}`)).body.rows).toEqual([[0, 2]]);
});

test('SELECT LAST is as exact as the last query', async () => {
  expect((await query(`SELECT LAST blob FROM ${device}`)).body.rows).toEqual([
    [0, `${device}.blob`, '/wA=', 'BLOB'],
  ]);
});

test('a time zone holds for one statement', async () => {
  const sql = `SELECT a FROM ${device} WHERE time = 1970-01-01T08:00:00`;
  expect((await query(sql, [], '?timeZone=%2B08:00')).body.rowCount).toBe(1);
  expect((await query(sql)).body.rowCount).toBe(0);
});

test("a mistake is a 400 with the server's own words", async () => {
  expect(await query('SELECT FROM')).toMatchObject({
    status: 400,
    body: { code: 'INVALID_SQL', iotdbCode: 700, detail: expect.stringContaining('line 1') },
  });
  expect((await query("SELECT 'open")).body.detail).toContain('character 8');
});

test('execute changes things, on both APIs', async () => {
  const own = uniquePath();
  const mutation = 'mutation($sql: String!) { execute(input: {sql: $sql, params: [5]}) { rowCount } }';
  expect(await api.data(mutation, { sql: `INSERT INTO ${own}(time, a) VALUES (1, ?)` })).toEqual({
    execute: { rowCount: 0 },
  });
  expect((await api.execute(`SELECT a INTO ${own}(b) FROM ${own}`)).rows).toEqual([
    [`${own}.a`, `${own}.b`, 1],
  ]);
  expect((await api.execute(`SELECT b FROM ${own}`)).rows).toEqual([[1, 5]]);
});

test('paths, names, times, durations and lists are parameters', async () => {
  const own = [...uniquePath().split('.'), 'select', 'a `b`'];
  await api.ok('/v1/insert/tablet', {
    device: own,
    measurements: ['from'],
    timestamps: [0, 1000, 2000, 3_600_000],
    values: [[1, 2, 4, 8]],
  });
  const from = { name: 'from' };
  const { body } = await query('SELECT sum(?) FROM ? WHERE ? IN (?) GROUP BY ([?, ?), ?)', [
    ...[from, { path: own }, from, [1, 2, 8]],
    ...[{ time: '0' }, { time: '1970-01-01T02:00:00Z' }, { duration: '1h' }],
  ]);
  expect(body.rows).toEqual([
    [0, 3],
    [3_600_000, 8],
  ]);
  const params = [{ path: own }, { time: '1970-01-01T01:00:02' }];
  const sql =
    'query($params: [Value]) { sql(sql: "SELECT * FROM ? WHERE time = ?", params: $params, timeZone: "+01:00") { rows } }';
  expect(await api.data(sql, { params })).toEqual({ sql: { rows: [[2000, 4]] } });
});

test('a statement over the limit is refused on every route', async () => {
  const sql = `drop ${'a '.repeat(2 ** 21)}`;
  for (const route of ['query', 'execute'])
    expect(await api.post(`/v1/sql/${route}`, { sql })).toMatchObject({
      status: 400,
      body: { code: 'LIMIT_EXCEEDED' },
    });
  const { errors } = await api.graphql('query($sql: String!) { sql(sql: $sql) { rowCount } }', { sql });
  expect(errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED' } }]);
  for (const route of ['/rest/v2/query', '/rest/v2/nonQuery', '/grafana/v1/variable'])
    expect((await api.post(route, { sql })).body.message).toContain('4194304 characters');
});

test('brackets up to the limit are no fault of the server', async () => {
  const sql = `SELECT a FROM ${device} WHERE ${'('.repeat(200)}a > 0${')'.repeat(200)}`;
  expect((await query(sql)).body.rows).toEqual([[0, 1]]);
});

test('DEBUG may come before a query', async () => {
  expect((await query(`DEBUG SELECT a FROM ${device}`)).body.rows).toEqual([[0, 1]]);
});

test('messages name the user, and never the password', async () => {
  const name = uniqueName();
  const execute = async (sql) => (await api.post('/v1/sql/execute', { sql })).body.detail;
  await api.execute('CREATE USER ? ?', { params: [{ name }, name] });
  expect(await execute(`CREATE USER ${name} '${name}'`)).toBe(`User ${name} already exists`);
  for (const sql of [`ALTER USER ${name} SET PASSWORD 'q''z'`, `CREATE USER 'q''z'`])
    expect(await execute(sql)).not.toMatch(/q'+z/);
  await api.execute(`DROP USER ${name}`);
});

test('SHOW LATEST TIMESERIES may match nothing', async () => {
  expect(await query(`SHOW LATEST TIMESERIES ${uniquePath()}.**`)).toMatchObject({
    status: 200,
    body: { rows: [] },
  });
});
