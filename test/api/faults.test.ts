import { once } from 'node:events';
import { request } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { api, Client, servers, startGateway, uniqueName, uniquePath } from '../support/api.js';
import { decodeFrame, startProxy, structs, when } from '../support/proxy.js';

const ROWS = 400_000;
const device = uniquePath();
const LONG_READ = `/v1/query/raw?paths=${device}.a`;
// More than the sockets between the gateway and a reader can hold.
const WIDE_READ = `${LONG_READ}${`,${device}.a`.repeat(7)}`;
const LARGE_READ = `/v1/query/raw?paths=${device}.text`;
const text = (row) => String(row).padEnd(65_536, 'x');
const patiently = { timeout: 30_000, interval: 100 };
let proxy;
let gateway;

const startBehindProxy = (more) => startGateway({ IOTDB_NODES: `127.0.0.1:${proxy.port}`, ...more });
const write = (client = gateway.api, to = uniquePath()) =>
  client.post('/v1/insert/record', { device: to, time: 1, values: { a: 1 } });
const readOne = () => gateway.api.get(`${LONG_READ}&limit=1`);
const ourQueries = async () =>
  (await api.execute('SHOW QUERIES')).rows.filter((row) => row.at(-1).includes(device.split('.').at(-1)));

/** A response whose body is left unread. */
async function openStream(path, { api: client } = gateway) {
  const [response] = await once(
    request(client.url + path, { headers: { authorization: client.authorization } })
      .on('error', () => undefined)
      .end(),
    'response',
  );
  expect(response.statusCode).toBe(200);
  return response.on('error', () => undefined);
}

beforeAll(async () => {
  const timestamps = Array.from({ length: ROWS }, (_, row) => row);
  await api.ok('/v1/insert/tablet', {
    device,
    measurements: ['a'],
    timestamps,
    values: [timestamps.map((row) => row / 7)],
  });
  for (let first = 0; first < 2000; first += 100) {
    const rows = timestamps.slice(first, first + 100);
    await api.ok('/v1/insert/tablet', {
      device,
      measurements: ['text'],
      timestamps: rows,
      values: [rows.map(text)],
    });
  }
  proxy = await startProxy(servers.iotdbPort);
  gateway = await startBehindProxy({ REQUEST_TIMEOUT_MS: 4000, IOTDB_POOL_SIZE: 4, MAX_WAITING: 20 });
});

afterEach(async () => {
  await proxy.heal();
  await expect.poll(async () => (await readOne()).status, patiently).toBe(200);
  await expect.poll(() => gateway.api.metric('pool_sessions{state="busy"'), patiently).toBe(0);
  await expect.poll(ourQueries, patiently).toEqual([]);
});

afterAll(async () => {
  await gateway.stop();
  proxy.stop();
  await api.ok('/v1/timeseries/delete', { paths: [`${device}.*`] });
});

test('while IoTDB is down requests and readiness fail, liveness holds, and a gateway still starts', async () => {
  proxy.stop();
  const late = await startBehindProxy();
  for (const client of [gateway.api, late.api]) {
    const reply = await write(client);
    expect([reply.status, reply.body.code, reply.headers.get('retry-after')]).toEqual([
      503,
      'IOTDB_UNAVAILABLE',
      '1',
    ]);
    await expect.poll(async () => (await client.get('/health/ready')).status, patiently).toBe(503);
    expect([(await client.get('/health/live')).status, await client.metric('node_up')]).toEqual([200, 0]);
  }
  await proxy.heal();
  await expect.poll(async () => (await write(late.api)).status, patiently).toBe(200);
  await late.stop();
});

test('when IoTDB goes mute every request of a storm ends, and the excess is shed', async () => {
  proxy.onReply = () => 'swallow';
  const replies = await Promise.all(Array.from({ length: 60 }, (_, at) => (at % 3 ? readOne() : write())));
  for (const { status, headers } of replies) {
    expect([429, 503, 504]).toContain(status);
    expect(headers.get('retry-after')).toBe('1');
  }
  expect(replies.map(({ status }) => status)).toContain(429);
  await expect.poll(async () => (await gateway.api.get('/health/ready')).status, patiently).toBe(503);
});

describe.each(['reset', 'cut'])('after a %s reply', (fault) => {
  test('an insert and a read are redone', async () => {
    const own = uniquePath();
    proxy.onReply = when(/^insert/, fault, 1);
    expect((await write(gateway.api, own)).body).toEqual({ written: 1 });
    proxy.onReply = when(/^executeRaw/, fault, 1);
    expect(await gateway.api.rows(`${own}.a`, { start: 0, end: 2 })).toEqual([[1, 1]]);
  });

  test('a call that loses its connection twice is not sent a third time', async () => {
    proxy.statements.length = 0;
    proxy.onReply = when(/^executeQuery/, fault);
    const { status, body } = await readOne();
    expect([status, body.code, proxy.statements.length]).toEqual([503, 'IOTDB_UNAVAILABLE', 2]);
    expect(body.detail).toContain('not sent again');
  });

  test('a change that is no insert is not redone, and its outcome is called unknown', async () => {
    proxy.calls.length = 0;
    proxy.onReply = when(/^createTimeseries|^executeUpdate/, fault);
    const created = await gateway.api.post('/v1/timeseries', {
      path: `${device}.${uniqueName()}`,
      dataType: 'TEXT',
    });
    const executed = await gateway.api.post('/v1/sql/execute', { sql: `DELETE FROM ${device}.nothing` });
    for (const reply of [created, executed])
      expect(reply).toMatchObject({ status: 503, body: { code: 'OUTCOME_UNKNOWN' } });
    expect(proxy.calls.filter((name) => /^createTimeseries|^executeUpdate/.test(name))).toHaveLength(2);
  });
});

test('a change whose account is closed under it has an unknown outcome too', async () => {
  const watchful = await startBehindProxy({ LOGIN_RECHECK_MS: 100 });
  const { username, authorization } = await api.createUser('WRITE ON root.test.**');
  proxy.calls.length = 0;
  proxy.onReply = when(/^deleteData/, 'swallow');
  const deleting = new Client(watchful.url, authorization).post('/v1/data/delete', {
    paths: [`${device}.nothing`],
    end: 1,
  });
  await expect.poll(() => proxy.calls, patiently).toContain('deleteData');
  await api.execute(`DROP USER ${username}`);
  expect(await deleting).toMatchObject({ status: 503, body: { code: 'OUTCOME_UNKNOWN' } });
  await watchful.stop();
});

test('a write whose client has hung up still counts against the limits', async () => {
  const hangUp = new AbortController();
  proxy.calls.length = 0;
  proxy.onReply = when(/^insert/, 'swallow');
  const writing = gateway.api.fetch(
    'POST',
    '/v1/insert/record',
    { device, time: 0, values: { a: 0 } },
    {},
    hangUp.signal,
  );
  await expect.poll(() => proxy.calls, patiently).toContain('insertRecord');
  hangUp.abort();
  await expect(writing).rejects.toThrow();
  await expect
    .poll(() => gateway.api.ok('/metrics'), patiently)
    .toContain('route="/v1/insert/record",status="499"');
  expect(await gateway.api.metric('requests_in_flight')).toBe(1);
  await expect.poll(() => gateway.api.metric('requests_in_flight'), patiently).toBe(0);
});

describe('a result that is cut short fails', () => {
  // The server answers a fetch for a query that it does not know as it answers one at the end.
  const loseCursor = (method, frame) => {
    if (method !== 'fetchResultsV2') return undefined;
    const lost = Buffer.from(frame);
    lost[lost.lastIndexOf(Buffer.of(10, 0, 4)) + 4] = 1;
    return lost;
  };

  test.each(['json', 'ndjson', 'csv', 'arrow'])('as %s', async (format) => {
    for (const [side, fault] of [
      ['onCall', loseCursor],
      ['onReply', when(/^fetch/, 'cut')],
    ]) {
      let fetches = 0;
      proxy[side] = (method, frame) =>
        method === 'fetchResultsV2' && ++fetches > 1 ? fault(method, frame) : undefined;
      await expect(gateway.api.get(`${LONG_READ}&format=${format}`)).rejects.toThrow(
        /terminated|fetch failed/,
      );
      await proxy.heal();
    }
  });

  test('in GraphQL', async () => {
    proxy.onCall = loseCursor;
    const reply = await gateway.api.graphql(`{ raw(paths: ["${device}.a"]) { rowCount } }`);
    expect(reply).toMatchObject({ data: null, errors: [{ extensions: { code: 'RESULT_INCOMPLETE' } }] });
  });

  test('when its query is killed', async () => {
    const response = await openStream(WIDE_READ);
    const [[, queryId]] = await ourQueries();
    await api.execute(`KILL QUERY '${queryId}'`);
    await expect(response.toArray()).rejects.toThrow('aborted');
  });
});

test('2,000 texts of 64 KiB reach a slow reader whole, also through a heap of that size', async () => {
  const patient = await startGateway({ NODE_OPTIONS: '--max-old-space-size=128' });
  const chunks = [];
  for await (const chunk of await openStream(LARGE_READ, patient))
    if (chunks.push(chunk) % 100 === 0) await sleep(50);
  await patient.stop();
  const { rows } = JSON.parse(Buffer.concat(chunks).toString());
  expect(rows).toHaveLength(2000);
  expect(rows.every(([time, value], row) => time === row && value === text(row))).toBe(true);
});

test('pages grow for small rows, and stay short for large ones', async () => {
  async function largestPageOf(read) {
    let largest = 0;
    proxy.onCall = (method, frame) => {
      if (method === 'fetchResultsV2')
        largest = Math.max(largest, decodeFrame(frame, structs.Fetch).fetchSize);
    };
    await gateway.api.ok(read);
    return largest;
  }
  expect(await largestPageOf(LONG_READ)).toBeGreaterThan(10_000);
  expect(await largestPageOf(`${LARGE_READ}&limit=1100`)).toSatisfy((rows) => rows > 0 && rows <= 64);
});

test('a reader that hangs up frees its session and its query', async () => {
  const response = await openStream(WIDE_READ);
  expect(await ourQueries()).toHaveLength(1);
  response.destroy();
  await expect.poll(ourQueries, patiently).toEqual([]);
});

test('readers that stall cannot starve a write, and are dropped', async () => {
  const stalled = [];
  for (let count = 0; count < 3; count++) stalled.push(await openStream(WIDE_READ));
  const waiting = gateway.api.fetch('GET', WIDE_READ).then(({ body }) => body.cancel());
  expect((await write()).status).toBe(200);
  await waiting;
  await expect.poll(() => gateway.api.metric('pool_sessions{state="busy"'), patiently).toBe(0);
  for (const response of stalled) await expect(response.toArray()).rejects.toThrow('aborted');
});

test('on SIGTERM readiness fails, and the requests in flight finish before the exit', async () => {
  const leaving = await startBehindProxy();
  proxy.calls.length = 0;
  proxy.onReply = when(/^insert/, 3000);
  const writing = write(leaving.api);
  await expect.poll(() => proxy.calls, patiently).toContain('insertRecord');
  const exited = leaving.stop();
  await expect.poll(async () => (await leaving.api.get('/health/ready')).body.code).toBe('SHUTTING_DOWN');
  expect((await writing).body).toEqual({ written: 1 });
  expect(await exited).toBe(0);
});
