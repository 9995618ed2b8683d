import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { api, capabilities, startProxiedGateway, uniqueName, uniquePath } from '../support/api.js';
import { follow, writeTimes } from '../support/live.js';
import { answerStatus, decodeFrame, editReplies, sqlOf, structs } from '../support/proxy.js';

// Each test runs on any server. Through a proxy, that server plays an old 1.3 and a current 2.0.

const MAX = 2n ** 63n - 1n;
const device = uniquePath();
let old, current;

beforeAll(async () => {
  [old, current] = await Promise.all(['1.3.3', '2.0.7'].map((version) => startProxiedGateway({ version })));
  await writeTimes(api, device, ['a', 'b'], [-5, 1, 2]);
});

afterEach(() => Promise.all([old, current].map(({ proxy }) => proxy.heal())));
afterAll(() => Promise.all([old, current].map((gateway) => gateway?.stop())));

describe('a range that reaches the first or last time partition', () => {
  const NATIVE = {
    executeRawDataQueryV2: structs.RawQuery,
    executeAggregationQueryV2: structs.AggregationQuery,
  };

  /** Such a call would take down a real 1.3, so the proxy fails it. */
  function failFatalCalls(method, frame) {
    const end = NATIVE[method] && decodeFrame(frame, NATIVE[method]).endTime?.toNumber(true);
    const fatal = end > 9.2e18 || /time(?:stamp)? *<=? *92\d{17}/i.test(sqlOf(method, frame) ?? '');
    return fatal ? answerStatus(method, 604, 'a fatal range') : undefined;
  }

  test.each([
    [{}],
    [{ end: MAX }],
    [{ start: -5, end: MAX - 1n }],
    [{ start: -MAX }],
    [{ start: -MAX, end: 3 }],
  ])('never reaches the planner from a native route (%#)', async (range) => {
    old.proxy.onCall = failFatalCalls;
    expect(await old.api.rows(`${device}.a`, range)).toEqual([-5, 1, 2].map((time) => [time, time]));
    const select = [{ path: `${device}.a`, aggregations: ['COUNT'] }];
    expect((await old.api.ok('/v1/query/aggregate', { select, ...range })).rows).toEqual([[3]]);
  });

  test('is not sent for last values either', async () => {
    expect((await old.api.ok('/v1/query/last', { paths: [`${device}.a`], since: -MAX })).rows).toHaveLength(
      1,
    );
  });

  test('is made safe for Grafana, and refused in SQL', async () => {
    old.proxy.onCall = failFatalCalls;
    const panel = { expression: ['a'], prefixPath: [device], startTime: 0, endTime: MAX - 1n };
    expect((await old.api.ok('/grafana/v1/query/expression', panel)).values).toEqual([[1, 2]]);
    const sql = `SELECT a FROM ${device} WHERE time < ${MAX}`;
    for (const route of ['/v1/sql/query', '/v1/sql/execute', '/rest/v2/query']) {
      const { status, body } = await old.api.post(route, { sql });
      expect([status, body.detail ?? body.message]).toEqual([
        400,
        expect.stringContaining('Leave the end out'),
      ]);
    }
  });
});

describe('a query that names a missing series', () => {
  const queries = {
    last: (paths) => old.api.ok('/v1/query/last', { paths }),
    raw: (paths) => old.api.rows(paths, { start: 0, end: 9 }),
    aggregate: (paths) =>
      old.api.ok('/v1/query/aggregate', { select: paths.map((path) => ({ path, aggregations: ['COUNT'] })) }),
    live: async (paths) => (await follow(old.api, { paths })).close(),
  };

  test.each(Object.keys(queries))('leaves the last values of the others alone: %s', async (kind) => {
    const own = uniquePath();
    await writeTimes(api, own, 'b', [40]);
    const sent = [];
    old.proxy.onCall = (method, frame) => void (method.startsWith('execute') && sent.push(frame.toString()));
    await queries[kind]([`${own}.a`, `${own}.b`]);
    // Only a query without any wildcard does harm.
    expect(sent.find((call) => call.includes(own.split('.').at(-1)))).toContain('.*');
    await writeTimes(api, own, 'b', [38]);
    expect((await api.ok('/v1/query/last', { paths: [`${own}.b`] })).rows).toEqual([
      [40, `${own}.b`, 40, 'INT64'],
    ]);
  });
});

test('partitions are asked for without needless backticks, which 1.3 takes as part of the name', async () => {
  const keyword = `${uniquePath()}.select`;
  await writeTimes(api, keyword, 'a', [1]);
  const { partitions } = await old.api.ok(`/v1/cluster/data-partitions?path=${keyword}.a`);
  expect(partitions).toContainEqual(expect.objectContaining({ start: 0 }));
  expect(old.proxy.statements).toContain(`SHOW TIMEPARTITION WHERE DEVICE=${keyword}`);
});

test.runIf(capabilities.tableModel)('a session that has lost its database serves nobody else', async () => {
  const [database, other] = [uniqueName(), uniqueName()];
  const run = (sql) => api.post('/v1/sql/execute', { sql, dialect: 'table', database });
  onTestFinished(() => Promise.all([database, other].map((name) => run(`DROP DATABASE IF EXISTS ${name}`))));
  await run(`CREATE DATABASE ${other}`);
  expect((await run('SHOW TABLES')).status).toBe(404);
  for (const sql of [
    `DROP DATABASE ${database}`,
    `USE ${other}`,
    `DEBUG USE ${other}`,
    'SET SQL_DIALECT=tree',
  ]) {
    await run(`CREATE DATABASE IF NOT EXISTS ${database}`);
    await run(sql);
    expect((await run('SHOW CURRENT_DATABASE')).body.rows, sql).toEqual([[database]]);
  }
});

test("the server's own databases are left out unless they are named", async () => {
  const name = uniqueName();
  const visible = `root.test.password_history.${name}`;
  const pattern = 'root.*.password_history.*.password';
  await writeTimes(api, visible, 'password', [9e12]);
  onTestFinished(() => api.ok('/v1/timeseries/delete', { paths: [`${visible}.*`] }));
  if (!capabilities.auditDatabase) {
    await writeTimes(api, `root.__audit.password_history.${name}`, 'password', [1]);
    onTestFinished(() => api.delete('/v1/databases/root.__audit'));
  }
  const reads = (path) => [
    api.ok('/v1/query/last', { paths: [path] }),
    api.ok('/v1/query/raw', { paths: [path], limit: 1 }),
    api.ok('/v1/query/aggregate', { select: [{ path, aggregations: ['COUNT'] }] }),
    api.ok(`/v1/timeseries?pattern=${path}`),
    api.ok('/v1/sql/query', { sql: `SHOW TIMESERIES ${path} LIMIT 1` }),
  ];
  const texts = async (replies) => (await Promise.all(replies)).map((reply) => JSON.stringify(reply));
  for (const text of await texts(reads(pattern)))
    expect(text).toMatch(/^(?!.*__audit).*root\.test\.password/);
  for (const text of await texts([api.ok('/v1/databases'), api.ok('/v1/cluster/ring')]))
    expect(text).not.toContain('__audit');
  for (const text of await texts(reads(pattern.replace('*', '__audit'))))
    expect(text).toContain('root.__audit.');
  expect(await api.rows(pattern, { limit: 1 })).toEqual([[9e12, 9e12]]);
  const stream = await follow(api, { paths: pattern, since: 0 });
  expect(await stream.seen(1)).toEqual([`password@${9e12}`]);
});

test('last values and live streams give a series once and by its name, also if its alias is asked for', async () => {
  const own = uniquePath();
  await api.ok('/v1/timeseries', { path: `${own}.speed`, alias: 'tempo', dataType: 'DOUBLE' });
  await api.ok('/v1/insert/record', { device: own, time: 1, values: { speed: 1.5 } });
  current.proxy.onReply = (method, frame, call) =>
    method === 'executeLastDataQueryV2' && call.includes('.tempo')
      ? Buffer.from(frame.toString('latin1').replace('.speed', '.tempo'), 'latin1')
      : undefined;
  // This is how 2.0 answers the first query for both names.
  let calls = 0;
  current.proxy.onCall = (method) =>
    method === 'executeLastDataQueryV2' && calls++ === 0
      ? answerStatus(method, 301, 'Cannot read the array length because "b" is null')
      : undefined;
  for (const paths of [[`${own}.tempo`, `${own}.speed`], [`${own}.tempo`]]) {
    expect((await current.api.ok('/v1/query/last', { paths })).rows).toEqual([
      [1, `${own}.speed`, 1.5, 'DOUBLE'],
    ]);
    expect(await (await follow(current.api, { paths, since: 0 })).seen(1)).toEqual(['speed@1']);
  }
});

test('a short password is a mistake in the statement, not a failed login', async () => {
  const request = { sql: `CREATE USER ${uniqueName()} 'ab'` };
  expect((await api.post('/v1/sql/execute', request)).status).toBe(400);
  current.proxy.onCall = (method) =>
    method === 'executeUpdateStatementV2'
      ? answerStatus(method, 820, 'The length of password must be…')
      : undefined;
  expect((await current.api.post('/v1/sql/execute', request)).status).toBe(400);
});

test('a template that the server hides is a 403', async () => {
  const name = uniqueName();
  await api.ok('/v1/templates', { name, measurements: [{ name: 'a', dataType: 'INT32' }] });
  onTestFinished(() => api.delete(`/v1/templates/${name}`));
  expect(await current.api.ok(`/v1/templates/${name}/paths`)).toEqual({ setOn: [], usingOn: [] });
  current.proxy.onReply = editReplies(/^executeQuery/, (reply) => ({ ...reply, blocks: [] }));
  for (const route of ['', '/measurements', '/paths'])
    expect((await current.api.get(`/v1/templates/${name}${route}`)).status).toBe(403);
});

test("the drop-in routes print DATE and BLOB as the connected server's service does", async () => {
  const own = uniquePath();
  await api.execute(`CREATE ALIGNED TIMESERIES ${own}(d DATE, b BLOB)`);
  await api.execute(`INSERT INTO ${own}(time, d, b) ALIGNED VALUES (1, '2024-02-29', X'C3A9')`);
  const values = async (gateway) =>
    (await gateway.api.ok('/rest/v2/query', { sql: `SELECT d, b FROM ${own}` })).values;
  expect(await values(old)).toEqual([[20240229], ['é']]);
  expect(await values(current)).toEqual([['2024-02-29'], ['0xc3a9']]);
});

test.each([
  ["SELECT a FROM ? WHERE CAST(a AS TEXT) REGEXP '('", 400],
  ['SELECT CAST(a AS nope) FROM ?', 400],
  ['SELECT a FROM ? WHERE time > 99999999999999999999', 400],
  ["SELECT a FROM ? WHERE a IN ('x')", 400],
  ['SELECT time_duration(a), first_value(a) FROM ? GROUP BY ([0, 100), 10ms, 5ms)', 400],
  ["KILL QUERY 'x'", 400],
  ['DROP FUNCTION nope', 404],
  ['DROP TRIGGER nope', 404],
  ['DROP CQ nope', 404],
  ['SHOW PATHS SET DEVICE TEMPLATE nope', 404],
])('the mistake in "%s" is a %i', async (sql, status) => {
  expect((await api.post('/v1/sql/execute', { sql: sql.replace('?', device) })).status).toBe(status);
});

test('granting without the right to is a 403', async () => {
  const user = await api.createUser();
  const sql = `GRANT READ ON root.** TO USER ${user.username}`;
  expect((await user.post('/v1/sql/execute', { sql })).status).toBe(403);
});
