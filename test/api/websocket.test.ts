import { once } from 'node:events';
import { Agent, request } from 'node:http';
import { text } from 'node:stream/consumers';
import { createClient } from 'graphql-ws';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket } from 'ws';
import { api, basic, capabilities, uniqueName, uniquePath } from '../support/api.js';
import { follow, writeTimes } from '../support/live.js';
import { connect, openSocket, socketUrl } from '../support/websocket.js';

const { authorization } = api;
const ACK = { type: 'connection_ack' };
const POINTS = `subscription ($paths: [Path!]!, $since: Time, $cursor: String) {
  points(paths: $paths, since: $since, cursor: $cursor) { path time value cursor }
}`;
const INSERT = `mutation ($device: Path!, $time: Time!, $values: Map!) {
  insertRecord(input: { device: $device, time: $time, values: $values }) { written }
}`;

describe('a subscription', () => {
  test('works with the graphql-ws client', async () => {
    const device = uniquePath();
    const client = createClient({
      url: socketUrl(api),
      webSocketImpl: WebSocket,
      connectionParams: { authorization },
    });
    onTestFinished(() => client.dispose());
    await writeTimes(api, device, 'a', [1]);
    const events = client.iterate({
      query: `subscription { points(paths: ["${device}.*"], since: 0) { path time value dataType } }`,
    });
    expect((await events.next()).value).toEqual({
      data: { points: { path: `${device}.a`, time: 1, value: 1, dataType: 'INT64' } },
    });
    await writeTimes(api, device, 'a', [2]);
    expect((await events.next()).value.data.points.time).toBe(2);
    await events.return();
  });

  test('sees a mutation that follows it at once, with 64-bit integers and -0 exact both ways', async () => {
    const device = uniquePath();
    const connection = await connect(api);
    const points = connection.start(
      `subscription { points(paths: ["${device}.*"], int64: number) { time value } }`,
    );
    const time = capabilities.refusesEarlyTimes ? -1 : -(2n ** 60n) - 1n;
    const insert = connection.start(INSERT, { device, time, values: { a: 2n ** 63n - 1n, b: -0 } });
    expect(await insert.results()).toEqual([{ data: { insertRecord: { written: 2 } } }]);
    expect((await points.results(2)).map(({ data }) => data.points)).toEqual([
      { time, value: 2n ** 63n - 1n },
      { time, value: -0 },
    ]);
  });

  test('resumes from the cursor of any point, as does an event stream', async () => {
    const device = uniquePath();
    const paths = [`${device}.*`];
    await writeTimes(api, device, 'a', [1, 2, 3]);
    const connection = await connect(api);
    const { cursor } = (await connection.start(POINTS, { paths, since: 0 }).results(3))[0].data.points;
    const resumed = await connection.start(POINTS, { paths, since: 0, cursor }).results(2);
    expect(resumed.map(({ data }) => data.points.time)).toEqual([2, 3]);
    expect(await (await follow(api, { paths, cursor })).seen(2)).toEqual(['a@2', 'a@3']);
  });

  test('in batches starts with an empty one', async () => {
    const device = uniquePath();
    const batches = (await connect(api)).start(
      `subscription { pointBatches(paths: ["${device}.*"]) { points { time } cursor } }`,
    );
    await batches.results();
    await writeTimes(api, device, 'a', [1]);
    const cursor = expect.any(String);
    expect((await batches.results(2)).map(({ data }) => data.pointBatches)).toEqual([
      { points: [], cursor },
      { points: [{ time: 1 }], cursor },
    ]);
  });

  test('ends quietly when the client completes it, and frees its id at once', async () => {
    const [first, second] = [uniquePath(), uniquePath()];
    await writeTimes(api, first, 'a', [1]);
    const connection = await connect(api);
    const old = connection.start(POINTS, { paths: [`${first}.a`], since: 0 }, 'same id');
    await old.results();
    old.stop();
    const next = connection.start(POINTS, { paths: [`${second}.a`], since: 0 }, 'same id');
    await writeTimes(api, first, 'a', [2]);
    await writeTimes(api, second, 'a', [3]);
    await next.results();
    expect(connection.messages.slice(1).map(({ payload }) => payload?.data.points.time)).toEqual([1, 3]);
  });

  test('over HTTP says where to go', async () => {
    const { errors } = await api.graphql(POINTS, { paths: ['root.a.b'] });
    expect(errors[0].message).toContain('WebSocket');
  });
});

describe('an operation on a socket', () => {
  const aliases = Array.from({ length: 600 }, (_, at) => `a${at}: __typename`).join(' ');

  test.each([
    ['bad syntax', '{ databases', 'VALIDATION_FAILED'],
    ['an unknown field', '{ nothing }', 'VALIDATION_FAILED'],
    ['no name among two', 'query A { __typename } query B { __typename }', 'VALIDATION_FAILED'],
    ['a missing variable', POINTS, 'VALIDATION_FAILED'],
    ['a bad path', 'subscription { points(paths: ["plant"]) { time } }', 'VALIDATION_FAILED'],
    ['too many aliases', `{ ${aliases} }`, 'LIMIT_EXCEEDED'],
    ['too many brackets', `${'{ a '.repeat(5000)}${'}'.repeat(5000)}`, 'LIMIT_EXCEEDED'],
  ])('with %s gets an error, and the socket goes on', async (_name, query, code) => {
    const connection = await connect(api);
    expect(await connection.start(query).problem()).toMatchObject({ code, status: 400 });
    expect(await connection.start('{ __typename }').results()).toEqual([{ data: { __typename: 'Query' } }]);
  });

  test('that is a mutation gets the error of a bad variable as its result', async () => {
    const [{ data, errors }] = await (await connect(api)).start(INSERT, {}).results();
    expect([data, errors[0].extensions.code]).toEqual([undefined, 'VALIDATION_FAILED']);
  });

  test("runs with the account's privileges, and fails as over HTTP", async () => {
    const user = await api.createUser();
    const variables = { device: uniquePath(), time: 1, values: { a: 1 } };
    const [overSocket] = await (await connect(user)).start(INSERT, variables).results();
    const overHttp = await user.graphql(INSERT, variables);
    overHttp.errors[0].extensions.requestId = expect.any(String);
    expect(overSocket).toEqual(overHttp);
    expect(overSocket.errors[0].extensions.code).toBe('FORBIDDEN');
  });

  test('may be a large message', async () => {
    const device = uniquePath();
    const values = { a: 'x'.repeat(1_000_000) };
    await (await connect(api)).start(INSERT, { device, time: 1, values }).results();
    expect(await api.rows(`${device}.a`)).toEqual([[1, values.a]]);
  });
});

describe('a socket', () => {
  test.each([
    [undefined, { authorization }],
    [undefined, { Authorization: authorization }],
    [undefined, { headers: { Authorization: authorization } }],
    [{ authorization }, undefined],
    [{ authorization, origin: api.url }, {}],
  ])('logs in with the headers %j and the parameters %j', async (headers, parameters) => {
    expect(await (await openSocket(api, headers)).init(parameters)).toEqual(ACK);
  });

  test.each([undefined, { authorization: basic(uniqueName(), 'wrong') }, { authorization: 7 }])(
    'is closed with the parameters %j',
    async (parameters) => {
      expect(await (await openSocket(api)).init(parameters)).toEqual({
        code: 4403,
        reason: expect.stringMatching(/^UNAUTHENTICATED: /),
      });
    },
  );

  test('runs nothing before the login', async () => {
    const connection = await openSocket(api, { authorization });
    connection.start('{ __typename }');
    expect((await connection.closed).code).toBe(4401);
    expect(connection.messages).toEqual([]);
  });

  test('may send little before the login', async () => {
    const connection = await openSocket(api);
    expect((await connection.init({ authorization, padding: 'x'.repeat(20_000) })).code).toBe(1009);
  });

  test.each(['https://elsewhere.example', 'http://127.0.0.1:1', 'null'])(
    'is refused to a page of %s',
    async (origin) => {
      await expect(openSocket(api, { authorization, origin })).rejects.toThrow('403');
    },
  );

  test.each(['{', '[]', '{"type":"subscribe"}', `${'['.repeat(99)}${']'.repeat(99)}`])(
    'is closed for the message %s',
    async (message) => {
      const { socket, closed } = await connect(api);
      socket.send(message);
      expect((await closed).code).toBe(4400);
    },
  );

  test('is closed for an id that is in use, whatever its letters', async () => {
    const connection = await connect(api);
    for (let times = 0; times < 2; times++)
      connection.start(POINTS, { paths: [uniquePath()] }, '水'.repeat(200));
    expect((await connection.closed).code).toBe(4409);
  });

  test("names an id that is in use in the protocol's own words", async () => {
    const connection = await connect(api);
    for (let times = 0; times < 2; times++) connection.start(POINTS, { paths: [uniquePath()] }, 'a');
    expect(await connection.closed).toEqual({ code: 4409, reason: 'Subscriber for a already exists' });
  });

  test('takes an empty operation name for none, as HTTP does', async () => {
    const { socket, messages } = await connect(api);
    socket.send(
      JSON.stringify({ id: 'a', type: 'subscribe', payload: { query: '{ __typename }', operationName: '' } }),
    );
    await expect.poll(() => messages[1]?.payload).toEqual({ data: { __typename: 'Query' } });
  });
});

test('requests that offer another upgrade, as Java does, are served as plain HTTP', async () => {
  const agent = new Agent({ keepAlive: true, maxSockets: 1 });
  onTestFinished(() => agent.destroy());
  const headers = {
    authorization,
    'content-type': 'application/json',
    connection: 'Upgrade',
    upgrade: 'h2c',
  };
  for (const size of [1, 300_000, 1]) {
    const sent = request(`${api.url}/v1/insert/record`, { method: 'POST', agent, headers });
    sent.end(JSON.stringify({ device: uniquePath(), time: 1, values: { a: 'x'.repeat(size) } }));
    const [response] = await once(sent, 'response');
    expect(await text(response)).toBe('{"written":1}');
  }
});
