import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { hasChromium } from '../support/browser.js';
import { Client } from '../support/client.js';
import { captionOf, enter, explore, panelOf, readWith } from '../support/explorer.js';
import { spawnGateway } from '../support/gateway-process.js';

describe.runIf(hasChromium)('the explorer', () => {
  test('tells single nanoseconds apart', { timeout: 300_000 }, async () => {
    const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-ns-'));
    onTestFinished(() => rmSync(dataDir, { recursive: true, force: true }));
    const iotdb = await startLocalIotdb({
      dataDir,
      properties: { timestamp_precision: 'ns' },
      mavenUrl: process.env.IOTDB_MAVEN_URL,
    });
    onTestFinished(iotdb.kill);
    const gateway = await spawnGateway({ IOTDB_NODES: `127.0.0.1:${iotdb.port}` });
    onTestFinished(gateway.kill);
    const steps = Array.from({ length: 3000 }, (_, at) => at);
    await new Client(gateway.url).ok('/v1/insert/tablet', {
      device: 'root.lab.scope',
      measurements: ['volts', 'armed'],
      timestamps: steps.map((at) => 1_700_000_000_000_000_001n + BigInt(at)),
      values: [steps, steps.map((at) => at === 6)],
    });

    const paths = ['root.lab.scope.volts', 'root.lab.scope.armed'];
    const page = await explore(new Client(gateway.url), { series: paths });
    const [volts, armed] = paths.map((path) => panelOf(page, path));
    await captionOf(armed).toBe('3,000 points, thinned');
    expect(await readWith(armed, 'Home')).toBe('2023-11-14 22:13:20.000000001 false');
    await enter(page, 'To', '2023-11-14 22:13:20.000000004');
    await captionOf(volts).toBe('3 points');
    expect(await readWith(volts, 'End')).toBe('2023-11-14 22:13:20.000000003 2');
  });
});
