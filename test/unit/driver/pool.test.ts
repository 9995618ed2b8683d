import { describe, expect, test } from 'vitest';
import { executeSql, querySql } from '#gateway/iotdb/calls/queries.js';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { connect, OK, startFakeNode } from './fake-node.js';

const QUERY = 'executeQueryStatementV2';
const CHANGE = 'executeUpdateStatementV2';
const soon = (ms = 20_000, signal = undefined) => new Deadline(ms, signal);
const read = (client, deadline = soon(), options = {}) => querySql(client, 'SHOW VERSION', deadline, options);
const change = (client, options = {}, deadline = soon()) => executeSql(client, 'FLUSH', deadline, options);
const take = (client, lane = 'write', deadline = soon()) =>
  client.pool.acquire({ lane, redo: false }, deadline);
const failure = (work) =>
  work.then(
    () => expect.fail('it succeeded'),
    (error) => error,
  );
const status = (code, message = 'no') => ({ status: { code, message } });

async function setUp(on = {}, options = {}) {
  const node = Object.assign(await startFakeNode(), { on });
  return { node, ...connect([node], options) };
}

describe('slots', () => {
  test('a session is used again, and goes to a waiter when the pool is full', async () => {
    const { node, client } = await setUp();
    const [first] = [await take(client), await take(client)];
    const waiting = take(client);
    expect((await failure(take(client))).code).toBe('TOO_MANY_REQUESTS');
    first.release();
    expect((await waiting).session).toBe(first.session);
    expect(node.count('openSession')).toBe(2);
    expect(first.release).toThrow('released twice');
  });

  test('reads leave a slot for writes', async () => {
    const { client } = await setUp({}, { poolWaitMs: 5 });
    await take(client, 'read');
    expect((await failure(take(client, 'read'))).code).toBe('POOL_EXHAUSTED');
    await take(client, 'write');
    expect(client.pool.stats).toEqual({ idle: 0, busy: 2, waiting: 0 });
  });

  test('a waiter that hangs up leaves the queue', async () => {
    const { client } = await setUp({}, { poolSize: 1 });
    await take(client);
    const hangUp = new AbortController();
    const waiting = failure(take(client, 'write', soon(20_000, hangUp.signal)));
    hangUp.abort(new Error('gone'));
    expect([(await waiting).message, client.pool.stats.waiting]).toEqual(['gone', 0]);
  });

  test('closing fails what is running, waiting and yet to come', async () => {
    const { node, driver, client } = await setUp({ [QUERY]: ['silence'] }, { poolSize: 1 });
    const outcomes = [failure(read(client)), failure(read(client))];
    await expect.poll(() => node.count(QUERY), { interval: 2, timeout: 20_000 }).toBe(1);
    driver.close();
    const errors = await Promise.all([...outcomes, failure(read(client))]);
    expect(errors.map(({ code }) => code)).toEqual(Array(3).fill('SHUTTING_DOWN'));
  });
});

describe('a login', () => {
  test.each([
    [801, /refused this user name and password/, 801],
    [804, /refused this user name and password/, 801],
    [820, /password has expired/, 820],
    [822, /locked this account/, 822],
  ])('that gets %i is refused once, and frees its slot', async (code, message, iotdbCode) => {
    const { node, driver, client, refusals } = await setUp({ openSession: [status(code)] });
    const error = await failure(read(client));
    expect(error).toMatchObject({
      code: 'UNAUTHENTICATED',
      iotdbCode,
      message: expect.stringMatching(message),
    });
    expect([refusals, node.count('openSession')]).toEqual([[error], 1]);
    expect([client.pool.stats.busy, driver.nodes.all[0].sessions]).toEqual([0, 0]);
  });

  test('that loses its connection is tried again, even for a change', async () => {
    const { node, client } = await setUp({ openSession: ['hang up'] });
    await change(client);
    expect([node.count('openSession'), node.count(CHANGE)]).toEqual([2, 1]);
  });

  test('that the server has forgotten is made anew', async () => {
    const { node, client } = await setUp({ [CHANGE]: [status(802)] });
    await change(client);
    expect([node.count('openSession'), node.count(CHANGE)]).toEqual([2, 2]);
  });
});

describe('a call', () => {
  test('that loses its connection once is sent to another node', async () => {
    const nodes = [await startFakeNode(), await startFakeNode()];
    const faults = ['hang up'];
    for (const node of nodes) node.on[QUERY] = faults;
    const { driver, client } = connect(nodes);
    await Promise.all(driver.nodes.all.map((node) => node.probe()));
    await read(client);
    expect(nodes.map((node) => node.count(QUERY))).toEqual([1, 1]);
  });

  test('that loses its connection twice is not sent again', async () => {
    const { node, client } = await setUp({ [QUERY]: ['hang up', 'hang up'] });
    expect((await failure(read(client))).code).toBe('IOTDB_UNAVAILABLE');
    expect([node.count(QUERY), client.pool.stats]).toEqual([2, { idle: 0, busy: 0, waiting: 0 }]);
  });

  test('that changes something is sent once, and has an unknown outcome without an answer', async () => {
    const { node, client } = await setUp({ [CHANGE]: ['hang up', status(720)] });
    expect(await failure(change(client))).toMatchObject({ code: 'OUTCOME_UNKNOWN', status: 503 });
    expect(await failure(change(client))).toMatchObject({ code: 'OUTCOME_UNKNOWN', status: 504 });
    expect(node.count(CHANGE)).toBe(2);
  });

  test('that gets no answer ends at its deadline, and its session with it', async () => {
    const { client } = await setUp({ [QUERY]: ['silence'] });
    await change(client);
    expect((await failure(read(client, soon(20)))).code).toBe('TIMEOUT');
    expect(client.pool.stats).toEqual({ idle: 0, busy: 0, waiting: 0 });
  });

  test('is tried again while the server is busy, but not after a mistake', async () => {
    const { node, client } = await setUp({ [QUERY]: [status(606), status(700)] });
    expect((await failure(read(client))).code).toBe('INVALID_SQL');
    expect(node.count(QUERY)).toBe(2);
  });

  test.each([
    ['is too large', '00100000', /IOTDB_MAX_FRAME_BYTES/],
    ['is not Thrift', '0000000401020304', /not IoTDB's protocol/],
  ])('whose reply %s fails', async (_, hex, message) => {
    const { client } = await setUp({ [QUERY]: Array(2).fill(Buffer.from(hex, 'hex')) });
    expect((await failure(read(client))).message).toMatch(message);
  });

  test('fails with the cause when no node answers', async () => {
    const node = await startFakeNode();
    node.stop();
    expect((await failure(read(connect([node]).client))).message).toMatch(/Cannot reach .*ECONNREFUSED/);
  });
});

test.each([
  ['nothing new', { status: OK, database: 'plant', tableModel: true }, 1],
  ['a missing table', status(550), 1],
  ['another database', { status: OK, database: 'other' }, 2],
  ['another dialect', { status: OK, tableModel: false }, 2],
  ['a dropped database', { status: OK, operationType: 'dropDB' }, 2],
  ['a failure that cleared the database', { ...status(305), operationType: 'dropDB' }, 2],
  ['a missing database', status(500), 2],
])('after a reply that reports %s, a session is only kept if it is unchanged', async (_, reply, sessions) => {
  const { node, client } = await setUp({ [CHANGE]: [reply] });
  const options = { table: { database: 'plant' } };
  await change(client, options).catch(() => undefined);
  await change(client, options);
  expect(node.count('openSession')).toBe(sessions);
});

test('the probe asks for the properties, which IoTDB logs, only once for each connection', async () => {
  const { node, driver } = await setUp({ getTimeZone: [{ status: OK }, 'hang up'] });
  for (let count = 0; count < 4; count++) await driver.nodes.all[0].probe();
  expect(node.calls).toEqual(['getProperties', 'getTimeZone', 'getTimeZone', 'getProperties']);
  expect(driver.nodes.live).toHaveLength(1);
});
