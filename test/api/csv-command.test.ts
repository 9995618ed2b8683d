import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, expect, test } from 'vitest';
import { csvFile } from '../../bench/csv-file.js';
import { api, servers, startGateway, uniquePath } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';

const folder = mkdtempSync(join(tmpdir(), 'csv-command-'));
afterAll(() => rmSync(folder, { recursive: true }));

function save(name, content) {
  writeFileSync(join(folder, name), content);
  return name;
}

const ROOT = { IOTDB_GATEWAY_URL: servers.gatewayUrl, IOTDB_GATEWAY_PASSWORD: 'root' };

function run(args, env: object = ROOT, input = '') {
  return new Promise<{ code: unknown; output: string; stdout: string }>((resolve) => {
    execFile(process.execPath, [MAIN, ...args], { cwd: folder, env: { ...env } }, (error, stdout, stderr) =>
      resolve({ code: error?.code ?? 0, output: stdout + stderr, stdout }),
    ).stdin.end(input);
  });
}

const good = save('good (1).csv', 'time,v\n1700000000000,1.5\n');
const bad = save('bad.csv', 'time,v\n1700000001000,2\n1700000002000,\x1b[2Joops\n');

test('imports several files and standard input, and sums them up', async () => {
  const device = uniquePath();
  const zipped = save('made.csv.gz', gzipSync(Buffer.concat([...csvFile(2500)])));
  const { code, output } = await run(
    ['import', good, zipped, '-', '--device', device],
    ROOT,
    'time,v\n5,7\n',
  );
  expect(output).toContain('made.csv.gz: 50,000 points from 2,500 rows');
  expect(output).toContain('50,002 points in all; 3 of 3 files imported whole.');
  expect(code).toBe(0);
  expect(await api.rows(`${device}.v`)).toEqual([
    [5, 7],
    [1700000000000, 1.5],
  ]);
  expect(await api.rows(`${device}.s19`)).toHaveLength(2500);
});

test('fails if a row was skipped, and lists it', async () => {
  const device = uniquePath();
  const { code, output } = await run(['import', bad, '--device', device, '--on-error', 'skip']);
  expect(output).toMatch(/1 bad row left out[^]*line 3, column 2 \(v\)/);
  expect(output).not.toContain('\x1b');
  expect(code).toBe(1);
  expect(await api.rows(`${device}.v`)).toEqual([[1700000001000, 2]]);
});

test('names options as flags, and goes on to the next file', async () => {
  const device = uniquePath();
  const unsure = save('unsure.csv', 'time,v\n03/04/2024,1\n');
  const first = await run(['import', unsure, good, '--device', device]);
  expect(first).toMatchObject({
    code: 1,
    output: expect.stringMatching(/FAILED.*--date-order[^]*1 of 2 files/),
  });
  expect((await run(['import', unsure, '--device', device, '--date-order', 'dmy'])).code).toBe(0);
  expect((await api.rows(`${device}.v`)).map(([time]) => time)).toEqual([
    1700000000000,
    Date.UTC(2024, 3, 3),
  ]);
});

test('previews a file, takes a negative offset, and counts only what is stored', async () => {
  const device = uniquePath();
  const args = [
    'import',
    save('twice.csv', 'time,v\n2024-01-31 12:00,1\n2024-01-31 12:00,2\n'),
    '--device',
    device,
    '--time-zone',
    '-07:00',
  ];
  expect((await run([...args, '--preview'])).output).toMatch(
    /would store 1 point[^]*2024-01-31T12:00:00.000-07:00/,
  );
  expect(await api.rows(`${device}.v`)).toEqual([]);
  expect(await run(args)).toMatchObject({
    code: 0,
    output: expect.stringMatching(/: 1 point from 2 rows.*1 earlier value overwritten/),
  });
  expect(await api.rows(`${device}.v`)).toEqual([[Date.UTC(2024, 0, 31, 19), 2]]);
});

test('shows the answer that comes while a large file is still being sent', async () => {
  const large = save('large.csv', `time,v\n${'1,1\n'.repeat(10_000_000)}`);
  expect(await run(['import', large])).toMatchObject({
    code: 1,
    output: expect.stringContaining('set --device'),
  });
});

test('asks for the password, and stops at a wrong one', async () => {
  const user = await api.createUser('WRITE ON root.test.**');
  const args = [
    'import',
    good,
    good,
    '--device',
    uniquePath(),
    '--url',
    servers.gatewayUrl,
    '--user',
    user.username,
  ];
  expect((await run(args, {}, `${user.password}\n`)).code).toBe(0);
  expect(await run([...args, '--password', 'wrong'], {})).toMatchObject({
    code: 1,
    output: expect.stringContaining('not sent'),
  });
});

test('takes a Bearer key, which may not be read-only, and tells when the gateway is gone', async () => {
  const keys = { API_KEYS_FILE: join(folder, 'keys.json') };
  const make = async (...more) =>
    (await run(['key', 'create', '--user', 'root', ...more], keys, 'root\n')).stdout;
  const [key, readOnly] = [await make(), await make('--read-only')];
  const gateway = await startGateway(keys);
  const importWith = (IOTDB_GATEWAY_KEY) =>
    run(['import', good, '--device', uniquePath(), '--url', gateway.url], { IOTDB_GATEWAY_KEY });
  try {
    expect((await importWith(key)).code).toBe(0);
    expect(await importWith(readOnly)).toMatchObject({
      code: 1,
      output: expect.stringContaining('read-only'),
    });
  } finally {
    await gateway.stop();
  }
  expect(await importWith(key)).toMatchObject({
    code: 1,
    output: expect.stringContaining('No gateway answers'),
  });
});

test.each([
  [[], 'Name the files'],
  [[good, 'missing.csv'], 'Cannot read missing.csv'],
  [[good, '--url', 'ftp://127.0.0.1'], '--url must be'],
])('refuses %j before it sends anything', async (args, message) => {
  expect(await run(['import', ...args])).toMatchObject({
    code: 1,
    stdout: '',
    output: expect.stringContaining(message),
  });
});
