import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { Client } from './client.js';
import { spawnGateway } from './gateway-process.js';

/** TEST_IOTDB_PORTS=thrift,rest reuses a server from `scripts/local-iotdb.js --rest`, which saves its start. */
async function startIotdb() {
  const [port, restPort] = process.env.TEST_IOTDB_PORTS?.split(',').map(Number) ?? [];
  if (port) return { port, restPort, stop: async () => undefined };
  const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-test-'));
  const iotdb = await startLocalIotdb({
    dataDir,
    rest: true,
    mavenUrl: process.env.IOTDB_MAVEN_URL,
    onProgress: console.error,
  });
  return { ...iotdb, stop: () => iotdb.kill().then(() => rmSync(dataDir, { recursive: true, force: true })) };
}

/** One IoTDB, with one gateway in front of it, for the whole run. */
export default async function setup({ provide }) {
  const { port, restPort, stop } = await startIotdb();
  const gateway = await spawnGateway({ IOTDB_NODES: `127.0.0.1:${port}` }).catch((error) =>
    stop().then(() => Promise.reject(error)),
  );
  const { version } = await new Client(gateway.url).ok('/v1/cluster');
  provide('servers', {
    version,
    gatewayUrl: gateway.url,
    iotdbPort: port,
    builtInRestUrl: `http://127.0.0.1:${restPort}`,
  });
  return async () => {
    await gateway.stop();
    await stop();
    const faults = gateway.output.filter((line) => line.includes('"level":"error"') || !line.startsWith('{'));
    if (faults.length === 0) return;
    process.exitCode = 1;
    throw new Error(`The gateway logged faults of its own:\n${faults.join('\n')}`);
  };
}
