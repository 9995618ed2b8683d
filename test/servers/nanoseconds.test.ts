import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { hasChromium } from '../support/browser.js';
import { Client } from '../support/client.js';
import { captionOf, enter, explore, panelOf, readWith } from '../support/explorer.js';
import { spawnGateway } from '../support/gateway-process.js';

const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-ns-'));
let iotdb, gateway, api, service;

beforeAll(async () => {
  iotdb = await startLocalIotdb({
    dataDir,
    rest: true,
    properties: { timestamp_precision: 'ns' },
    mavenUrl: process.env.IOTDB_MAVEN_URL,
  });
  gateway = await spawnGateway({ IOTDB_NODES: `127.0.0.1:${iotdb.port}` });
  [api, service] = [new Client(gateway.url), new Client(`http://127.0.0.1:${iotdb.restPort}`)];
});

afterAll(async () => {
  await Promise.all([gateway?.kill(), iotdb?.kill()]);
  rmSync(dataDir, { recursive: true, force: true });
});

test("on a server that counts nanoseconds, only Grafana's times are milliseconds", async () => {
  const timestamps = [1_699_999_999_999_000_001n, 1_700_000_000_001_500_001n, 1_700_000_000_002_000_000n];
  await api.ok('/rest/v2/insertTablet', {
    device: 'root.test.d',
    is_aligned: false,
    timestamps,
    measurements: ['a'],
    data_types: ['INT32'],
    values: [[1, 2, 3]],
  });
  const panel = { expression: ['a'], prefixPath: ['root.test.d'], startTime: 1.7e12, endTime: 1.7e12 + 2 };
  for (const client of [service, api])
    expect(await client.ok('/rest/v1/query', { sql: 'SELECT a FROM root.test.d' })).toMatchObject({
      timestamps,
    });
  expect(await api.ok('/grafana/v1/query/expression', panel)).toMatchObject({
    timestamps: [1_700_000_000_001, 1_700_000_000_002],
    values: [[2, 3]],
  });
  // The service rounds the end of the range to a double, and so misses the point on it.
  expect(await service.ok('/grafana/v1/query/expression', panel)).toMatchObject({
    timestamps: [1_700_000_000_001],
    values: [[2]],
  });
});

test.runIf(hasChromium)('the explorer tells single nanoseconds apart', async () => {
  const steps = Array.from({ length: 3000 }, (_, at) => at);
  await api.ok('/v1/insert/tablet', {
    device: 'root.lab.scope',
    measurements: ['volts', 'armed'],
    timestamps: steps.map((at) => 1_700_000_000_000_000_001n + BigInt(at)),
    values: [steps, steps.map((at) => at === 6)],
  });

  const paths = ['root.lab.scope.volts', 'root.lab.scope.armed'];
  const page = await explore(api, { series: paths });
  const [volts, armed] = paths.map((path) => panelOf(page, path));
  await captionOf(armed).toBe('3,000 points, thinned');
  expect(await readWith(armed, 'Home')).toBe('2023-11-14 22:13:20.000000001 false');
  await enter(page, 'To', '2023-11-14 22:13:20.000000004');
  await captionOf(volts).toBe('3 points');
  expect(await readWith(volts, 'End')).toBe('2023-11-14 22:13:20.000000003 2');
});
