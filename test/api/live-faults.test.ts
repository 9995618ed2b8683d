import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { api, Client, servers, startGateway, uniquePath } from '../support/api.js';
import { eventually, follow, liveUrl, writeTimes } from '../support/live.js';
import { dropTimeConditions, startProxy, when } from '../support/proxy.js';
import { connect, openSocket } from '../support/websocket.js';

const MAX_SUBSCRIPTIONS = 6;
const ROOT = { username: 'root', password: 'root' };
const subscription = (paths) => `subscription { points(paths: ["${paths}"], since: 0) { time value } }`;

const folder = mkdtempSync(join(tmpdir(), 'live-'));
const keysFile = join(folder, 'keys.json');
const keys = { readOnly: makeKey('readOnly', ROOT, true), doomed: makeKey('doomed', ROOT, false) };
/** More text than the buffers between the gateway and a reader can hold. */
const bulky = { path: `${uniquePath()}.text`, points: 400 };
let proxy, gateway;

beforeAll(async () => {
  updateKeyFile(keysFile, () => Object.values(keys).map(({ stored }) => stored));
  proxy = await startProxy(servers.iotdbPort);
  gateway = await startGateway({
    IOTDB_NODES: `127.0.0.1:${proxy.port}`,
    API_KEYS_FILE: keysFile,
    CORS_ORIGINS: '*',
    LIVE_POLL_MS: 50,
    LOGIN_RECHECK_MS: 500,
    MAX_BODY_BYTES: 500_000,
    MAX_SUBSCRIPTIONS,
  });
  for (let first = 0; first < bulky.points; first += 50)
    await api.ok('/v1/insert/tablet', {
      device: bulky.path.replace('.text', ''),
      measurements: ['text'],
      timestamps: Array.from({ length: 50 }, (_, at) => first + at),
      // Control characters, since JSON makes six bytes of each.
      values: [Array(50).fill('\u0001'.repeat(10_000))],
    });
});

afterEach(() => proxy.heal());

afterAll(async () => {
  await gateway.stop();
  proxy.stop();
  rmSync(folder, { recursive: true });
});

const idle = () => eventually(() => gateway.api.metric('subscriptions')).toBe(0);
const callsOf = (method) => proxy.calls.filter((name) => name === method).length;
const polls = () => callsOf('executeLastDataQueryV2');

describe('when IoTDB drops the time range of a query', () => {
  const device = uniquePath();
  // This is more than one page of a stream, so that the page without the range ends before the range begins.
  beforeAll(() =>
    writeTimes(
      api,
      device,
      'a',
      Array.from({ length: 12_000 }, (_, time) => time),
    ),
  );

  test('a read fails, and does not give other rows', async () => {
    const range = { paths: [`${device}.a`], start: 11_000, limit: 5 };
    for (const request of [range, { ...range, where: { a: { isNull: false } } }]) {
      proxy.onCall = dropTimeConditions();
      expect(await gateway.api.post('/v1/query/raw', request)).toMatchObject({
        status: 503,
        body: { detail: expect.stringContaining('outside the time range') },
      });
    }
  });

  test('a slow result without times is refused, but only while a DataNode is failing', async () => {
    const other = await startProxy(servers.iotdbPort);
    const cluster = await startGateway({ IOTDB_NODES: `127.0.0.1:${proxy.port},127.0.0.1:${other.port}` });
    const count = () =>
      cluster.api.post('/v1/query/aggregate', {
        select: [{ path: `${device}.a`, aggregations: ['COUNT'] }],
        start: 11_000,
        end: 20_000,
      });
    const bySql = (condition) =>
      cluster.api.post('/v1/sql/query', { sql: `SELECT count(a) FROM ${device} ${condition}` });
    try {
      proxy.onReply = other.onReply = when(/^execute/, 2100);
      expect((await count()).body.rows).toEqual([[1000]]);
      other.stop();
      await eventually(() => cluster.api.metric(`node_up{node="127.0.0.1:${other.port}"`)).toBe(0);
      const replies = await Promise.all([count(), bySql('WHERE time >= 11000'), bySql('')]);
      expect(replies.map(({ status }) => status)).toEqual([503, 503, 200]);
      expect(replies[0].body.detail).toContain('may have ignored the time range');
      proxy.onReply = undefined;
      expect((await count()).body.rows).toEqual([[1000]]);
    } finally {
      other.stop();
      await cluster.stop();
    }
  });

  test('a stream asks again', async () => {
    proxy.onCall = dropTimeConditions(1);
    const stream = await follow(gateway.api, { paths: `${device}.a`, since: 11_998 });
    expect(await stream.seen(2)).toEqual(['a@11998', 'a@11999']);
  });
});

test('a stream resumes on another gateway', async () => {
  const device = uniquePath();
  const parameters = { paths: `${device}.*`, since: 0 };
  await writeTimes(api, device, 'a', [1, 2]);
  const stream = await follow(api, parameters);
  await stream.seen(2);
  const resumed = await follow(gateway.api, parameters, { 'last-event-id': stream.ids[0] });
  await writeTimes(api, device, 'a', [3]);
  expect(await resumed.seen(2)).toEqual(['a@2', 'a@3']);
});

test('equal streams of one account share their polls and reads, and leave nothing behind', async () => {
  await idle();
  const device = uniquePath();
  const streams = [];
  for (const paths of [`${device}.a,${device}.b`, `${device}.b,${device}.a`, `${device}.a,${device}.b`])
    streams.push(await follow(gateway.api, { paths }));
  proxy.calls.length = 0;
  await writeTimes(api, device, 'a', [1]);
  for (const stream of streams) expect(await stream.seen(1)).toEqual(['a@1']);
  expect(callsOf('executeQueryStatementV2')).toBe(1);
  expect(await gateway.api.metric('subscriptions')).toBe(3);
  streams.shift().close();
  await writeTimes(api, device, 'a', [2]);
  for (const stream of streams) expect(await stream.seen(2)).toEqual(['a@1', 'a@2']);
  for (const stream of streams) stream.close();
  await idle();
  await eventually(() => gateway.api.metric('pool_sessions{state="busy"')).toBe(0);
  const [pollsBefore, loginsBefore] = [polls(), callsOf('openSession')];
  // The checks of the password serve as a clock.
  await eventually(() => callsOf('openSession')).toBeGreaterThan(loginsBefore + 1);
  expect(polls()).toBe(pollsBefore);
});

test('streams ride out an outage and cut replies without a gap or a repeat', async () => {
  const device = uniquePath();
  await writeTimes(api, device, 'a', [1]);
  const stream = await follow(gateway.api, { paths: `${device}.a`, since: 0 });
  await stream.seen(1);
  proxy.stop();
  await eventually(() => gateway.api.metric('node_up')).toBe(0);
  expect((await gateway.api.get(liveUrl({ paths: `${device}.a` }))).status).toBe(503);
  await writeTimes(api, device, 'a', [2, 3]);
  await proxy.heal();
  proxy.onReply = when(/executeQueryStatement/, 'cut', 6);
  expect(await stream.seen(3)).toEqual(['a@1', 'a@2', 'a@3']);
});

describe('limits', () => {
  test('MAX_SUBSCRIPTIONS counts both kinds of stream, for each account by itself', async () => {
    await idle();
    const paths = `${uniquePath()}.a`;
    const connection = await connect(gateway.api);
    const first = connection.start(subscription(paths));
    for (let open = 1; open < MAX_SUBSCRIPTIONS; open++) await follow(gateway.api, { paths });
    await eventually(() => gateway.api.metric('subscriptions')).toBe(MAX_SUBSCRIPTIONS);
    const refusal = { status: 429, code: 'TOO_MANY_REQUESTS' };
    expect((await gateway.api.get(liveUrl({ paths }))).body).toMatchObject(refusal);
    expect(await connection.start(subscription(paths)).problem()).toMatchObject(refusal);
    await follow(await gateway.api.createUser(), { paths });
    first.stop();
    await eventually(() => gateway.api.metric('subscriptions')).toBe(MAX_SUBSCRIPTIONS);
    await follow(gateway.api, { paths });
  });

  test('a socket runs only so many operations, and its closing ends them', async () => {
    await idle();
    const connection = await connect(gateway.api);
    proxy.onCall = when(/executeQueryStatement/, 'swallow');
    for (let sent = 0; sent < MAX_SUBSCRIPTIONS + 100; sent++) connection.start('{ databases { name } }');
    expect(await connection.start('{ __typename }').problem()).toMatchObject({ code: 'TOO_MANY_REQUESTS' });
    connection.socket.terminate();
    await eventually(() => gateway.api.metric('requests_in_flight')).toBe(0);
  });

  test('a message counts as bytes in flight while it arrives, up to MAX_BODY_BYTES', async () => {
    const { socket, closed } = await connect(gateway.api);
    socket.send(' '.repeat(300_000), { fin: false });
    await eventually(() => gateway.api.metric('body_bytes_in_flight')).toBeGreaterThan(300_000);
    socket.send(' '.repeat(300_000));
    expect((await closed).code).toBe(1009);
    await eventually(() => gateway.api.metric('body_bytes_in_flight')).toBe(0);
  });

  test('the oldest of too many sockets without a login makes room', async () => {
    const oldest = await openSocket(gateway.api);
    await Promise.all(Array.from({ length: 499 }, () => openSocket(gateway.api)));
    await connect(gateway.api);
    expect((await oldest.closed).code).toBe(1013);
  });
});

describe('access', () => {
  async function expectStreamsToEnd(client, takeAway) {
    await idle();
    const paths = `${uniquePath()}.a`;
    const stream = await follow(client, { paths });
    const connection = await connect(client);
    const points = connection.start(subscription(paths));
    await eventually(() => gateway.api.metric('subscriptions')).toBe(2);
    await takeAway();
    await stream.closed;
    expect(stream.problem).toMatchObject({ status: 401, code: 'UNAUTHENTICATED' });
    expect(await points.problem()).toMatchObject({ code: 'UNAUTHENTICATED' });
    expect((await connection.closed).code).toBe(4403);
  }

  test.each(["ALTER USER ? SET PASSWORD 'another_1'", 'DROP USER ?'])(
    'ends with %s elsewhere',
    async (sql) => {
      const user = await gateway.api.createUser();
      await expectStreamsToEnd(user, () => api.execute(sql.replace('?', user.username)));
    },
  );

  test('ends with the key', () =>
    expectStreamsToEnd(new Client(gateway.url, `Bearer ${keys.doomed.key}`), () =>
      updateKeyFile(keysFile, () => [keys.readOnly.stored]),
    ));

  test('a read-only key changes nothing over a socket', async () => {
    const connection = await connect(new Client(gateway.url, `Bearer ${keys.readOnly.key}`));
    const mutation = `mutation { insertRecord(input: { device: "${uniquePath()}", time: 1, values: { a: 1 } }) { written } }`;
    expect((await connection.start(mutation).results())[0].errors[0].extensions.code).toBe('FORBIDDEN');
  });

  test('with CORS_ORIGINS=* any page may log in, but not with what the browser remembers', async () => {
    const { authorization } = api;
    const open = () => openSocket(gateway.api, { authorization, origin: 'https://elsewhere.example' });
    expect(await (await open()).init()).toMatchObject({ code: 4403 });
    expect(await (await open()).init({ authorization })).toEqual({ type: 'connection_ack' });
  });
});

describe('with a short timeout', () => {
  let hasty;
  beforeAll(async () => {
    hasty = await startGateway({ IOTDB_NODES: `127.0.0.1:${proxy.port}`, REQUEST_TIMEOUT_MS: 4000 });
  });
  afterAll(() => hasty.stop());

  const dropped = (left) => eventually(() => hasty.api.metric('subscriptions')).toBe(left);

  test('a socket that stalls has its subscription dropped with an error', async () => {
    const connection = await connect(hasty.api);
    const points = connection.start(subscription(bulky.path));
    await once(connection.socket, 'message');
    connection.socket.pause();
    await dropped(0);
    connection.socket.resume();
    expect(await points.problem()).toMatchObject({ code: 'READER_TOO_SLOW' });
  });

  test('a reader that stalls is dropped with an error, and can resume; a quiet one gets heartbeats', async () => {
    const quiet = await follow(hasty.api, { paths: uniquePath() });
    const stream = await follow(hasty.api, { paths: bulky.path, since: 0 });
    stream.response.pause();
    await dropped(1);
    stream.response.resume();
    await stream.closed;
    expect(stream.problem).toMatchObject({ code: 'READER_TOO_SLOW' });
    expect(quiet.heartbeats).toBeGreaterThan(0);
    const resumed = await follow(api, { paths: bulky.path }, { 'last-event-id': stream.lastId });
    await resumed.seen(bulky.points - stream.points.length);
    expect([...stream.points, ...resumed.points].map(({ time }) => time)).toEqual([
      ...Array(bulky.points).keys(),
    ]);
  });

  test('an IoTDB that stays mute ends streams and operations with an error', async () => {
    const stream = await follow(hasty.api, { paths: uniquePath() });
    const connection = await connect(hasty.api);
    proxy.onCall = when(/execute/, 'swallow');
    const [{ errors }] = await connection.start('{ databases { name } }').results();
    expect(errors[0].extensions.code).toBe('TIMEOUT');
    await stream.closed;
    expect(stream.problem.code).toBe('TIMEOUT');
  });
});

test('SIGTERM ends streams with an error, lets a mutation finish, and waits for no stalled reader', async () => {
  await idle();
  const device = uniquePath();
  const stream = await follow(gateway.api, { paths: `${device}.a` });
  (await follow(gateway.api, { paths: bulky.path, since: 0 })).response.pause();
  const [connection, stalled, anonymous] = await Promise.all(
    [connect, connect, openSocket].map((open) => open(gateway.api)),
  );
  await stalled.start(subscription(bulky.path)).results();
  stalled.socket.pause();
  const points = connection.start(subscription(`${device}.other`));
  proxy.calls.length = 0;
  proxy.onReply = when(/^insert/, 1000);
  const insert = connection.start(
    `mutation { insertRecord(input: { device: "${device}", time: 1, values: { b: 1 } }) { written } }`,
  );
  await eventually(() => proxy.calls.some((name) => name.startsWith('insert'))).toBe(true);
  let exitCode;
  void gateway.stop().then((code) => (exitCode = code));
  await eventually(() => exitCode).toBe(0);
  await stream.closed;
  expect(stream.problem).toMatchObject({ code: 'SHUTTING_DOWN' });
  expect(await points.problem()).toMatchObject({ code: 'SHUTTING_DOWN' });
  expect(await insert.results()).toEqual([{ data: { insertRecord: { written: 1 } } }]);
  expect([(await connection.closed).code, (await anonymous.closed).code]).toEqual([1001, 1001]);
});
