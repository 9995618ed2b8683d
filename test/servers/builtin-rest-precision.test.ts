import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { Client } from '../support/client.js';
import { spawnGateway } from '../support/gateway-process.js';

test("on a server that counts nanoseconds, only Grafana's times are milliseconds", async () => {
  const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-test-'));
  onTestFinished(() => rmSync(dataDir, { recursive: true, force: true }));
  const iotdb = await startLocalIotdb({
    dataDir,
    rest: true,
    properties: { timestamp_precision: 'ns' },
    mavenUrl: process.env.IOTDB_MAVEN_URL,
  });
  onTestFinished(() => iotdb.kill());
  const gateway = await spawnGateway({ IOTDB_NODES: `127.0.0.1:${iotdb.port}` });
  onTestFinished(() => gateway.stop());
  const [api, service] = [new Client(gateway.url), new Client(`http://127.0.0.1:${iotdb.restPort}`)];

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
