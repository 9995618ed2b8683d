import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { api, Client, servers, startGateway, uniquePath } from '../support/api.js';
import { nonQuery, query, records, send, SUCCESS, tablet } from './builtin-rest/sides.js';
import { tableNonQuery, tableQuery, tableTablet } from './builtin-rest/table-corpus.js';
import { TYPES } from './builtin-rest/write-corpus.js';
import { startProxy } from '../support/proxy.js';

const MAX_REPLY_BYTES = 200_000;
const device = uniquePath();
let folder, proxy, gateway, reader;

beforeAll(async () => {
  folder = mkdtempSync(join(tmpdir(), 'builtin-rest-'));
  const file = join(folder, 'keys.json');
  const { key, stored } = makeKey('reader', { username: 'root', password: 'root' }, true);
  updateKeyFile(file, () => [stored]);
  proxy = await startProxy(servers.iotdbPort);
  gateway = await startGateway({
    IOTDB_NODES: `127.0.0.1:${proxy.port}`,
    API_KEYS_FILE: file,
    MAX_BODY_BYTES: 10_000,
    MAX_INFLIGHT_BYTES: MAX_REPLY_BYTES,
  });
  reader = new Client(gateway.url, `Bearer ${key}`);
  const timestamps = Array.from({ length: 30_000 }, (_, row) => row);
  expect(await send(api, tablet(device, { timestamps, values: [timestamps] }))).toEqual(SUCCESS);
});

afterAll(async () => {
  await gateway?.stop();
  proxy?.stop();
  rmSync(folder, { recursive: true, force: true });
});

test('a read-only key reads, and changes nothing', async () => {
  const changes = [
    tablet(device, { values: [[-1]] }),
    records(device, { values_list: [[-1]] }),
    nonQuery(`DELETE FROM ${device}.a`),
    tableNonQuery('', 'CREATE DATABASE never'),
    tableTablet('never', 'pumps'),
  ];
  for (const request of changes)
    expect(await send(reader, request)).toEqual({ code: 803, message: 'This key is read-only' });
  expect((await send(reader, query(`SELECT a FROM ${device} WHERE time = 1`))).values).toEqual([[1]]);
  expect(await new Client(gateway.url, 'Bearer unknown').get('/grafana/v1/login')).toMatchObject({
    status: 401,
    body: { code: 801 },
  });
});

test('no query route runs a change, however it is put', async () => {
  const remove = `DELETE FROM ${device}.a`;
  const expression = { expression: ['a'], prefixPath: [device], startTime: 0, endTime: 1 };
  const requests = [
    ...[remove, `SHOW VERSION; ${remove}`, `/* SELECT */ ${remove}`, `EXPLAIN ANALYZE ${remove}`].flatMap(
      (sql) => [query(sql), tableQuery('never', sql), { path: '/grafana/v2/variable', body: { sql } }],
    ),
    { path: '/grafana/v1/query/expression', body: { ...expression, control: `; ${remove}` } },
    { path: '/grafana/v1/node', body: [`${device}; ${remove}`] },
    { path: '/rest/v2/fastLastQuery', body: { prefix_paths: [`${device}; ${remove}`] } },
  ];
  for (const request of requests) expect([301, 509, 700]).toContain((await send(api, request)).code);
  expect((await send(api, query(`SELECT count(a) FROM ${device}`))).values).toEqual([[30_000]]);
});

test('a reply over the memory bound is an error, and frees its share', async () => {
  const rows = (count) => query(`SELECT a FROM ${device} LIMIT ${count}`, { row_limit: 1e6 });
  for (let round = 0; round < 3; round++) {
    expect(await send(reader, rows(30_000))).toEqual({
      code: 708,
      message: expect.stringContaining(`${MAX_REPLY_BYTES} bytes (MAX_INFLIGHT_BYTES)`),
    });
    expect((await send(reader, rows(15_000))).values[0]).toHaveLength(15_000);
  }
  await expect.poll(() => gateway.api.metric('pool_sessions{state="busy"')).toBe(0);
});

test('a body over the cap gets a 413 in the envelope', async () => {
  expect(await gateway.api.post('/rest/v2/query', { sql: ' '.repeat(20_000) })).toMatchObject({
    status: 413,
    body: { code: 303, message: expect.stringContaining('MAX_BODY_BYTES') },
  });
});

test('counts its points and rows with the native ones', async () => {
  const counts = () =>
    Promise.all(['points_written_total', 'rows_read_total'].map((name) => gateway.api.metric(name)));
  const before = await counts();
  await send(gateway.api, tablet(uniquePath(), { timestamps: [1, 2, 3], values: [[1, null, 3]] }));
  await send(gateway.api, query(`SELECT a FROM ${device} LIMIT 5`));
  expect(await counts()).toEqual([before[0] + 2, before[1] + 5]);
});

test('stays out of the OpenAPI document', async () => {
  const paths = Object.keys((await api.ok('/openapi.json')).paths);
  expect(paths).toContain('/v1/sql/query');
  expect(paths.filter((path) => /^\/(?:ping|rest|grafana)/.test(path))).toEqual([]);
});

test('answers any member of any JSON type in the envelope', async () => {
  const place = uniquePath();
  const expression = {
    expression: ['a'],
    prefix_path: [place],
    start_time: 0,
    end_time: 1,
    condition: '',
    control: '',
  };
  const requests = [
    tablet(`${place}.t`),
    records(`${place}.r`),
    query('SHOW VERSION', { row_limit: 5 }),
    tableQuery('never', 'SHOW TABLES'),
    tableTablet('never', 'pumps'),
    { path: '/grafana/v2/query/expression', body: expression },
    { path: '/rest/v2/fastLastQuery', body: { prefix_paths: [place] } },
  ];
  const leaf = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.bigInt(), fc.constantFrom(...TYPES, '\ud800', '`'));
  const value = fc.oneof(leaf, fc.tuple(leaf), fc.tuple(fc.tuple(leaf)));
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...requests),
      fc.nat(),
      value,
      async ({ path, body }, pick, replacement) => {
        const members = Object.keys(body);
        const reply = await api.post(path, { ...body, [members[pick % members.length]]: replacement });
        expect([200, 400]).toContain(reply.status);
        expect(typeof reply.body.code === 'number' || Array.isArray(reply.body.values)).toBe(true);
      },
    ),
    { seed: 18080, numRuns: 500 },
  );
});

test('tells of an unreachable IoTDB by the HTTP status', async () => {
  proxy.stop();
  const { path, body } = query('SHOW VERSION');
  const reply = await gateway.api.post(path, body);
  expect(reply).toMatchObject({ status: 503, body: { code: 305 } });
  expect(reply.headers.get('retry-after')).toBe('1');
  await expect
    .poll(() => gateway.api.get('/ping'), { timeout: 30_000 })
    .toMatchObject({ status: 503, body: { code: 500 } });
});
