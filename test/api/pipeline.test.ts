import { once } from 'node:events';
import { request } from 'node:http';
import { connect as connectTcp } from 'node:net';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { api, Client, startGateway, startProxiedGateway, uniqueName, uniquePath } from '../support/api.js';
import { answerStatus, when } from '../support/proxy.js';
import { connect } from '../support/websocket.js';

const SETTINGS = { MAX_REQUESTS: 3, REQUEST_TIMEOUT_MS: 4000, MIN_UPLOAD_RATE: 100 };
const CHANGES = /^(?:insert|delete|create|execute\w*Statement)/;
const device = uniquePath();
const record = { device, time: 1, values: { v: '1.5' }, infer: true };
let gateway;

beforeAll(async () => {
  gateway = await startProxiedGateway({ settings: SETTINGS });
});
afterEach(() => gateway.proxy.heal());
afterAll(() => gateway.stop());

const inFlight = (count, { api } = gateway) =>
  expect.poll(() => api.metric('requests_in_flight'), { timeout: 10_000 }).toBe(count);
const counted = (route, status, method = 'POST') =>
  gateway.api
    .metric(`request_duration_seconds_count{method="${method}",route="${route}",status="${status}"`)
    .catch(() => 0);

/** Sends a change, which the proxy delays, and hangs up once it is on its way to IoTDB. */
async function sendAndHangUp({ api, proxy }, path, body) {
  const client = new AbortController();
  proxy.onCall = (method) => (CHANGES.test(method) ? (client.abort(), 1500) : undefined);
  await expect(api.fetch('POST', path, body, {}, client.signal)).rejects.toThrow('aborted');
}

describe('a change whose client has hung up', () => {
  const mutation = 'mutation ($input: InsertRecordInput!) { insertRecord(input: $input) { written } }';

  test.each([
    ['/v1/insert/record', record],
    ['/graphql', { query: mutation, variables: { input: record } }],
    ['/v1/sql/execute', { sql: `INSERT INTO ${device}(time, v) VALUES (2, 2.5)` }],
    ['/v1/timeseries', { path: `${device}.other`, dataType: 'INT32' }],
    ['/v1/data/delete', { paths: [`${device}.v`], end: 0 }],
  ])('counts against the limits until IoTDB has answered: %s', async (path, body) => {
    await api.ok('/v1/insert/record', record);
    await sendAndHangUp(gateway, path, body);
    await expect.poll(() => counted(path, 499)).toBe(1);
    expect(await gateway.api.metric('requests_in_flight')).toBe(1);
    expect(await gateway.api.metric('body_bytes_in_flight')).toBeGreaterThan(0);
    await inFlight(0);
  });

  test('counts too if it has no body, and the client left during the login', async () => {
    const user = new Client(gateway.url, (await api.createUser()).authorization);
    const client = new AbortController();
    const sent = new Promise((resolve) => {
      gateway.proxy.onCall = (method) => {
        if (method === 'openSession' && !client.signal.aborted) return (client.abort(), 500);
        return CHANGES.test(method) ? (resolve(), 1500) : undefined;
      };
    });
    const path = `/v1/databases/root.${uniqueName()}`;
    await expect(user.fetch('DELETE', path, undefined, {}, client.signal)).rejects.toThrow('aborted');
    await sent;
    expect(await gateway.api.metric('requests_in_flight')).toBe(1);
    await inFlight(0);
  });

  test.each([
    ['short', ''],
    ['long', '# a comment\n'.repeat(100_000)],
  ])('runs and counts if its WebSocket closes right after a %s message', async (_, padding) => {
    const input = { ...record, device: uniquePath() };
    const { socket, start } = await connect(gateway.api);
    let sent = false;
    gateway.proxy.onCall = (method) => (/^insert/.test(method) ? ((sent = true), 1500) : undefined);
    socket._socket.cork();
    start(padding + mutation, { input });
    socket.close();
    socket._socket.uncork();
    await expect.poll(() => sent, { timeout: 10_000 }).toBe(true);
    expect(await gateway.api.metric('requests_in_flight')).toBe(1);
    await inFlight(0);
    expect(await api.rows(`${input.device}.v`)).toEqual([[1, 1.5]]);
  });

  test('is finished before the gateway exits', async () => {
    const own = await startProxiedGateway();
    const late = { ...record, device: uniquePath() };
    await sendAndHangUp(own, '/v1/insert/record', late);
    await own.stop();
    expect(await api.rows(`${late.device}.v`)).toEqual([[1, 1.5]]);
  });
});

test('uploads that drip cannot lock another account out, and end', async () => {
  const { authorization } = await api.createUser();
  const hog = new Client(gateway.url, authorization);
  await hog.ok('/v1/databases');
  const uploads = [1, 2, 3].map(() => {
    const headers = { authorization, 'content-type': 'text/csv' };
    const upload = request(`${gateway.url}/v1/insert/csv?device=${device}`, { method: 'POST', headers });
    upload.on('error', () => undefined).write('time,a\n');
    const drip = setInterval(() => upload.write('\n'), 200);
    onTestFinished(() => (clearInterval(drip), upload.destroy()));
    return once(upload, 'response');
  });
  await inFlight(3);
  expect((await hog.get('/v1/databases')).status).toBe(429);
  expect((await gateway.api.get('/v1/databases')).status).toBe(200);
  for (const [reply] of await Promise.all(uploads)) {
    expect(reply.statusCode).toBe(408);
    expect(Buffer.concat(await reply.toArray()).toString()).toContain('MIN_UPLOAD_RATE');
  }
  await inFlight(0);
});

test.each([
  ['/graphql', { query: '{ sql(sql: "SHOW VERSION") { rows } }' }],
  ['/rest/v2/query', { sql: 'SHOW VERSION' }],
])('a failure that %s answers with 200 is a failure in the metrics', async (path, body) => {
  gateway.proxy.onCall = (method) => when(/^execute/, answerStatus(method, 305, 'broken'))(method);
  expect((await gateway.api.post(path, body)).status).toBe(200);
  await expect.poll(() => counted(path, 502)).toBe(1);
  expect(await counted(path, 200)).toBe(0);
});

describe('with a small heap', () => {
  let small;
  beforeAll(async () => {
    small = await startGateway({ NODE_OPTIONS: '--max-old-space-size=160' });
    await small.api.ok('/v1/insert/record', record);
  });
  afterAll(() => small.stop());

  const head = (line, headers = '') =>
    `${line} HTTP/1.1\r\nHost: x\r\nAuthorization: ${api.authorization}\r\nContent-Type: application/json\r\n${headers}\r\n`;
  const post = (path, body, headers = '') =>
    head(`POST ${path}`, `Content-Length: ${body.length}\r\n${headers}`) + body;
  const endless = head(`GET /v1/query/live?paths=${device}.v`);

  function open(text) {
    const socket = connectTcp(new URL(small.url).port, '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => socket.destroy());
    socket.write(text);
    return socket;
  }

  test('a reply that waits behind a stream keeps no other body waiting', async () => {
    const large = (device) => JSON.stringify({ ...record, device }).padEnd(4_000_000);
    const first = uniquePath();
    const socket = open(endless + post('/v1/insert/record', large(first)));
    await expect.poll(() => api.rows(`${first}.v`), { timeout: 10_000 }).toHaveLength(1);
    expect((await small.api.post('/v1/insert/record', large(device))).status).toBe(200);
    socket.destroy();
    await inFlight(0, small);
  });

  test('a gzipped reply that never gets its turn gives its place back', async () => {
    const long = `${uniquePath()}.${'w'.repeat(2500)}`;
    await api.ok('/v1/timeseries', { path: long, dataType: 'INT32' });
    const listing = `/v1/timeseries?pattern=${long}`;
    const socket = open(endless + head(`GET ${listing}`, 'Accept-Encoding: gzip\r\n'));
    await once(socket, 'data');
    await small.api.ok(listing);
    socket.destroy();
    // Some of these hang up while the reply is being compressed.
    for (let wait = 0; wait < 40; wait++) {
      const other = open(endless + head(`GET ${listing}`, 'Accept-Encoding: gzip\r\n')).resume();
      await new Promise((resolve) => setTimeout(resolve, 2 + (wait % 20)));
      other.destroy();
    }
    await inFlight(0, small);
  });

  test('a subscription does not keep the parts of its message that it does not use', async () => {
    const connection = await connect(small.api);
    const query = `subscription { pointBatches(paths: ["${device}.v"]) { cursor } }`;
    const unused = Array.from({ length: 400_000 }, () => ({}));
    for (let count = 0; count < 8; count++) await connection.start(query, { unused }).results();
    expect((await small.api.get('/health/live')).status).toBe(200);
  });

  test('a body may arrive byte by byte', async () => {
    const own = { ...record, device: uniquePath() };
    const text = JSON.stringify(own).replaceAll(',', `,${' '.repeat(1000)}`);
    const chunks = `${text.replace(/./g, '1\r\n$&\r\n')}0\r\n\r\n`;
    const socket = open(head('POST /v1/insert/record', 'Transfer-Encoding: chunked\r\n') + chunks);
    expect(String(await once(socket, 'data'))).toContain('200 OK');
    expect(await api.rows(`${own.device}.v`)).toEqual([[1, 1.5]]);
  });
});

test('the metrics name the version', async () => {
  expect(await gateway.api.metric('build_info{version="')).toBe(1);
});

test('an option of the URL that is sent in the body is pointed there', async () => {
  const { body } = await api.post('/v1/query/raw', { paths: [device], timeZone: 'UTC' });
  expect(body.errors).toEqual([{ pointer: '/timeZone', detail: expect.stringContaining('?timeZone=') }]);
});
