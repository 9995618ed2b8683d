import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { spawnGateway } from '../support/gateway-process.js';
import { losses } from './compare.js';
import { exchange, parseMetrics, readJson, released } from './observe.js';

const TURN_WAIT_MS = 300_000;
const topics = readJson(released('replies.json'));
const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-released-'));
let gateway, turn;

async function occupy(port) {
  const server = createServer((socket) => socket.destroy());
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return server;
}

beforeAll(async () => {
  execFileSync('tar', ['-xzf', released('data-folder.tar.gz'), '-C', folder]);
  copyFileSync(released('keys.json'), join(folder, 'keys.json'));
  const { dn_rpc_port: movable, ...fixed } = readJson(folder, 'local-iotdb.json').ports;
  // Holding the one port that IoTDB can change makes other runs wait, and makes the gateway move it.
  const patience = { timeout: TURN_WAIT_MS, interval: 500 };
  turn = await vi.waitFor(() => occupy(movable), patience);
  for (const port of Object.values(fixed))
    await once((await vi.waitFor(() => occupy(port), patience)).close(), 'close');
  gateway = await spawnGateway({
    IOTDB_DATA_DIR: folder,
    API_KEYS_FILE: join(folder, 'keys.json'),
    IOTDB_MAVEN_URL: process.env.IOTDB_MAVEN_URL,
  });
}, 2 * TURN_WAIT_MS);

afterAll(async () => {
  await gateway?.stop();
  turn?.close();
  rmSync(folder, { recursive: true, force: true });
});

// In the order of the record: the later topics write, and the metrics count all these requests.
test.each(Object.keys(topics))('a released data folder gives the released replies: %s', async (topic) => {
  const faults = [];
  for (const { request, reply } of topics[topic]) {
    const actual = await exchange(gateway.url, request);
    faults.push(...losses(reply, actual, `${request.to} ${request.body?.sql ?? ''}`));
  }
  expect(faults).toEqual([]);
});

test('the metrics keep their names, types, labels and buckets', async () => {
  const actual = parseMetrics(await (await fetch(`${gateway.url}/metrics`)).text());
  const kept = Object.entries(readJson(released('metrics.json'))).filter(
    // Some of the process's own metrics come from /proc.
    ([name]) => process.platform === 'linux' || !name.startsWith('process_'),
  );
  expect(losses(Object.fromEntries(kept), actual)).toEqual([]);
});
