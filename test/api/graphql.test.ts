import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildClientSchema, getIntrospectionQuery, getNullableType, isListType } from 'graphql';
import { describe, expect, onTestFinished, test } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { api, Client, startGateway, uniquePath } from '../support/api.js';
import { auditServer } from 'graphql-http';

const INSERT = 'mutation ($input: TabletInput!) { insertTablet(input: $input) { written } }';
const tablet = (device) => ({ device, measurements: ['s'], timestamps: [1], values: [[1]] });
const get = (fields, headers) => api.get(`/graphql?${new URLSearchParams(fields)}`, headers);
const problem = (code, status) => ({
  type: `urn:iotdb-gateway:error:${code}`,
  title: expect.any(String),
  detail: expect.any(String),
  requestId: expect.any(String),
  code,
  status,
});

function expectRefusal({ status, body }, code, expected = 400) {
  expect(body).toMatchObject({
    errors: [{ message: expect.any(String), extensions: problem(code, expected) }],
  });
  expect([status, body.data]).toEqual([expected, undefined]);
}

describe('exactness', () => {
  const ROWS = [
    [1, 9007199254740993n, -0],
    [2, -9223372036854775808n, 'NaN'],
    [3, 9223372036854775807n, '-Infinity'],
    [4, null, 5e-324],
  ];
  const shape = 'measurements: ["big", "real"], dataTypes: [INT64, DOUBLE]';
  const inline = `timestamps: [1, 2, 3, 4], values: [[9007199254740993, -9223372036854775808, $constructor, $toString], [-0.0, NaN, "-Infinity", 5e-324]]`;

  test.each([
    [
      'literals',
      (device) =>
        api.data(
          `mutation ($constructor: Value = 9223372036854775807, $toString: Value) {
            insertTablet(input: { device: "${device}", ${shape}, ${inline} }) { written } }`,
        ),
    ],
    [
      'variables',
      (device) =>
        api.data(
          `mutation ($times: [Time!]!, $values: [[Value]!]!) {
            insertTablet(input: { device: "${device}", ${shape}, timestamps: $times, values: $values }) { written } }`,
          { times: [1, 2, 3, 4], values: [1, 2].map((column) => ROWS.map((row) => row[column])) },
        ),
    ],
  ])('%s keep 64-bit integers, -0 and NaN', async (_, write) => {
    const device = uniquePath();
    expect(await write(device)).toEqual({ insertTablet: { written: 7 } });
    const paths = `paths: ["${device}.big", "${device}.real"]`;
    const data = await api.data(
      `{ auto: raw(${paths}) { rows } bare: raw(${paths}, int64: number) { rows } }`,
    );
    expect(data.bare.rows).toEqual(ROWS);
    expect(data.auto.rows).toEqual(ROWS.map(([time, big, real]) => [time, big && String(big), real]));
  });

  test('a record keeps them too, and a variable that is left out is no value', async () => {
    const device = uniquePath();
    await api.data(
      `mutation ($b: Value, $constructor: Value) { insertRecord(input: { device: "${device}", time: 1,
        values: { a: 9007199254740993, b: $b, c: $constructor, d: -0 }, types: { a: INT64 } }) { written } }`,
      { b: -9007199254740993n },
    );
    expect(await api.rows(['a', 'b', 'c', 'd'].map((name) => `${device}.${name}`))).toEqual([
      [1, '9007199254740993', '-9007199254740993', -0],
    ]);
  });

  test.each([
    ['INT64', '9223372036854775808'],
    ['INT64', '9007199254740993.0'],
    ['INT64', '9'.repeat(500)],
    ['DOUBLE', '9007199254740993'],
    ['DOUBLE', '1e999'],
    ['INT32', '1.9'],
  ])('a literal that %s cannot hold is refused (%#)', async (type, literal) => {
    const { errors } = await api.graphql(
      `mutation { insertTablet(input: { device: "${uniquePath()}", measurements: ["s"], dataTypes: [${type}],
        timestamps: [1], values: [[${literal}]] }) { written } }`,
    );
    expect(errors[0].extensions).toMatchObject({
      code: 'VALIDATION_FAILED',
      errors: [{ pointer: '/values/0/0' }],
    });
  });

  test('the variables of a GET are exact', async () => {
    const device = uniquePath();
    await api.data(INSERT, {
      input: { ...tablet(device), timestamps: [1, 2], values: [[2n ** 53n + 1n, 2n ** 53n]] },
    });
    const { body } = await get({
      query: `query ($v: Value!) { sql(sql: "SELECT s FROM ${device} WHERE s = ?", params: [$v]) { rows } }`,
      variables: '{"v":9007199254740993}',
    });
    expect(body).toEqual({ data: { sql: { rows: [[1, '9007199254740993']] } } });
  });

  test('lists in variables arrive whole, however they are nested, shared or written', async () => {
    const [a, b, c] = [uniquePath(), uniquePath(), uniquePath()];
    const many = { ...tablet(a), timestamps: [1, 2, 3], values: [[1.5, null, 2.5]] };
    const data = await api.data(
      `mutation ($many: TabletInput!, $lone: TabletInput!, $times: [Time!]!, $column: [Value]!, $params: [Value]) {
        first: insertTablet(input: $many) { written }
        again: insertTablets(input: { tablets: [$many, $lone,
          { device: "${c}", measurements: ["s", "t"], timestamps: $times, values: [$column, [7, 8]] }] }) { written }
        execute(input: { sql: "SELECT s FROM ${a} WHERE s > ? AND s < ?", params: $params }) { rows }
      }`,
      {
        many,
        lone: { ...tablet(b), timestamps: 4, values: 9 },
        times: [5, 6],
        column: [null, 6],
        params: [2, 3],
      },
    );
    expect(data).toEqual({ first: { written: 2 }, again: { written: 6 }, execute: { rows: [[3, 2.5]] } });
    expect(await api.rows([`${b}.s`, `${c}.s`, `${c}.t`])).toEqual([
      [4, 9, null, null],
      [5, null, null, 7],
      [6, null, 6, 8],
    ]);
  });

  test('only the first bad variables are listed', async () => {
    const names = Array.from({ length: 100 }, (_, at) => `$p${at}`);
    const query = `query (${names.map((name) => `${name}: Path!`).join()}) { last(paths: [${names.join()}]) { rows } }`;
    expect((await api.graphql(query)).errors).toHaveLength(10);
  });

  test('a subscription whose root field depends on a variable is refused as a bad request', async () => {
    const query = 'subscription ($no: Boolean!) { points(paths: ["root.a.b"]) @skip(if: $no) { time } }';
    expect((await api.post('/graphql', { query, variables: { no: false } })).status).toBe(400);
  });

  test('a bad item in a variable is refused at its place', async () => {
    const input = { ...tablet(uniquePath()), dataTypes: ['INT32'], timestamps: [1, 2], values: [[1, 1.5]] };
    const cell = await api.graphql(INSERT, { input });
    expect(cell.errors[0].extensions.errors).toMatchObject([{ pointer: '/values/0/1' }]);
    const time = await api.graphql(INSERT, { input: { ...input, timestamps: [1, null] } });
    expect(time.errors[0].message).toContain('input.timestamps[1]');
  });

  test('a tablet of 50,000 values may be written inline', async () => {
    const device = uniquePath();
    const times = Array.from({ length: 10_000 }, (_, at) => at);
    const input = `device: "${device}", measurements: ["a", "b", "c", "d", "e"], timestamps: [${times}],
      values: [${Array(5).fill(`[${times.map((time) => time + 0.5)}]`)}]`;
    await api.data(`mutation { insertTablet(input: { ${input} }) { written } }`);
    expect(await api.rows(`${device}.e`)).toEqual(times.map((time) => [time, time + 0.5]));
  });
});

describe('bad requests', () => {
  const query = '{ __typename }';

  test.each([
    ['no body', undefined],
    ['null', 'null'],
    ['a batch', [{ query }]],
    ['no query', {}],
    ['an empty query', { query: '' }],
    ['a query that is no text', { query: { kind: 'Document' } }],
    ['a misspelt field', { query, variable: {} }],
    ['variables as text', { query, variables: '{}' }],
    ['variables as a list', { query, variables: [] }],
    ['a number as operation name', { query, operationName: 1 }],
    ['an unknown operation', { query, operationName: 'Other' }],
    ['two operations and no name', { query: 'query A { __typename } query B { __typename }' }],
    ['bad syntax', { query: '{ databases {' }],
    ['a type definition', { query: 'type A { a: Int }' }],
    ['an unknown field', { query: '{ nothing }' }],
    ['an unknown fragment', { query: '{ ...f }' }],
    ['a circular fragment', { query: '{ ...f } fragment f on Query { ...f }' }],
    ['a missing variable', { query: INSERT }],
    [
      'a wrong variable',
      { query: 'query ($n: Int) { databases(limit: $n) { name } }', variables: { n: 2n ** 60n } },
    ],
  ])('%s is a 400', async (_, body) => {
    expectRefusal(await api.post('/graphql', body), 'VALIDATION_FAILED');
  });

  test('what fails before GraphQL has the same shape', async () => {
    expectRefusal(await api.post('/graphql', '{"query":'), 'MALFORMED_BODY');
    expectRefusal(
      await api.post('/graphql', query, { 'content-type': 'text/plain' }),
      'UNSUPPORTED_MEDIA_TYPE',
      415,
    );
    expectRefusal(await new Client(api.url, '').post('/graphql', { query }), 'UNAUTHENTICATED', 401);
    expectRefusal(await api.request('OPTIONS', '/graphql'), 'METHOD_NOT_ALLOWED', 405);
    expectRefusal(await api.get('/graphql'), 'VALIDATION_FAILED');
    expectRefusal(await api.get('/graphql?query={a}&query={b}'), 'VALIDATION_FAILED');
    expectRefusal(await get({ query, variables: '{' }), 'MALFORMED_BODY');
    expectRefusal(await get({ query, extensions: '1' }), 'VALIDATION_FAILED');
  });

  test("a persisted query gets the message on which Apollo's clients fall back", async () => {
    const extensions = { persistedQuery: { version: 1, sha256Hash: 'ab' } };
    for (const reply of [
      await api.post('/graphql', { extensions }),
      await get({ extensions: JSON.stringify(extensions) }),
    ]) {
      expectRefusal(reply, 'VALIDATION_FAILED');
      expect(reply.body.errors[0].message).toBe('PersistedQueryNotSupported');
    }
    expect((await api.post('/graphql', { query, extensions })).status).toBe(200);
  });

  test('a subscription over HTTP is a 400', async () => {
    const { status, body } = await api.post('/graphql', {
      query: 'subscription { points(paths: ["root.a.b"]) { time } }',
    });
    expect([status, body.errors[0].extensions.code]).toEqual([400, 'VALIDATION_FAILED']);
    expect(body.errors[0].message).toContain('WebSocket');
  });

  test.each([
    ['brackets', `{ sql(params: ${'['.repeat(50_000)}`],
    ['repeats', `{ ${'__typename '.repeat(5000)} }`],
    ['copies', '{ raw(paths: ["root.a.b"]) { a: rows b: rows c: rows } }'],
  ])('too many %s are over the limit', async (_, text) => {
    expectRefusal(await api.post('/graphql', { query: text }), 'LIMIT_EXCEEDED');
  });

  test("an argument that turns out null is the request's fault", async () => {
    const { errors } = await api.graphql('query ($p: Path = "root.a") { database(name: $p) { name } }', {
      p: null,
    });
    expect(errors[0].extensions).toMatchObject(problem('VALIDATION_FAILED', 400));
  });

  test('an error names its place, and does not repeat a bad variable', async () => {
    expect((await api.graphql('{\n  nothing }')).errors[0].locations).toEqual([{ line: 2, column: 3 }]);
    const { errors } = await api.graphql('mutation ($i: SqlInput!) { execute(input: $i) { rowCount } }', {
      i: { sql: "CREATE USER a 'hunter2'", typo: 1 },
    });
    expect(errors[0].message).toContain('"typo"');
    expect(JSON.stringify(errors)).not.toContain('hunter2');
  });

  test("a resolver's error has the fields of the REST problem", async () => {
    const headers = { 'x-request-id': 'same' };
    const rest = await api.post('/v1/sql/query', { sql: 'SELEC' }, headers);
    const { status, body } = await api.post('/graphql', { query: '{ sql(sql: "SELEC") { rows } }' }, headers);
    expect([status, body.data, body.errors[0].path]).toEqual([200, null, ['sql']]);
    expect(body.errors[0].extensions).toEqual(rest.body);
  });
});

describe('reading and changing', () => {
  test('GET runs a query, and refuses a mutation', async () => {
    const device = uniquePath();
    const fields = {
      query: `query Read { __typename } ${INSERT.replace('mutation', 'mutation Write')}`,
      variables: JSON.stringify({ input: tablet(device) }),
    };
    const read = await get({ ...fields, operationName: 'Read' }, { 'content-type': 'text/plain' });
    expect([read.body, read.headers.get('cache-control')]).toEqual([
      { data: { __typename: 'Query' } },
      'no-store',
    ]);
    const write = await get({ ...fields, operationName: 'Write' });
    expectRefusal(write, 'METHOD_NOT_ALLOWED', 405);
    expect(write.headers.get('allow')).toBe('POST');
    expect(await api.rows(`${device}.s`)).toEqual([]);
  });

  test.each([
    ['text/html', 'application/json'],
    ['application/graphql-response+json;q=0, application/json', 'application/json'],
    ['application/json;q=0.5, application/graphql-response+json', 'application/graphql-response+json'],
    ['application/graphql-response+json, application/json;q=0.9', 'application/graphql-response+json'],
  ])('a write with Accept: %s is reported as done', async (accept, type) => {
    const { body, headers } = await api.post(
      '/graphql',
      { query: INSERT, variables: { input: tablet(uniquePath()) }, operationName: '', extensions: null },
      { accept },
    );
    expect([body, headers.get('content-type').split(';')[0]]).toEqual([
      { data: { insertTablet: { written: 1 } } },
      type,
    ]);
  });

  test('a query changes nothing', async () => {
    const device = uniquePath();
    await api.data(INSERT, { input: tablet(device) });
    for (const sql of [
      `/* */ delete FROM ${device}.s`,
      `EXPLAIN ANALYZE SELECT s INTO ${device}(t) FROM ${device}`,
    ]) {
      const { errors } = await api.graphql('query ($sql: String!) { sql(sql: $sql) { rows } }', { sql });
      expect(errors[0].extensions.code).toBe('NOT_A_QUERY');
    }
    expect(await api.rows(`${device}.*`)).toEqual([[1, 1]]);
  });

  test('a read-only key reads and does not mutate', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'graphql-keys-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const { key, stored } = makeKey('reader', { username: 'root', password: 'root' }, true);
    updateKeyFile(join(folder, 'keys.json'), () => [stored]);
    const gateway = await startGateway({
      API_KEYS_FILE: join(folder, 'keys.json'),
    });
    onTestFinished(() => gateway.stop());
    const reader = new Client(gateway.url, `Bearer ${key}`);
    const device = uniquePath();
    await api.data(INSERT, { input: tablet(device) });
    for (const mutation of [
      `insertRecord(input: { device: "${device}", time: 2, values: { s: 2 } }) { written }`,
      `createTimeseries(input: { path: "${device}.t", dataType: INT32 }) { created }`,
      `deleteData(input: { paths: ["${device}.s"], end: 9 })`,
      `deleteTimeseries(input: { paths: ["${device}.s"] })`,
      `execute(input: { sql: "DELETE FROM ${device}.s" }) { rowCount }`,
    ])
      expect((await reader.graphql(`mutation { ${mutation} }`)).errors[0].extensions).toMatchObject(
        problem('FORBIDDEN', 403),
      );
    expect(await reader.data(`{ raw(paths: ["${device}.*"]) { rows } }`)).toEqual({
      raw: { rows: [[1, 1]] },
    });
  });
});

test('the audit of GraphQL over HTTP finds only the 400s that released clients rely on', async () => {
  const fetchFn = (url, init = {}) =>
    fetch(url, { ...init, headers: { ...init.headers, authorization: api.authorization } });
  const results = await auditServer({ url: `${api.url}/graphql`, fetchFn });
  expect(results.length).toBeGreaterThan(50);
  const failed = results.filter(({ status }) => status !== 'ok').map(({ id, status }) => `${status} ${id}`);
  expect(failed.sort()).toEqual(['warn 572B', 'warn 7B9B', 'warn FDE2']);
});

test('a long reply keeps its aliases, fragments and every value', async () => {
  const device = uniquePath();
  const times = Array.from({ length: 6000 }, (_, at) => at);
  await api.data(INSERT, {
    input: { ...tablet(device), timestamps: times, values: [times.map((time) => time / 8)] },
  });
  const data = await api.data(`{
    raw(paths: ["${device}.s"]) { a: rows b: rows rowCount }
    timeseries(pattern: "${device}.s") { points { at: time ...rest value @skip(if: true) } }
  } fragment rest on Point { __typename reading: value }`);
  const rows = times.map((time) => [time, time / 8]);
  expect(data.raw).toEqual({ a: rows, b: rows, rowCount: 6000 });
  expect(data.timeseries).toEqual([
    { points: rows.map(([at, reading]) => ({ at, __typename: 'Point', reading })) },
  ]);
});

describe('the schema', () => {
  const introspect = async () =>
    buildClientSchema(await api.data(getIntrospectionQuery({ inputValueDeprecation: true })));

  test('describes every type, field and argument', async () => {
    const types = Object.values((await introspect()).getTypeMap()).filter(
      ({ name }) => !name.startsWith('__'),
    );
    const parts = types.flatMap((type) => [
      [type.name, type],
      ...Object.values(type.getFields?.() ?? {}).flatMap((field) => [
        [`${type.name}.${field.name}`, field],
        ...(field.args ?? []).map((argument) => [`${type.name}.${field.name}(${argument.name})`, argument]),
      ]),
    ]);
    expect(parts.map(([name]) => name)).toContain('Timeseries.points(limit)');
    expect(parts.filter(([, part]) => !part.description).map(([name]) => name)).toEqual([]);
  });

  test('pages every list at the top', async () => {
    const lists = Object.values((await introspect()).getQueryType().getFields()).filter(({ type }) =>
      isListType(getNullableType(type)),
    );
    expect(lists.length).toBeGreaterThan(2);
    for (const { args } of lists)
      expect(args.map(({ name }) => name)).toEqual(expect.arrayContaining(['limit', 'offset']));
  });
});
