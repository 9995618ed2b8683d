import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { api, startGateway, uniquePath } from '../support/api.js';

const record = JSON.stringify({ device: uniquePath(), time: 1, values: { a: 1 } });
let gateway;
const post = (body, headers) => gateway.api.post('/v1/insert/record', body, headers);

beforeAll(async () => {
  gateway = await startGateway({
    MAX_BODY_BYTES: 10_000,
    MAX_INFLIGHT_BYTES: 15_000,
    MAX_REQUESTS: 3,
    REQUEST_TIMEOUT_MS: 4000,
    CORS_ORIGINS: 'https://app.example',
  });
});
afterAll(() => gateway.stop());

/** A request whose body never ends. */
function stalled(length) {
  const headers = {
    authorization: gateway.api.authorization,
    'content-type': 'application/json',
    'content-length': length,
  };
  const outgoing = request(`${gateway.url}/v1/insert/record`, { method: 'POST', headers }).on(
    'error',
    () => undefined,
  );
  outgoing.write('{');
  return outgoing;
}

const inFlight = (name, count) =>
  expect.poll(() => gateway.api.metric(`${name}_in_flight`), { timeout: 10_000 }).toBe(count);

test('a body may be gzipped, and is capped before and after', async () => {
  const gzip = { 'content-encoding': 'gzip' };
  expect((await post(gzipSync(record), gzip)).body).toEqual({ written: 1 });
  expect((await post(record.padEnd(10_001))).body.code).toBe('PAYLOAD_TOO_LARGE');
  expect((await post(gzipSync(record.padEnd(5_000_000)), gzip)).status).toBe(413);
  expect((await post(gzipSync(record).subarray(0, -4), gzip)).body.code).toBe('MALFORMED_BODY');
});

test.each([
  ['['.repeat(5000), {}, 400],
  ['{"time": 1,}', {}, 400],
  ['{"time": 1, "time": 2}', {}, 400],
  ['', {}, 400],
  [record, { 'content-type': 'text/plain' }, 415],
  [record, { 'content-encoding': 'br' }, 415],
])('a bad body is a problem with its own status: %#', async (body, headers, status) => {
  const reply = await post(body, headers);
  expect(reply.headers.get('content-type')).toBe('application/problem+json');
  expect(reply).toMatchObject({ status, body: { status, requestId: reply.headers.get('x-request-id') } });
});

test('so are an unknown route, a wrong method and a broken address', async () => {
  expect((await gateway.api.get('/v1/nothing')).body.code).toBe('NOT_FOUND');
  expect((await gateway.api.get('/v1/insert/record')).headers.get('allow')).toBe('POST');
  expect((await gateway.api.get('/v1/timeseries/%E0')).body.code).toBe('VALIDATION_FAILED');
});

test('bytes and requests over the limits are shed, and a stalled body ends at the deadline', async () => {
  const first = stalled(9000);
  await inFlight('body_bytes', 9000);
  const shed = await post(record.padEnd(9000));
  expect([shed.status, shed.headers.get('retry-after')]).toEqual([429, '1']);
  const others = [stalled(10), stalled(10)];
  await inFlight('requests', 3);
  expect((await post(record)).status).toBe(429);
  expect((await gateway.api.get('/health/ready')).status).toBe(200);
  for (const other of others) other.destroy();
  expect((await once(first, 'response'))[0].statusCode).toBe(408);
  first.destroy();
  await inFlight('body_bytes', 0);
  expect((await post(record)).status).toBe(200);
});

test('pipelined requests whose client hangs up give their places back', async () => {
  const socket = connect(new URL(gateway.url).port, '127.0.0.1').on('error', () => undefined);
  const requests = ['cm9vdDp3cm9uZw==', 'cm9vdDpyb290', 'cm9vdDpyb290'].map(
    (login) => `GET /v1/databases HTTP/1.1\r\nHost: x\r\nAuthorization: Basic ${login}\r\n\r\n`,
  );
  const seen = () =>
    gateway.api.metric('request_duration_seconds_count{method="GET",route="/v1/databases"').catch(() => 0);
  const before = await seen();
  socket.write(requests.join(''), () => socket.destroy());
  await expect.poll(seen, { timeout: 10_000 }).toBe(before + 3);
  await inFlight('requests', 0);
});

test('only the listed origins may call from a page', async () => {
  const allowed = async (origin) => {
    const { headers } = await fetch(`${gateway.url}/v1/databases`, {
      method: 'OPTIONS',
      headers: { origin, 'access-control-request-method': 'POST' },
    });
    return headers.get('access-control-allow-origin');
  };
  expect([await allowed('https://app.example'), await allowed('https://other.example')]).toEqual([
    'https://app.example',
    null,
  ]);
});

test('the paths of a request may have only so many nodes together', async () => {
  const device = `root${'.a'.repeat(199)}`;
  const names = Array.from({ length: 800 }, (_, at) => `s${at}`);
  const paths = names.map((name) => `${device}.${name}`);
  for (const [route, body] of [
    ['raw', { paths }],
    ['aggregate', { select: paths.map((path) => ({ path, aggregations: ['COUNT'] })) }],
    ['last', { device, measurements: names }],
  ])
    expect(await api.post(`/v1/query/${route}`, body)).toMatchObject({
      status: 400,
      body: { code: 'LIMIT_EXCEEDED', detail: expect.stringContaining('150000 nodes') },
    });
});

test('the paths of an aggregation may have only so many characters together', async () => {
  const select = Array.from({ length: 300 }, (_, at) => ({
    path: `root.d${at}.${'a'.repeat(4000)}`,
    aggregations: ['COUNT', 'SUM'],
  }));
  expect((await api.post('/v1/query/aggregate', { select })).body).toMatchObject({
    code: 'LIMIT_EXCEEDED',
    errors: [{ pointer: '/select' }],
  });
});
