import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type LocalIotdb, startLocalIotdb } from '#gateway/embedded/local-iotdb.js';
import { pickPort } from '#gateway/embedded/ports.js';
import { isRunning, listen, setupFailure } from '../unit/embedded/fixtures.js';

// The tests are steps in the life of one data folder, so that IoTDB starts only twice.
const LOG_BYTES = 8 * 2 ** 20;
/** It serves as a parent process that can be killed. */
const SCRIPT = fileURLToPath(new URL('../../scripts/local-iotdb.js', import.meta.url));
const onLinux = process.platform === 'linux';
const scratch = fs.mkdtempSync(join(tmpdir(), 'iotdb-gateway-test-'));
const dataDir = join(scratch, 'données #1 100%');
const logFile = join(dataDir, 'logs', 'iotdb.log');
const mavenUrl = process.env.IOTDB_MAVEN_URL || undefined;
let parent: ChildProcess;
let first: Pick<LocalIotdb, 'pid' | 'port' | 'restPort'>;
let second: LocalIotdb | undefined;

const recordedPorts = () => JSON.parse(fs.readFileSync(join(dataDir, 'local-iotdb.json'), 'utf8')).ports;

/** The local address and port of each TCP socket that the process listens on. */
function listeners(pid: number) {
  const links = fs.readdirSync(`/proc/${pid}/fd`).flatMap((fd) => {
    try {
      return [fs.readlinkSync(`/proc/${pid}/fd/${fd}`)];
    } catch {
      return []; // Closed since the listing.
    }
  });
  return ['/proc/net/tcp', '/proc/net/tcp6']
    .filter((table) => fs.existsSync(table))
    .flatMap((table) => fs.readFileSync(table, 'utf8').split('\n'))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === '0A' && links.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1].split(':'))
    .map(([address, port]) => `${Buffer.from(address, 'hex').reverse().join('.')}:${parseInt(port, 16)}`);
}

function processStatus(pid: number) {
  const [state, , group] = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return { state, group: Number(group) };
}

beforeAll(async () => {
  // What a first start leaves when it is cut short, and a full log.
  fs.mkdirSync(join(dataDir, 'data', 'unfinished'), { recursive: true });
  const record = { formatVersion: 1, iotdbVersion: '2.0.1-beta', initialized: false, ports: {} };
  fs.writeFileSync(join(dataDir, 'local-iotdb.json'), JSON.stringify(record));
  fs.mkdirSync(join(dataDir, 'logs'));
  fs.writeFileSync(logFile, Buffer.alloc(LOG_BYTES, '\n'));

  parent = spawn(process.execPath, [SCRIPT, dataDir, '--rest'], {
    env: { ...process.env, LC_ALL: 'C' },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const lines = createInterface({ input: parent.stdout! })[Symbol.asyncIterator]();
  first = JSON.parse((await lines.next()).value);
}, 300_000);

afterAll(async () => {
  parent.kill('SIGKILL');
  await second?.kill();
  fs.rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
});

it('discards a first start that was cut short', () => {
  expect(fs.readdirSync(join(dataDir, 'data')).sort()).toEqual(['confignode', 'datanode']);
});

it('rotates a full log', () => {
  expect(fs.statSync(`${logFile}.1`).size).toBe(LOG_BYTES);
  expect(fs.readFileSync(logFile, 'utf8')).toMatch(/^\S[^]*DataNode is set up successfully/);
});

it.skipIf(!onLinux)('listens on its recorded ports, on loopback only', () => {
  const expected = Object.values(recordedPorts()).map((port) => `127.0.0.1:${port}`);
  expect(listeners(first.pid).sort()).toEqual(expected.sort());
  expect(expected).toEqual(
    expect.arrayContaining([`127.0.0.1:${first.port}`, `127.0.0.1:${first.restPort}`]),
  );
});

it.skipIf(!onLinux)("is out of reach of the terminal's Ctrl-C", () => {
  expect(processStatus(first.pid).group).toBe(first.pid);
});

it('refuses a second gateway on the folder, and goes on', async () => {
  const ports = recordedPorts();
  expect(await setupFailure(startLocalIotdb({ dataDir, mavenUrl }))).toContain('in use by another gateway');
  expect(recordedPorts()).toEqual(ports);
  expect(isRunning(first.pid)).toBe(true);
}, 60_000);

it('ends with a killed parent, and the next start waits for that', async () => {
  fs.writeFileSync(join(dataDir, 'data', 'kept'), '');
  parent.kill('SIGKILL');
  await once(parent, 'exit');
  const dn_rpc_port = String(await pickPort(Object.values(recordedPorts())));
  second = await startLocalIotdb({ dataDir, mavenUrl, properties: { dn_rpc_port } });
  // Where nothing reaps orphans, as in a container, a zombie remains.
  expect(!isRunning(first.pid) || processStatus(first.pid).state === 'Z').toBe(true);
  expect(second.port).toBe(Number(dn_rpc_port));
  expect(fs.existsSync(join(dataDir, 'data', 'kept'))).toBe(true);
}, 120_000);

it('leaves no stale lock after SIGKILL, and names a taken port that cannot move', async () => {
  await second!.kill();
  const port = await listen(recordedPorts().dn_internal_port);
  expect(await setupFailure(startLocalIotdb({ dataDir, mavenUrl }))).toContain(`Port ${port} is taken`);
}, 60_000);
