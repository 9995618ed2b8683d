// Runs the same work through IoTDB's built-in REST service, the gateway and bare Thrift, on one server.
// Usage: npm run bench -- [workload…] [--rounds 5] [--seconds 1] [--only REGEX] [--wal ASYNC]
import { mkdtempSync, rmSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { Client } from '../test/support/client.js';
import { spawnGateway } from '../test/support/gateway-process.js';
import { FOOTPRINT } from './footprint.js';
import { quantile } from './load.js';
import { READS } from './reads.js';
import { WRITES } from './writes.js';

const COMPARISONS = { ...WRITES, ...READS };
const WORKLOADS = Object.keys({ ...COMPARISONS, ...FOOTPRINT });
const WARM_UP_ROUNDS = 2;
// Compiling a path takes the JVM and V8 this long. The first two contenders and Arrow take all the paths.
const FIRST_WARM_UP_SECONDS = 8;

const text = (fallback) => ({ type: 'string', default: fallback });
const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: text('5'), seconds: text('1'), only: text(''), wal: text('ASYNC') },
});
if (!positionals.every((name) => WORKLOADS.includes(name)))
  throw new Error(`The workloads are ${WORKLOADS.join(', ')}`);

const showRate = (rate) =>
  rate >= 1e6 ? `${(rate / 1e6).toFixed(2)}M` : Math.round(rate).toLocaleString('en');

async function compare({ gateway }, { unit, perRequest, contenders }) {
  const entries = Object.entries(contenders).filter(
    ([name], at) => at === 0 || new RegExp(options.only).test(name),
  );
  const rounds = entries.map(() => []);
  for (let round = 0; round < WARM_UP_ROUNDS + Number(options.rounds); round++)
    // Each round starts with another contender, and none inherits the unflushed data of the one before.
    for (let turn = 0; turn < entries.length; turn++) {
      const at = (round + turn) % entries.length;
      await gateway.execute('FLUSH');
      rounds[at].push(
        await entries[at][1].round(
          round === 0 && (at < 2 || entries[at][0] === 'Arrow')
            ? FIRST_WARM_UP_SECONDS
            : Number(options.seconds),
        ),
      );
    }
  for (const [at, [, { verify }]] of entries.entries())
    await verify(rounds[at].reduce((sum, { count }) => sum + count, 0));
  const median = (at, figure) => quantile(rounds[at].slice(WARM_UP_ROUNDS).map(figure), 0.5);
  const rate = (at) => median(at, ({ count, seconds }) => (count * perRequest) / seconds);
  return entries.map(([name], at) => ({
    Through: name,
    [`${unit}/s`]: showRate(rate(at)),
    Ratio: `${(rate(at) / rate(0)).toFixed(2)}×`,
    'p50 ms': median(at, ({ p50 }) => p50).toFixed(2),
    'p99 ms': median(at, ({ p99 }) => p99).toFixed(2),
  }));
}

function printTable(title, rows) {
  const names = Object.keys(rows[0]);
  const lines = [names, names.map(() => '---'), ...rows.map(Object.values)].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-bench-'));
const iotdb = await startLocalIotdb({
  dataDir,
  profile: 'benchmark',
  rest: true,
  properties: { wal_mode: options.wal },
  onProgress: console.error,
});
try {
  // As shipped, but for the limit that would refuse the GraphQL read.
  const startGateway = () =>
    spawnGateway({ IOTDB_NODES: `127.0.0.1:${iotdb.port}`, GRAPHQL_MAX_CELLS: 3_000_000 });
  const { url } = await startGateway();
  const servers = {
    gateway: new Client(url),
    builtIn: new Client(`http://127.0.0.1:${iotdb.restPort}`),
    thriftPort: iotdb.port,
    startGateway,
  };
  console.log(
    `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}, WAL mode ${options.wal}`,
  );
  for (const name of positionals.length > 0 ? positionals : WORKLOADS) {
    await servers.gateway.ok('/v1/databases', { name: 'root.bench' });
    printTable(
      name,
      await (FOOTPRINT[name]?.(servers) ?? compare(servers, await COMPARISONS[name](servers))),
    );
    await servers.gateway.delete('/v1/databases/root.bench');
  }
} finally {
  await iotdb.kill();
  rmSync(dataDir, { recursive: true, force: true });
}
process.exit();
