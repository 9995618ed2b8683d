import { once } from 'node:events';
import { request } from 'node:http';
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { api, Client, startProxiedGateway, uniquePath } from '../support/api.js';
import { answerStatus, when } from '../support/proxy.js';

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

test('the metrics name the version', async () => {
  expect(await gateway.api.metric('build_info{version="')).toBe(1);
});

test('an option of the URL that is sent in the body is pointed there', async () => {
  const { body } = await api.post('/v1/query/raw', { paths: [device], timeZone: 'UTC' });
  expect(body.errors).toEqual([{ pointer: '/timeZone', detail: expect.stringContaining('?timeZone=') }]);
});
