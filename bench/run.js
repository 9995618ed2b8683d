// Runs the same work through IoTDB's built-in REST service, the gateway and bare Thrift, on one server.
// docs/reference/performance.md describes the options.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { Client } from '../test/support/client.js';
import { MAIN, spawnGateway } from '../test/support/gateway-process.js';
import { ACCESS } from './access.js';
import { clientOf, compare } from './compare.js';
import { fairness } from './fairness.js';
import { fastPaths } from './fast-paths.js';
import { FOOTPRINT } from './footprint.js';
import { describeMachine } from './machine.js';
import { profiles } from './profiles.js';
import { READS } from './reads.js';
import { SHAPED_READS } from './shaped-reads.js';
import { stalls } from './stalls.js';
import { WRITES } from './writes.js';
import { TABLE_DATABASE } from './data.js';

const COMPARISONS = { ...WRITES, ...READS, ...ACCESS };
const FIGURES = { ...SHAPED_READS, ...FOOTPRINT, profiles, 'fast-paths': fastPaths, fairness, stalls };
const WORKLOADS = Object.keys({ ...COMPARISONS, ...FIGURES });

const text = (fallback) => ({ type: 'string', default: fallback });
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: text(''),
    seconds: text(''),
    only: text(''),
    without: text('^$'),
    wal: text('ASYNC'),
    baseline: text(''),
    profile: text(''),
  },
});
if (!positionals.every((name) => WORKLOADS.includes(name)))
  throw new Error(`The workloads are ${WORKLOADS.join(', ')}`);

function printTable(title, rows) {
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => '---'), ...rows.map(Object.values)].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

// This lets the exit handlers end the gateways.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

console.log(`${await describeMachine()}, WAL mode ${options.wal}`);
const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-bench-'));
const iotdb = await startLocalIotdb({
  dataDir,
  profile: 'benchmark',
  rest: true,
  // With the beta's own sort buffer, the built-in service fails to read a table in order. This is that of IoTDB 2.0.
  properties: { wal_mode: options.wal, sort_buffer_size_in_bytes: 32 * 1024 * 1024 },
  onProgress: console.error,
});
try {
  // The settings are as shipped, but for the limit that would refuse the GraphQL read.
  const startGateway = (settings, { flags = [], main = MAIN } = {}) =>
    spawnGateway(
      { IOTDB_NODES: `127.0.0.1:${iotdb.port}`, GRAPHQL_MAX_CELLS: 3_000_000, ...settings },
      // Like IoTDB, each gets a session of its own. Otherwise Linux gives the gateway and its clients one share together.
      { command: [process.execPath, ...flags, main], detached: true },
    );
  const flags = options.profile ? ['--cpu-prof', `--cpu-prof-dir=${options.profile}`] : [];
  const gateway = await startGateway({}, { flags });
  // The baseline gets only REST requests, and V8 compiles better code for a process that sees one kind.
  const restGateway = options.baseline ? await startGateway({}, { flags }) : gateway;
  const baseline = options.baseline ? await startGateway({}, { main: options.baseline }) : undefined;
  const servers = {
    gateway: clientOf(gateway),
    restGateway: clientOf(restGateway),
    baseline: baseline && clientOf(baseline),
    builtIn: new Client(`http://127.0.0.1:${iotdb.restPort}`),
    thriftPort: iotdb.port,
    iotdbPid: iotdb.pid,
    folder: dataDir,
    startGateway,
  };
  for (const name of positionals.length > 0 ? positionals : WORKLOADS) {
    await servers.gateway.ok('/v1/databases', { name: 'root.bench' });
    try {
      const table =
        FIGURES[name]?.(servers, options) ?? compare(servers, await COMPARISONS[name](servers), options);
      printTable(name, await table);
      console.error(`${name} ended after ${Math.round(performance.now() / 1000)} s`);
    } catch (error) {
      // The other workloads are still worth their results.
      console.error(`${name} failed:`, error);
      process.exitCode = 1;
    }
    await servers.gateway.delete('/v1/databases/root.bench');
    await servers.gateway.delete(`/v1/databases/${TABLE_DATABASE}?model=table`);
  }
  await Promise.all([gateway.stop(), restGateway.stop()]);
} finally {
  await iotdb.kill();
  rmSync(dataDir, { recursive: true, force: true });
}
process.exit();
