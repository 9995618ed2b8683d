// Kills DataNodes and gateways under load, then checks the promises of docs/reference/reliability.md.
// Usage: npm run chaos -- [--faults 20] [--seed 1]
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import fc from 'fast-check';
import { startLocalCluster } from '#gateway/embedded/local-cluster.js';
import { Client } from '../test/support/client.js';
import { spawnGateway } from '../test/support/gateway-process.js';
import { ARCHIVE, DEADLINE_MS, read, tablet, write } from './clients.js';
import { Ledger } from './ledger.js';

const options = parseArgs({
  options: { faults: { type: 'string', default: '20' }, seed: { type: 'string', default: '1' } },
}).values;
const DEVICES = [1, 2, 3, 4].map((number) => `root.chaos.writer${number}`);
const FAULTS = fc
  .sample(
    fc.noBias(
      fc.record({
        afterMs: fc.integer({ min: 500, max: 4000 }),
        downMs: fc.integer({ min: 0, max: 4000 }),
        victim: fc.nat(5),
      }),
    ),
    {
      seed: Number(options.seed),
      numRuns: Number(options.faults),
    },
  )
  .map((fault, at) => ({ ...fault, kind: at % 2 ? 'gateway' : 'DataNode' }));

/** Tries until `work` gives something, and fails after two minutes. */
async function eventually(what, work) {
  let cause;
  for (const end = Date.now() + 120_000; Date.now() < end; await sleep(1000)) {
    const value = await work().catch((error) => void (cause = error));
    if (value) return value;
  }
  throw new Error(`Gave up waiting until ${what}`, { cause });
}

async function startGatewaySlot(nodes) {
  const settings = {
    IOTDB_NODES: nodes.map(({ host, port }) => `${host}:${port}`).join(),
    REQUEST_TIMEOUT_MS: DEADLINE_MS,
  };
  let gateway = await spawnGateway(settings);
  return {
    client: new Client(gateway.url),
    kill: () => gateway.kill(),
    restart: async () => (gateway = await spawnGateway({ ...settings, PORT: new URL(gateway.url).port })),
  };
}

async function inflictFaults(victims) {
  for (const [at, { afterMs, downMs, kind, victim }] of FAULTS.entries()) {
    const number = victim % victims[kind].length;
    await sleep(afterMs);
    console.log(
      `Fault ${at + 1} of ${FAULTS.length}: SIGKILL to ${kind} ${number + 1}, restarted after ${downMs} ms`,
    );
    await victims[kind][number].kill();
    await sleep(downMs);
    await victims[kind][number].restart();
  }
}

async function run(cluster, gateways, ledger) {
  const [{ client }] = gateways;
  // Creating a series while its schema leader is down can block for half a minute, so all exist first.
  for (const device of DEVICES)
    await eventually('the series exist', () => client.ok('/v1/insert/tablet', tablet(device, -1, 1)));
  for (let first = 0; first < ARCHIVE.rows; first += 10_000)
    await eventually('the archive is written', () =>
      client.ok('/v1/insert/tablet', tablet(ARCHIVE.device, first, 10_000)),
    );
  // Replicas follow the leader with a delay, and one that lags gives a short result that is no cut one.
  await sleep(5000);

  let running = true;
  let turn = 0;
  const load = [() => gateways[turn++ % gateways.length].client, () => running];
  const clients = [
    ...DEVICES.map((device) => write(ledger, device, ...load)),
    ...['csv', 'ndjson'].map((format) => read(ledger, format, ...load)),
  ];
  await inflictFaults({ DataNode: cluster.nodes, gateway: gateways }).finally(() => (running = false));
  await Promise.all(clients);

  let audit;
  await eventually(
    'the replicas have caught up',
    async () => (audit = await ledger.audit(client)).missing === 0,
  ).catch(() => ledger.violate('acknowledged points are missing'));
  if (!audit?.points || !ledger.outcomes.has('read: done'))
    ledger.violate('no write or no read succeeded, so nothing was shown');
  for (const gateway of gateways)
    if ((await gateway.client.metric('pool_sessions{state="busy"')) > 0)
      ledger.violate('a session is still busy');
  return audit;
}

const started = Date.now();
const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-chaos-'));
const cluster = await startLocalCluster({
  dataDir,
  dataNodes: 3,
  properties: { wal_mode: 'SYNC' },
  onProgress: console.error,
});
const gateways = [];
try {
  for (let count = 0; count < 2; count++) gateways.push(await startGatewaySlot(cluster.nodes));
  const ledger = new Ledger();
  const audit = await run(cluster, gateways, ledger);
  console.table({
    faults: FAULTS.length,
    seconds: Math.round((Date.now() - started) / 1000),
    ...Object.fromEntries([...ledger.outcomes].sort()),
    'points acknowledged': audit?.points,
    'points missing': audit?.missing,
    [`longest wait in ms, of ${DEADLINE_MS} allowed`]: Math.round(ledger.slowestMs),
    violations: ledger.violations.length,
  });
  process.exitCode = ledger.violations.length > 0 ? 1 : 0;
} finally {
  await Promise.all([cluster, ...gateways].map((each) => each.kill()));
  rmSync(dataDir, { recursive: true, force: true });
}
