import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { InfluxDB, Point, setLogger } from '@influxdata/influxdb-client';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { api, basic, Client, startGateway, uniqueName } from '../support/api.js';
import { VERSION } from '#gateway/config/version.js';
import { needs } from '../support/tools.js';
import { point, printPoint, seriesOf } from '../unit/formats/line-protocol/properties.js';

const V1 = '/write?db=test';
const V2 = '/api/v2/write?org=any&bucket=test';
const TEXT = { 'content-type': 'text/plain; charset=utf-8' };

const write = (url, lines, headers, client = api) =>
  client.post(url, Array.isArray(lines) ? lines.join('\n') : lines, { ...TEXT, ...headers });
const seriesUnder = async (name) => (await api.ok(`/v1/timeseries?pattern=root.test.${name}.**`)).timeseries;

/** The points of every series below a measurement, by the rest of its path. */
async function stored(name) {
  const { columns, rows } = await api.ok('/v1/query/raw?int64=number', { paths: [`root.test.${name}.**`] });
  const points = (at) => rows.filter((row) => row[at] !== null).map((row) => [row[0], row[at]]);
  return Object.fromEntries(
    columns.map((column, at) => [column.name.replace(`root.test.${name}.`, ''), points(at)]).slice(1),
  );
}

describe("InfluxDB's own client", () => {
  setLogger({ error() {}, warn() {} });
  const writer = (precision, options?) =>
    new InfluxDB({ url: api.url, token: 'root:root', timeout: 100_000 }).getWriteApi(
      'any',
      'test',
      precision,
      options,
    );

  test.each([
    ['plain', Infinity],
    ['gzipped', 0],
  ])('writes every field type, %s', async (_, gzipThreshold) => {
    const name = uniqueName();
    const text = 'say "hi",\\ a=b\n温度 😀';
    const client = writer('ns', { gzipThreshold });
    client.writePoint(
      new Point(name)
        .tag('room', 'a, b=c')
        .tag('host', 'web-1')
        .floatField('load avg', 0.1)
        .intField('count', -3)
        .uintField('bytes', '9007199254740993')
        .booleanField('up', true)
        .stringField('note', text)
        .timestamp('1700000000123456789'),
    );
    await client.close();
    const device = '`host=web-1`.`room=a, b=c`';
    const values = { '`load avg`': 0.1, count: -3, bytes: 9007199254740993n, up: true, note: text };
    expect(await stored(name)).toEqual(
      Object.fromEntries(
        Object.entries(values).map(([field, value]) => [`${device}.${field}`, [[1700000000123, value]]]),
      ),
    );
    const types = (await seriesUnder(name)).map(({ dataType }) => dataType);
    expect(types.sort()).toEqual(['BOOLEAN', 'DOUBLE', 'INT64', 'INT64', 'TEXT']);
  });

  test('shows the cause of a partial write, and does not retry', async () => {
    const name = uniqueName();
    const client = writer('s');
    client.writeRecords([`${name} v=1 1`, `${name} v="x" 2`]);
    await expect(client.flush()).rejects.toMatchObject({
      statusCode: 422,
      code: 'unprocessable entity',
      message: expect.stringMatching(
        /^partial write: .*line 2: .*field type conflict.* written=1 dropped=1$/,
      ),
    });
    expect(client.dispose()).toBe(0);
    expect(await stored(name)).toEqual({ v: [[1000, 1]] });
  });
});

test.runIf(needs('python3', '-m', 'pip', 'show', '-q', 'influxdb3-python'))(
  "InfluxDB's Python clients check the health, write, and learn what is not served",
  async () => {
    const name = uniqueName();
    const script = new URL('../support/influx-clients.py', import.meta.url).pathname;
    const { stdout } = await promisify(execFile)('python3', [script, api.url, name]);
    expect(JSON.parse(stdout)).toEqual({
      ping: VERSION,
      query: expect.stringContaining('CREATE DATABASE'),
      health: 'pass',
      ready: 'ready',
      version: VERSION,
      reachable: true,
      session: expect.stringContaining('user:password'),
      version3: VERSION,
      partial: expect.stringContaining('line 1'),
    });
    expect(await stored(name)).toEqual({ v1: [[17e11, 1]], v2: [[17e11, 2]], v3: [[17e11, 3]] });
  },
);

test('the route of InfluxDB 3 tells the unit from each time, and can refuse a body whole', async () => {
  const name = uniqueName();
  const lines = [17e8, 17e11, 17e14, '1700000000000000000'].map((time, at) => `${name} v${at}=1 ${time}`);
  expect((await write('/api/v3/write_lp?db=test', lines)).status).toBe(204);
  for (const bad of ['v0=oops', 'v0="text"'])
    expect(
      await write('/api/v3/write_lp?db=test&accept_partial=false', [`${name} v0=2`, `${name} ${bad}`]),
    ).toMatchObject({ status: 400, body: { error: expect.stringMatching(/^line 2: /) } });
  expect(await api.rows(`root.test.${name}.*`)).toEqual([[17e11, 1, 1, 1, 1]]);
});

describe('paths', () => {
  test('ignore the order of tags, and keep apart what InfluxDB keeps apart', async () => {
    const name = uniqueName();
    const lines = [
      ',a=1,b=2 v=1 1',
      ',b=2,a=1 v=2 2',
      ',a=1 v=3,b\\=2=4 1',
      ',b=1 v=5 1',
      ' a=6,time=7,time_=8 1',
      ',root=time,time=root ROOT=9 1',
    ];
    expect(
      (
        await write(
          `${V1}&precision=ms`,
          lines.map((line) => name + line),
        )
      ).status,
    ).toBe(204);
    expect(await stored(name)).toEqual({
      '`a=1`.`b=2`.v': [
        [1, 1],
        [2, 2],
      ],
      '`a=1`.v': [[1, 3]],
      '`a=1`.`b%3D2`': [[1, 4]],
      '`b=1`.v': [[1, 5]],
      a: [[1, 6]],
      time_: [[1, 7]],
      time__: [[1, 8]],
      '`root=time`.`time=root`.ROOT_': [[1, 9]],
    });
  });

  test('have a node for any retention policy but the default', async () => {
    const name = uniqueName();
    const urls = [
      `${V1}&rp=`,
      `${V1}&rp=autogen&consistency=all`,
      `${V2}/autogen`,
      `${V1}&rp=1y`,
      `${V2}/1y`,
    ];
    for (const [at, url] of urls.entries()) await api.ok(`${url}&precision=ms`, `${name} v=1 ${at}`, TEXT);
    expect(await api.rows(`root.test.${name}.v`)).toEqual([0, 1, 2].map((time) => [time, 1]));
    expect(await api.rows(`root.test.\`rp=1y\`.${name}.v`)).toEqual([3, 4].map((time) => [time, 1]));
  });

  test('of awkward names are all stored, and lead back to those names', async () => {
    const policy = uniqueName();
    const expected = new Map();
    const identity = (measurement, tags, field) =>
      JSON.stringify([measurement, tags.map(String).sort(), field]);
    const lines = fc.sample(point, { seed: 1, numRuns: 150 }).map(({ measurement, tags, fields }, at) => {
      for (const [field] of fields) expected.set(identity(measurement, tags, field), at);
      return printPoint({ measurement, tags, fields: fields.map(([field]) => [field, at]), time: 0n });
    });
    // The second time, the series exist.
    for (let round = 0; round < 2; round++) await api.ok(`${V1}&rp=${policy}`, lines.join('\n'), TEXT);
    const everything = `root.test.\`rp=${policy}\`.**`;
    const { columns, rows } = await api.ok('/v1/query/raw', { paths: [everything] });
    await api.ok('/v1/timeseries/delete', { paths: [everything] });
    const found = columns.slice(1).map(({ name }, at) => {
      const { measurement, tags, field } = seriesOf(name);
      return [identity(measurement, tags, field), rows[0][at + 1]];
    });
    expect(new Map(found)).toEqual(expected);
  });
});

describe('times', () => {
  test('are read in every precision', async () => {
    const name = uniqueName();
    const hour = { '': 36e11, n: 36e11, ns: 36e11, u: 36e8, us: 36e8, ms: 36e5, s: 3600, m: 60, h: 1 };
    for (const [unit, time] of Object.entries(hour))
      await api.ok(`${V1}&precision=${unit}`, `${name} in_${unit}=1 ${time}`, TEXT);
    expect(await api.rows(`root.test.${name}.*`)).toEqual([[36e5, ...Object.keys(hour).map(() => 1)]]);
  });

  test('that are near 1970 or far ahead are stored, with a warning', async () => {
    const name = uniqueName();
    const warningOf = async (query, time) =>
      (await write(V2 + query, `${name} v=1 ${time}`)).headers.get('x-warning');
    expect(await warningOf('', 17e11)).toMatch(/line 1 was stored as 1970-01-01T00:28:20.*precision/);
    expect(await warningOf('&precision=s', 9e9)).toMatch(/stored as 2255-/);
    expect(await warningOf('&precision=ms', 17e11)).toBeNull();
    expect((await stored(name)).v.map(([time]) => time)).toEqual([17e5, 17e11, 9e12]);
  });

  test('that are left out are the time of arrival, in whole units', async () => {
    const name = uniqueName();
    const before = Date.now();
    await api.ok(V2, `${name} a=1\n${name} b=2`, TEXT);
    await api.ok(`${V2}&precision=s`, `${name} c=3`, TEXT);
    const {
      a: [[time]],
      b,
      c,
    } = await stored(name);
    expect(time).toBeGreaterThanOrEqual(before);
    expect(time).toBeLessThanOrEqual(Date.now());
    expect([b[0][0], c[0][0] % 1000]).toEqual([time, 0]);
  });

  test("that differ only below the server's precision are reported and counted", async () => {
    const name = uniqueName();
    const counts = () => Promise.all(['merged', 'floored'].map((kind) => api.metric(`points_${kind}_total`)));
    const [merged, floored] = await counts();
    const harmless = ['a=1 -1', 'a=2 1000001', 'b=3 1000002', 'a=4 1000001'];
    await api.ok(V1, harmless.map((line) => `${name} ${line}`).join('\n'), TEXT);
    expect(await counts()).toEqual([merged, floored + 4]);

    const merging = ['a=5,b=6 2000000', 'a=7 2000001', 'a=8 2999999', 'a="refused" 2000002'];
    const { status, body } = await write(
      V1,
      merging.map((line) => `${name} ${line}`),
    );
    expect(status).toBe(400);
    expect(body.error).toMatch(
      /^partial write: .*2 value\(s\) merged.*line 1: .* keeps the value of line 3.* written=2 dropped=3$/,
    );
    expect(await counts()).toEqual([merged + 2, floored + 6]);
    expect(await stored(name)).toEqual({
      a: [
        [-1, 1],
        [1, 4],
        [2, 8],
      ],
      b: [
        [1, 3],
        [2, 6],
      ],
    });
  });
});

describe('values', () => {
  test.each([
    ['DOUBLE', '3i', 3, '9007199254740993i'],
    ['DOUBLE', '9223372036854775808u', 2 ** 63, '18446744073709551615u'],
    ['DOUBLE', '1.5', 1.5, '"NaN"'],
    ['FLOAT', '1.1', 1.1, '16777217i'],
    ['INT64', '9223372036854775807u', 2n ** 63n - 1n, '9223372036854775808u'],
    ['INT64', '2', 2, '2.5'],
    ['INT64', '-9223372036854775808i', -(2n ** 63n), '9007199254740993'],
    ['INT32', '7i', 7, '2147483648i'],
    ['BOOLEAN', 'f', false, '0i'],
    ['STRING', '""', '', 'true'],
    ['TIMESTAMP', '1737612237512i', 1737612237512, '1.5'],
    ['DATE', '"2024-02-29"', '2024-02-29', '20240229i'],
    ['BLOB', '"AP8="', 'AP8=', '"?"'],
  ])('an existing %s series takes %s', async (dataType, good, value, bad) => {
    const name = uniqueName();
    await api.ok('/v1/timeseries', { path: `root.test.${name}.v`, dataType });
    const { status, body } = await write(`${V2}&precision=ms`, [
      `${name} v=${good} 1`,
      `${name} v=${bad},w=1 2`,
    ]);
    expect([status, body.message]).toEqual([422, expect.stringMatching(/line 2: .* written=2 dropped=1$/)]);
    const { v, w } = await stored(name);
    expect([v.length, dataType === 'DOUBLE' ? Number(v[0][1]) : v[0][1], w]).toEqual([1, value, [[2, 1]]]);
  });

  test('a new series of integers and floats is DOUBLE, and an aligned device can grow', async () => {
    const name = uniqueName();
    const measurements = [{ name: 'old', dataType: 'DOUBLE' }];
    await api.ok('/v1/timeseries/aligned', { device: `root.test.${name}`, measurements });
    await api.ok(`${V2}&precision=ms`, `${name} v=1i,old=1 2\n${name} v=2.5 1`, TEXT);
    expect(await stored(name)).toEqual({
      old: [[2, 1]],
      v: [
        [1, 2.5],
        [2, 1],
      ],
    });
  });
});

describe('errors', () => {
  test('name the bad lines, and the others are stored', async () => {
    const name = uniqueName();
    const lines = ['# a comment', `${name} v=1 1`, `${name} v=oops 2`, `${name} v=3 3`];
    const message = expect.stringMatching(
      /^partial write: unable to parse 1 line.*line 3: "oops".* written=2 dropped=1$/,
    );
    expect(await write(`${V1}&precision=ms`, lines)).toMatchObject({ status: 400, body: { error: message } });
    expect(await write(`${V2}&precision=ms`, lines)).toMatchObject({
      status: 400,
      body: { code: 'invalid', message },
    });
    expect(await stored(name)).toEqual({
      v: [
        [1, 1],
        [3, 3],
      ],
    });
  });

  test.each([
    ['/write', 'db: is required'],
    ['/write?db=two+words', 'db: a database name may only hold'],
    [`${V1}&precision=days`, 'precision: "days"'],
  ])('refuse %s', async (url, cause) => {
    expect(await write(url, 'm v=1')).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining(cause) },
    });
  });

  test('do not repeat words from the data that steer Telegraf', async () => {
    expect((await write(V1, 'm v=1 database not found')).body.error).toContain('database-not-found');
  });

  test('an empty body is none, and gzip that is cut short stores nothing', async () => {
    const name = uniqueName();
    expect((await api.post(V1)).status).toBe(204);
    expect((await write(V2, '')).status).toBe(204);
    const cut = gzipSync(`${name} v=1`).subarray(0, -4);
    expect((await write(V2, cut, { 'content-encoding': 'gzip' })).status).toBe(400);
    expect(await stored(name)).toEqual({});
  });
});

describe('with keys and tight limits', () => {
  const root = { username: 'root', password: 'root' };
  const [writing, reading] = [false, true].map((readOnly) => makeKey(uniqueName(), root, readOnly));
  let folder, gateway, anonymous;

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-test-'));
    updateKeyFile(join(folder, 'keys'), () => [writing.stored, reading.stored]);
    gateway = await startGateway({
      API_KEYS_FILE: join(folder, 'keys'),
      MAX_BODY_BYTES: 1000,
      MAX_INFLIGHT_BYTES: 1000,
      LOG_LEVEL: 'debug',
    });
    anonymous = new Client(gateway.url, null);
  });

  afterAll(async () => {
    await gateway?.stop();
    rmSync(folder, { recursive: true });
  });

  test('every way to log in works on both routes', async () => {
    const name = uniqueName();
    const { key } = writing;
    const headers = [
      'Token root:root',
      `Token ${key}`,
      `Bearer ${key}`,
      basic('root', 'root'),
      basic('', key),
    ];
    const ways = [
      ...headers.map((authorization) => ['', { authorization }]),
      ['&u=root&p=root'],
      [`&p=${key}`],
    ];
    let time = 0;
    for (const url of [V1, V2])
      for (const [query, header] of ways)
        await anonymous.ok(`${url}&precision=s${query}`, `${name} v=1 ${time++}`, { ...TEXT, ...header });
    expect((await stored(name)).v).toHaveLength(14);
    expect(gateway.output.join()).not.toMatch(/igk_|p=root/);
  });

  test('other callers store nothing', async () => {
    const name = uniqueName();
    const user = await api.createUser('READ ON root.test.**');
    for (const [token, status, code] of [
      ['', 401, 'unauthorized'],
      ['unknown', 401, 'unauthorized'],
      [`${user.username}:wrong`, 401, 'unauthorized'],
      [`${user.username}:${user.password}`, 403, 'forbidden'],
      [reading.key, 403, 'forbidden'],
    ])
      expect(await write(V2, `${name} v=1`, { authorization: `Token ${token}` }, anonymous)).toMatchObject({
        status,
        body: { code },
      });
    expect(await stored(name)).toEqual({});
  });

  test('a large body gets the 413 on which Telegraf splits its batch', async () => {
    const reply = await write(
      V2,
      gzipSync('m v=1\n'.repeat(200)),
      { 'content-encoding': 'gzip' },
      gateway.api,
    );
    expect(reply).toMatchObject({ status: 413, body: { code: 'request too large' } });
  });

  test('overload gets a status on which Telegraf keeps its batch', async () => {
    const { readable, writable } = new TransformStream();
    const sender = writable.getWriter();
    const headers = { authorization: gateway.api.authorization };
    const holding = fetch(gateway.url + V1, { method: 'POST', headers, body: readable, duplex: 'half' });
    await sender.write(Buffer.alloc(1000, '\n'));
    await expect.poll(() => gateway.api.metric('body_bytes_in_flight'), { timeout: 60_000 }).toBe(1000);
    for (const [url, status] of [
      [V1, 503],
      [V2, 429],
    ]) {
      const reply = await write(url, '\n', {}, gateway.api);
      expect([reply.status, reply.headers.get('retry-after')]).toEqual([status, '1']);
    }
    await sender.close();
    expect((await holding).status).toBe(204);
  });
});

test("/query runs Telegraf's CREATE DATABASE, and nothing else", async () => {
  const name = `${uniqueName()}-a.b`;
  const path = `root.\`${name}\``;
  const query = (q) =>
    api.post('/query', String(new URLSearchParams({ q })), {
      'content-type': 'application/x-www-form-urlencoded',
    });
  for (let round = 0; round < 2; round++)
    expect(await query(`CREATE DATABASE "${name}"`)).toMatchObject({
      status: 200,
      body: { results: [{ statement_id: 0 }] },
    });
  for (const q of [
    `DROP DATABASE "${name}"`,
    `CREATE DATABASE "${name}" WITH DURATION 1d`,
    'SELECT * FROM m',
  ])
    expect(await query(q)).toMatchObject({
      status: 400,
      body: { error: expect.stringContaining('CREATE DATABASE') },
    });
  await api.ok(`/v1/databases/${encodeURIComponent(path)}`);
  await api.ok(`/write?db=${name}`, 'm v=1 0', TEXT);
  expect(await api.rows(`${path}.m.v`)).toEqual([[0, 1]]);
  expect((await api.delete(`/v1/databases/${encodeURIComponent(path)}`)).status).toBe(204);
});

test('the routes are not in the OpenAPI document', async () => {
  const { paths } = await api.ok('/openapi.json');
  expect(Object.keys(paths).filter((path) => /^\/(?:write|query|api)/.test(path))).toEqual([]);
});
