import { execFile } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { KeyFile, makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { credentialsOf } from '#gateway/pipeline/auth/stored-key.js';
import { api, basic, Client, uniquePath } from '../support/api.js';
import { MAIN } from '../support/gateway-process.js';
import { startGatewayWithKeys } from '../support/keys.js';
import { eventually, follow } from '../support/live.js';

const ROOT = { username: 'root', password: 'root' };
const base = uniquePath();
const record = (device) => ({ device: `${base}.${device}`, time: 1, values: { v: 1 } });
const statusOf = async (client) => (await client.get('/v1/databases')).status;
let gateway;

function keyCommand(args, file = gateway.keysFile) {
  return new Promise((resolve) => {
    const command = [MAIN, 'key', ...args, '--api-keys-file', file];
    const done = (error, stdout, stderr) =>
      resolve({ failed: error !== null, stdout: stdout.trim(), stderr });
    execFile(process.execPath, command, done).stdin.end('root\n');
  });
}

beforeAll(async () => {
  gateway = await startGatewayWithKeys();
  await api.ok('/v1/insert/record', record('a'));
});

afterAll(() => gateway.stop());

test("a device's key adds to its own paths, and does nothing else", async () => {
  const limits = ['--paths', `${base}.a.**`, `${base}.\`b,1\`.**`, '--write-only', '--expires', '90d'];
  const { stdout: key } = await keyCommand(['create', '--user', 'root', '--name', 'pump', ...limits]);
  const device = new Client(gateway.url, `Bearer ${key}`);
  await eventually(() => statusOf(device)).toBe(403);
  for (const name of ['a', '`b,1`'])
    expect(await device.ok('/v1/insert/record', record(name))).toEqual({ written: 1 });
  for (const [path, body] of [
    ['/v1/insert/record', record('c')],
    ['/v1/query/last', { paths: [`${base}.a.v`] }],
    ['/v1/data/delete', { paths: [`${base}.a.v`], end: 5 }],
  ])
    expect((await device.post(path, body)).status, path).toBe(403);

  const [name, , mode, created, expiry, paths] = (await keyCommand(['list'])).stdout.split('\t');
  expect([name, mode, paths]).toEqual(['pump', 'write-only', `${limits[1]} ${limits[2]}`]);
  expect((Date.parse(expiry.replace('expires ', '')) - Date.parse(created)) / 86_400_000).toBeCloseTo(90);
});

test('a write-only key without paths cannot read through SQL or GraphQL either', async () => {
  const client = await gateway.withKey({ writeOnly: true });
  expect((await client.post('/v1/sql/execute', { sql: `SELECT v FROM ${base}.a` })).status).toBe(403);
  expect((await client.graphql('{ databases { name } }')).errors[0].message).toContain('write-only');
});

test.each([
  [['--paths', 'plant.**'], 'starts with the node "root"'],
  [['--paths', ''], '--paths'],
  [['--expires', '90'], '--expires must be'],
  [['--expires', '2020-01-01'], '--expires must be'],
  [['--read-only', '--write-only'], 'not both'],
])('%j makes no key', async (flags, cause) => {
  const result = await keyCommand(['create', '--user', 'root', ...flags]);
  expect(result).toEqual({ failed: true, stdout: '', stderr: expect.stringContaining(cause) });
});

test('the file has version 2 only while a key is narrowed, and a key that loses its limits is dead', () => {
  const file = `${gateway.keysFile}.other`;
  const versionWith = (...keys) => {
    updateKeyFile(file, () => keys.map(({ stored }) => stored));
    return JSON.parse(readFileSync(file)).version;
  };
  const plain = makeKey('plain', ROOT, true);
  for (const limits of [
    { paths: ['root.a.**'] },
    { writeOnly: true },
    { expiresAt: '2100-01-01T00:00:00Z' },
  ]) {
    const narrowed = makeKey('narrowed', ROOT, false, limits);
    expect(versionWith(plain, narrowed)).toBe(2);
    const [, stored] = new KeyFile(file).read();
    expect(credentialsOf(stored, narrowed.key)).toEqual(ROOT);
    delete stored[Object.keys(limits)[0]];
    expect(credentialsOf(stored, narrowed.key)).toBeUndefined();
    expect(versionWith(plain)).toBe(1);
  }
});

test('a key works as the Basic password, with its limits and any user name', async () => {
  const { key } = await gateway.withKey({ readOnly: true });
  for (const username of ['root', 'grafana', '']) {
    const client = new Client(gateway.url, basic(username, key));
    expect((await client.get('/grafana/v1/login')).body.code).toBe(200);
    expect((await client.post('/v1/insert/record', record('a'))).status).toBe(403);
  }
});

test('a key that expires ends its stream', async () => {
  const client = await gateway.withKey({ expiresAt: new Date(Date.now() + 4000).toISOString() });
  const stream = await follow(client, { paths: `${base}.a.v` });
  await stream.closed;
  expect(stream.problem).toMatchObject({
    code: 'UNAUTHENTICATED',
    detail: expect.stringContaining('expired'),
  });
  expect(await statusOf(client)).toBe(401);
});

test('10,000 more keys leave open streams alone, and a damaged file stops every key until it is corrected', async () => {
  const client = await gateway.withKey({});
  const stream = await follow(client, { paths: `${base}.a.v` });
  const { stored } = makeKey('other', ROOT, false, { paths: [`${base}.**`] });
  const others = Array.from({ length: 10_000 }, (_, at) => ({ ...stored, name: `k${at}`, hash: `${at}` }));
  updateKeyFile(gateway.keysFile, (keys) => [...keys, ...others]);
  expect(await statusOf(await gateway.withKey({}))).toBe(200);
  await api.ok('/v1/insert/record', { ...record('a'), time: 2 });
  expect(await stream.seen(1)).toEqual(['v@2']);

  const whole = readFileSync(gateway.keysFile);
  writeFileSync(gateway.keysFile, whole.subarray(0, 100));
  await eventually(() => statusOf(client)).toBe(401);
  writeFileSync(gateway.keysFile, whole);
  await eventually(() => statusOf(client)).toBe(200);
});
