import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { Client, uniqueName, uniquePath } from '../support/client.js';
import { spawnGateway } from '../support/gateway-process.js';
import { startProxy } from '../support/proxy.js';
import { needs } from '../support/tools.js';

const INT64_MIN = -(2n ** 63n);
const INT64_MAX = 2n ** 63n - 1n;
const STORE_PASSWORD = 'test-only';

const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-settings-'));
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const startIotdb = (properties) =>
  startLocalIotdb({ dataDir: join(folder, uniqueName()), properties, mavenUrl: process.env.IOTDB_MAVEN_URL });

/** A key store with a self-signed certificate for 127.0.0.1, and that certificate as a PEM file. */
async function makeCertificate(name) {
  const [store, pem] = [join(folder, `${name}.p12`), join(folder, `${name}.pem`)];
  const keytool = (...args) =>
    promisify(execFile)('keytool', [...args, '-keystore', store, '-storepass', STORE_PASSWORD]);
  await keytool('-genkeypair', '-keyalg', 'EC', '-dname', `CN=${name}`, '-ext', 'san=ip:127.0.0.1');
  await keytool('-exportcert', '-rfc', '-file', pem);
  return { store, pem };
}

async function gatewayWith(settings) {
  const gateway = await spawnGateway(settings);
  onTestFinished(() => gateway.stop());
  return new Client(gateway.url);
}

async function expectOutage(settings, advice) {
  const api = await gatewayWith(settings);
  const outage = { status: 503, body: { code: 'IOTDB_UNAVAILABLE', detail: expect.stringMatching(advice) } };
  expect(await api.get('/v1/databases')).toMatchObject(outage);
  expect(await api.get('/health/ready')).toMatchObject(outage);
}

describe.runIf(needs('keytool', '-help'))('a server with TLS, the compact protocol and nanoseconds', () => {
  const TIME = 1_700_000_000_123_456_789n;
  const ISO = '2023-11-14T22:13:20.123456789Z';
  const exact = (path, body) => api.ok(`${path}?int64=number`, body).then(({ rows }) => rows);
  let iotdb, gateway, api, settings, stranger;

  beforeAll(async () => {
    const own = await makeCertificate('iotdb');
    [iotdb, stranger] = await Promise.all([
      startIotdb({
        enable_thrift_ssl: 'true',
        key_store_path: own.store,
        key_store_pwd: STORE_PASSWORD,
        dn_rpc_thrift_compression_enable: 'true',
        timestamp_precision: 'ns',
      }),
      makeCertificate('stranger'),
    ]);
    settings = {
      IOTDB_NODES: `127.0.0.1:${iotdb.port}`,
      IOTDB_TLS: true,
      IOTDB_TLS_CA_FILE: own.pem,
      IOTDB_COMPRESSION: true,
    };
    gateway = await spawnGateway({ ...settings, IOTDB_BUFFER_BYTES: 16 });
    api = new Client(gateway.url);
  });

  afterAll(async () => {
    await gateway?.stop();
    await iotdb?.kill();
    expect(
      gateway.output.filter((line) => !line.startsWith('{') || line.includes('"level":"error"')),
    ).toEqual([]);
  });

  test('times are exact as numbers, digits and text, in every kind of query', async () => {
    const device = uniquePath();
    const paths = [`${device}.v`];
    const records = [TIME, String(TIME + 1n), '2023-11-14T23:13:20.123456791+01:00'].map((time, at) => ({
      time,
      values: { v: at },
    }));
    await api.ok('/v1/insert/records', { device, records });
    await api.ok('/v1/insert/tablet', {
      device,
      measurements: ['v'],
      timestamps: [TIME + 3n],
      values: [[3]],
    });
    expect(await api.rows(paths)).toEqual([0, 1, 2, 3].map((at) => [String(TIME + BigInt(at)), at]));
    expect(await exact('/v1/query/raw', { paths, start: TIME + 1n, end: TIME + 2n })).toEqual([
      [TIME + 1n, 1],
    ]);
    expect((await api.ok('/v1/query/raw?timeFormat=iso', { paths, limit: 1 })).rows).toEqual([[ISO, 0]]);
    expect(await exact('/v1/query/last', { paths, since: TIME + 3n })).toEqual([
      [TIME + 3n, paths[0], 3, 'DOUBLE'],
    ]);
    expect(await exact('/v1/query/last', { paths, since: TIME + 4n })).toEqual([]);
    const select = [{ path: paths[0], aggregations: ['SUM', 'MAX_TIME'] }];
    expect(await exact('/v1/query/aggregate', { select, start: ISO, end: TIME + 4n, interval: 2 })).toEqual([
      [TIME, 1, TIME + 1n],
      [TIME + 2n, 5, TIME + 3n],
    ]);
    expect(
      await exact('/v1/query/aggregate', { select, start: ISO, end: TIME + 1_000_000_000n, interval: '1s' }),
    ).toEqual([[TIME, 6, TIME + 3n]]);
    await api.ok('/v1/data/delete', { paths, start: TIME + 1n, end: TIME + 2n });
    expect(
      await exact('/v1/sql/query', { sql: `SELECT v FROM ${device} WHERE time > ?`, params: [TIME] }),
    ).toEqual([[TIME + 3n, 3]]);
  });

  test('GraphQL keeps them as literals and as variables', async () => {
    const device = uniquePath();
    const insert = (time) =>
      `insertRecord(input: {device: "${device}", time: ${time}, values: {v: 1}}) { written }`;
    await api.data(`mutation($time: Time!) { a: ${insert(TIME)} b: ${insert('$time')} }`, {
      time: TIME + 1n,
    });
    const paths = `paths: ["${device}.v"]`;
    expect(
      await api.data(
        `{ raw(${paths}, end: ${TIME + 1n}, timeFormat: iso) { rows } last(${paths}) { rows } }`,
      ),
    ).toEqual({
      raw: { rows: [[ISO, 1]] },
      last: { rows: [[String(TIME + 1n), `${device}.v`, 1, 'DOUBLE']] },
    });
  });

  test('other units are scaled, and partitions are told in nanoseconds', async () => {
    const device = uniquePath();
    await api.ok('/v1/insert/record?precision=ms', { device, time: 1_700_000_000_123, values: { v: 1 } });
    expect(await api.rows(`${device}.v`)).toEqual([['1700000000123000000', 1]]);
    expect((await api.ok('/v1/cluster')).timestampPrecision).toBe('ns');
    expect(
      (await api.ok(`/v1/cluster/data-partitions?path=${device}&int64=number`)).partitions,
    ).toMatchObject([{ start: 1_699_488_000_000_000_000n, end: 1_700_092_800_000_000_000n }]);
  });

  test('the ends of the 64-bit range pass as times, bounds and values', async () => {
    const device = uniquePath();
    const paths = [`${device}.v`];
    const times = [INT64_MIN, INT64_MIN + 1n, -(2n ** 32n), -1n, 2n ** 31n, INT64_MAX - 4096n, INT64_MAX];
    const shown = (time) => (Number.isSafeInteger(Number(time)) ? Number(time) : time);
    const rows = times.map((time) => [shown(time), shown(time)]);
    for (const time of times)
      await api.ok('/v1/insert/record', { device, time, values: { v: time }, types: { v: 'INT64' } });
    expect(await exact('/v1/query/raw', { paths, start: INT64_MIN, end: INT64_MAX })).toEqual(
      rows.slice(0, -1),
    );
    expect(await exact('/v1/query/raw', { paths, start: -(2n ** 62n) - 1n, end: -1 })).toEqual([rows[2]]);
    expect(await exact('/v1/query/raw', { paths })).toEqual(rows);
    expect(await exact('/v1/query/raw', { paths, start: 0, end: INT64_MAX })).toEqual(rows.slice(4, -1));
    expect(await exact('/v1/query/raw', { paths, start: INT64_MIN + 1n })).toEqual(rows.slice(1));
    expect(
      await exact('/v1/query/aggregate', { select: [{ path: paths[0], aggregations: ['COUNT'] }] }),
    ).toEqual([[7]]);
    expect(await exact('/v1/query/last', { paths, since: INT64_MIN })).toEqual([
      [INT64_MAX, paths[0], INT64_MAX, 'INT64'],
    ]);
    await api.ok('/v1/data/delete', { paths, start: INT64_MIN, end: INT64_MAX });
    expect(await api.rows(paths)).toEqual([]);
  });

  test('maps, long lists, templates, tables and results of many pages pass', async () => {
    const [device, name] = [uniquePath(), uniqueName()];
    const labels = { tags: { 单位: 'é😀' }, attributes: {} };
    await api.ok('/v1/timeseries', { path: `${device}.t`, dataType: 'TEXT', ...labels });
    expect(await api.ok(`/v1/timeseries/${device}.t`)).toMatchObject(labels);
    const rows = Array.from({ length: 20_000 }, (_, time) => [time, `é${time}`.repeat(20)]);
    await api.ok('/v1/insert/records', {
      device,
      aligned: false,
      records: rows.map(([time, t]) => ({ time, values: { t } })),
    });
    expect(await api.rows(`${device}.t`)).toEqual(rows);
    expect((await api.post('/v1/timeseries', { path: `${device}.t`, dataType: 'TEXT' })).status).toBe(409);

    await api.ok('/v1/templates', { name, measurements: [{ name: 'a', dataType: 'INT32' }] });
    expect((await api.ok('/v1/templates')).templates).toEqual([name]);

    await api.execute(`CREATE DATABASE ${name}`, { dialect: 'table' });
    const columns = [
      { name: 'id', category: 'TAG' },
      { name: 'v', category: 'FIELD' },
    ];
    await api.ok('/v1/insert/table', {
      database: name,
      table: 't',
      columns,
      timestamps: [ISO],
      values: [['a'], [1]],
    });
    expect(
      await exact('/v1/sql/query', { sql: 'SELECT * FROM t', dialect: 'table', database: name }),
    ).toEqual([[TIME, 'a', 1]]);
  });

  test('a certificate from another authority is refused', async () => {
    await expectOutage({ ...settings, IOTDB_TLS_CA_FILE: stranger.pem }, /not trusted.*IOTDB_TLS_CA_FILE/);
    await expectOutage({ ...settings, IOTDB_TLS_CA_FILE: undefined }, /not trusted.*IOTDB_TLS_CA_FILE/);
  });

  test('a certificate for another host name is refused', () =>
    expectOutage({ ...settings, IOTDB_NODES: `localhost:${iotdb.port}` }, /not trusted.*host name/));

  test('a gateway without TLS is told to use it', () =>
    expectOutage({ ...settings, IOTDB_TLS: false, IOTDB_TLS_CA_FILE: undefined }, /set IOTDB_TLS=true/));

  test('a gateway with the binary protocol is told the setting', () =>
    expectOutage({ ...settings, IOTDB_COMPRESSION: false }, /IOTDB_COMPRESSION/));
});

describe('a plain server', () => {
  let iotdb;
  beforeAll(async () => {
    iotdb = await startIotdb();
  });
  afterAll(() => iotdb?.kill());

  test.each(['IOTDB_TLS', 'IOTDB_COMPRESSION'])('a gateway with %s is told the setting', (setting) =>
    expectOutage({ IOTDB_NODES: `127.0.0.1:${iotdb.port}`, [setting]: true }, setting),
  );

  test.each(['V_0_12', 'V_0_13'])(
    '%s, a short page and a tiny buffer reach IoTDB and change no result',
    async (version) => {
      const proxy = await startProxy(iotdb.port);
      onTestFinished(() => proxy.stop());
      const frames = { openSession: [], fetchResultsV2: [] };
      proxy.onCall = (method, frame) => void frames[method]?.push(frame);
      const api = await gatewayWith({
        IOTDB_NODES: `127.0.0.1:${proxy.port}`,
        IOTDB_SQL_VERSION: version,
        IOTDB_FETCH_SIZE: 7,
        IOTDB_BUFFER_BYTES: 16,
      });
      const device = `${uniquePath()}.\`pump 1\``;
      const timestamps = Array.from({ length: 20_000 }, (_, row) => row);
      await api.ok('/v1/insert/tablet', { device, measurements: ['v'], timestamps, values: [timestamps] });
      expect(await api.rows(`${device}.v`)).toEqual(timestamps.map((time) => [time, time]));
      expect((await api.ok('/v1/sql/query', { sql: `SELECT count(v) FROM ${device}` })).rows).toEqual([
        [20_000],
      ]);

      // An i32 in field 3.
      const fetchSize = Buffer.from('08000300000007', 'hex');
      expect(new Set(frames.fetchResultsV2.map((frame) => frame.includes(fetchSize)))).toEqual(
        new Set([true]),
      );
      expect(new Set(frames.openSession.map((frame) => frame.includes(version)))).toEqual(new Set([true]));
    },
  );
});
