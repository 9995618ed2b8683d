import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, basic, Client, startGateway, uniqueName, uniquePath } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';

const device = uniquePath();
const record = { device, time: 1, values: { a: 42 } };
const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-keys-'));
const keysFile = join(folder, 'keys.json');
const keyCommand = (args, input) =>
  execFileSync(process.execPath, [MAIN, 'key', ...args, '--api-keys-file', keysFile], {
    input,
    stdio: 'pipe',
  })
    .toString()
    .trim();
const keys = {};
let gateway;
const as = (authorization) => new Client(gateway.url, authorization);
const statusOf = async (client) => (await client.get('/v1/databases')).status;

beforeAll(async () => {
  await api.ok('/v1/insert/record', record);
  keys.full = keyCommand(['create', '--user', 'root', '--name', 'full'], 'root\n');
  keys.readOnly = keyCommand(['create', '--user', 'root', '--read-only'], 'root\n');
  gateway = await startGateway({
    API_KEYS_FILE: keysFile,
    LOGIN_RECHECK_MS: 200,
    CORS_ORIGINS: '*',
    LOG_LEVEL: 'debug',
    MAX_ACCOUNTS: 3,
    IOTDB_IDLE_MS: 1500,
  });
});

afterAll(async () => {
  await gateway.stop();
  rmSync(folder, { recursive: true });
});

test('every documented route but health and metrics needs a login', async () => {
  const { paths } = await api.ok('/openapi.json');
  const routes = Object.entries(paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => [method.toUpperCase(), path.replace(/{\w+}/g, 'x')]),
  );
  const open = [];
  for (const [method, path] of [...routes, ['POST', '/graphql'], ['GET', '/graphql?query={__typename}']])
    if ((await as(null).request(method, path)).status !== 401) open.push(path);
  expect(open).toEqual(['/health/live', '/health/ready', '/metrics']);
});

test("an account sees and changes only what IoTDB lets it, whatever root's caches hold", async () => {
  const stranger = await api.createUser();
  for (const client of [api, stranger]) {
    const expected = client === api ? 1 : 0;
    expect((await client.ok('/v1/query/last', { device, measurements: ['a'] })).rowCount).toBe(expected);
    expect((await client.ok('/v1/query/last', { device, measurements: ['a'] })).rowCount).toBe(expected);
    expect(await client.rows(`${device}.a`)).toHaveLength(expected);
    expect((await client.ok(`/v1/timeseries?pattern=${device}.*`)).timeseries).toHaveLength(expected);
  }
  for (const [path, body] of [
    ['/v1/insert/record', record],
    ['/v1/insert/record', { ...record, values: { a: 'text' } }],
    ['/v1/databases', { name: 'root.never' }],
    [
      '/v1/timeseries/batch',
      { timeseries: ['a', 'b'].map((name) => ({ path: `${device}.${name}`, dataType: 'TEXT' })) },
    ],
    ['/v1/data/delete', { paths: [`${device}.a`], end: 5 }],
  ])
    expect(await stranger.post(path, body), path).toMatchObject({ status: 403, body: { code: 'FORBIDDEN' } });
});

test('an account that may only write cannot round a value either', async () => {
  const writer = await api.createUser(`WRITE_DATA ON ${device}.**`);
  expect(
    (await writer.post('/v1/insert/record', { device, time: 2, values: { a: 9007199254740993n } })).status,
  ).toBe(400);
  expect(await api.rows(`${device}.a`)).toEqual([[1, 42]]);
});

test.each(["ALTER USER % SET PASSWORD 'another1'", 'DROP USER %'])(
  'after %s elsewhere the old password stops working',
  async (sql) => {
    const { username, authorization } = await api.createUser();
    expect(await statusOf(as(authorization))).toBe(200);
    await api.execute(sql.replace('%', username));
    expect(await statusOf(new Client(api.url, authorization))).toBe(401);
    await expect.poll(() => statusOf(as(authorization)), { timeout: 20_000, interval: 200 }).toBe(401);
  },
);

test('guessing is throttled, and the real user still gets in', async () => {
  const { username, authorization } = await api.createUser();
  const guess = () =>
    Promise.all(Array.from({ length: 30 }, () => statusOf(as(basic(username, uniqueName())))));
  expect(new Set(await guess())).toEqual(new Set([401, 429]));
  expect(await statusOf(as(authorization))).toBe(200);
  const guessing = guess();
  expect(await statusOf(as(authorization))).toBe(200);
  await guessing;
});

test('accounts are capped, and idle ones are closed', async () => {
  for (let count = 0; count < 5; count++)
    expect(await statusOf(as((await api.createUser()).authorization))).toBe(200);
  expect(await gateway.api.metric('accounts')).toBeLessThanOrEqual(3);
  await expect.poll(() => gateway.api.metric('pool_sessions'), { timeout: 20_000 }).toBe(0);
});

describe('a key', () => {
  test('is stored without its secret, and works until it is revoked', async () => {
    expect(readFileSync(keysFile, 'utf8')).not.toContain(keys.full);
    const client = as(`Bearer ${keys.full}`);
    expect(await client.ok('/v1/insert/record', record)).toEqual({ written: 1 });
    expect(await statusOf(as(`Bearer ${keys.full}x`))).toBe(401);
    keyCommand(['revoke', '--name', 'full']);
    await expect.poll(() => statusOf(client), { timeout: 20_000 }).toBe(401);
  });

  test('that is read-only can read, and nothing else', async () => {
    const client = as(`Bearer ${keys.readOnly}`);
    expect((await client.ok('/v1/sql/query', { sql: `SELECT a FROM ${device}` })).rows).toEqual([[1, 42]]);
    for (const [path, body] of [
      ['/v1/insert/record', record],
      ['/v1/insert/record', { ...record, values: { a: '1' }, infer: true }],
      ['/v1/sql/execute', { sql: `DELETE FROM ${device}.a` }],
      ['/v1/timeseries/delete', { paths: [`${device}.a`] }],
      ['/v1/databases', { name: 'root.never' }],
    ])
      expect((await client.post(path, body)).status, path).toBe(403);
  });
});

test('a page of another site cannot ride on a remembered login', async () => {
  const headers = { origin: 'https://other.example', 'sec-fetch-site': 'cross-site' };
  expect((await api.post('/v1/insert/record', record, headers)).status).toBe(403);
  // With CORS_ORIGINS=*, only what a browser has to ask about first.
  expect((await gateway.api.post('/v1/insert/record', record, headers)).status).toBe(200);
  expect(
    (await gateway.api.post('/write?db=test', 'm a=1', { ...headers, 'content-type': 'text/plain' })).status,
  ).toBe(403);
});

test('no secret shows in an error, a log or a metric', async () => {
  const secret = `s3cret${uniqueName()}`;
  const replies = [
    await as(basic('nobody', secret)).get('/v1/databases'),
    await as(`Bearer ${secret}`).get('/v1/databases'),
  ];
  for (const sql of [
    `CREATE USER abcd ${secret}`,
    `CREATE USR abcd '${secret}' x`,
    `CREATE USER abcd '${secret} ${secret}'`,
    `ALTER USER nobody SET PASSWORD '${secret}' x`,
  ])
    replies.push(
      await gateway.api.post('/v1/sql/execute', { sql }),
      await gateway.api.post('/v1/sql/query', { sql }),
    );
  replies.push(
    await gateway.api.post('/v1/sql/execute', { sql: 'CREATE USER ? ? ?', params: [secret, secret, secret] }),
  );
  replies.push(await gateway.api.post('/v1/sql/execute', `{"sql": "CREATE USER a '${secret}'" x}`));
  replies.push(await gateway.api.get(`/nowhere?p=${secret}`));
  expect(replies.every(({ status }) => status >= 400)).toBe(true);
  const seen = JSON.stringify([replies, gateway.output, await gateway.api.ok('/metrics')]);
  for (const hidden of [secret, keys.full, keys.readOnly, 'cm9vdDpyb290']) expect(seen).not.toContain(hidden);
});
