// Faults of writes that only some IoTDB versions have. Each is tried against the run's server, and where the
// 2.0.1 beta does not have it, also through a proxy that makes the server seem to be of another version.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { api, capabilities, startProxiedGateway, uniqueName, uniquePath } from '../support/api.js';
import { startGatewayWithKeys } from '../support/keys.js';
import { answerStatus, decodeFrame, structs } from '../support/proxy.js';

const TEXT = { 'content-type': 'text/plain' };
const record = (device, time, values, more) => ({ device, time, values, ...more });
const tablet = (device, time, a, more) => ({
  device,
  measurements: ['a'],
  timestamps: [time],
  values: [[a]],
  ...more,
});
const nameOf = (device) => device.split('.').at(-1);

/** Each way to write the value `a` at a time in milliseconds. */
const WAYS = {
  record: (client, device, time, a) => client.post('/v1/insert/record', record(device, time, { a })),
  'typed record': (client, device, time, a) =>
    client.post('/v1/insert/record', record(device, time, { a }, { types: { a: 'DOUBLE' } })),
  tablet: (client, device, time, a) => client.post('/v1/insert/tablet', tablet(device, time, a)),
  'typed tablet': (client, device, time, a) =>
    client.post('/v1/insert/tablet', tablet(device, time, a, { dataTypes: ['DOUBLE'] })),
  'line protocol': (client, device, time, a) =>
    client.post('/write?db=test&precision=ms', `${nameOf(device)} a=${a} ${time}`, TEXT),
  CSV: (client, device, time, a) =>
    client.post(`/v1/insert/csv?device=${device}&precision=ms`, `time,a\n${time},${a}\n`, {
      'content-type': 'text/csv',
    }),
};
const waysBut = (...names) => Object.entries(WAYS).filter(([name]) => !names.includes(name));

/** Makes series of numbers TEXT behind the client's back, and gives the check that follows. */
async function turnSeriesIntoText(client) {
  const ways = waysBut('CSV');
  const root = uniquePath();
  const devices = ways.map((_, at) => `${root}_${at}`);
  for (const [at, [, write]] of ways.entries())
    for (const time of [1, 2, 3])
      expect((await write(client, devices[at], time, 1.5)).status).toBeLessThan(300);
  await api.ok('/v1/timeseries/delete', { paths: devices.map((device) => `${device}.a`) });
  await api.ok('/v1/timeseries/batch', {
    timeseries: devices.map((device) => ({ path: `${device}.a`, dataType: 'TEXT' })),
  });
  return async () => {
    const statuses = [];
    for (const [at, [, write]] of ways.entries())
      statuses.push((await write(client, devices[at], 4, 2.5)).status);
    expect(statuses).toEqual([400, 422, 400, 422, 400]);
    expect(await api.rows(devices.map((device) => `${device}.a`))).toEqual([]);
  };
}

async function expectNewSeriesJoinAlignedDevice(client) {
  for (const [, write] of waysBut('typed record', 'typed tablet')) {
    const device = uniquePath();
    await api.ok('/v1/timeseries/aligned', { device, measurements: [{ name: 'old', dataType: 'DOUBLE' }] });
    expect((await write(client, device, 1_700_000_000_000, 1.5)).status).toBeLessThan(300);
    expect(await api.rows(`${device}.a`)).toEqual([[1_700_000_000_000, 1.5]]);
  }
}

describe("on the run's server", () => {
  test.each([false, true])(
    'a lookup of types leaves the last value right, with few privileges: %s',
    async (limited) => {
      const device = uniquePath();
      const client = limited ? await api.createUser(`READ, WRITE ON ${device}.**`) : api;
      await client.ok('/v1/insert/record', record(device, 40, { b: 40 }));
      await client.ok('/v1/insert/record', record(device, 38, { a: 38, b: 38 }));
      expect((await api.ok(`/v1/query/last?paths=${device}.b`)).rows).toEqual([
        [40, `${device}.b`, 40, 'DOUBLE'],
      ]);
    },
  );

  test('only new series join an aligned device', () => expectNewSeriesJoinAlignedDevice(api));

  test('a number is not stored in a series that has become TEXT', async () =>
    (await turnSeriesIntoText(api))());

  test('a time in a finer unit is refused by every form, with nothing stored', async () => {
    const device = uniquePath();
    const [good, bad] = [1_714_550_400_000, 1_714_550_400_000_000];
    for (const time of [1, 2]) await api.ok('/v1/insert/record', record(device, time, { a: 1 }));
    const records = [good, bad].map((time) => record(device, time, { a: 1 }));
    for (const [route, body] of [
      ['record', records[1]],
      ['records', { records }],
      ['records', { records: [good, bad].map((time) => record(device, time, { a: '1' })), infer: true }],
      ['tablet', tablet(device, bad, 1)],
      ['tablets', { tablets: [tablet(device, good, 1, { aligned: false }), tablet(device, bad, 1)] }],
    ])
      expect(await api.post(`/v1/insert/${route}`, body)).toMatchObject({
        status: 400,
        body: { detail: expect.stringContaining('?precision=') },
      });
    expect(await api.rows(`${device}.a`, { start: 3 })).toEqual([]);
  });

  test.runIf(capabilities.tableModel)('a path below the name of a table database is a conflict', async () => {
    const name = uniqueName();
    await api.execute(`CREATE DATABASE ${name}`, { dialect: 'table' });
    onTestFinished(() => api.execute(`DROP DATABASE ${name}`, { dialect: 'table' }));
    const columns = [{ name: 'v', category: 'FIELD' }];
    await api.ok('/v1/insert/table', { database: name, table: 't', columns, timestamps: [1], values: [[1]] });
    const reply = await api.post('/v1/insert/record', record(`root.${name}.d`, 1, { a: 1 }));
    if (reply.status === 200) {
      // Newer servers keep the names of the two models apart.
      expect([capabilities.tablePrivileges, await api.rows(`root.${name}.d.a`)]).toEqual([true, [[1, 1]]]);
      await api.delete(`/v1/databases/root.${name}`);
    } else
      expect(reply).toMatchObject({ status: 409, body: { detail: expect.stringContaining('table model') } });
  });
});

describe('on a server that seems to be 1.3.2', () => {
  let gateway;
  beforeAll(async () => void (gateway = await startProxiedGateway({ version: '1.3.2' })));
  afterAll(() => gateway.stop());

  test('a lookup of several series has a wildcard, which spares the cache of last values', async () => {
    const lookups = [];
    gateway.proxy.onCall = (method, frame) =>
      void (method === 'executeRawDataQueryV2' && lookups.push(decodeFrame(frame, structs.RawQuery).paths));
    await gateway.api.ok('/v1/insert/record', record(uniquePath(), 1, { a: 1, b: 2 }));
    expect(lookups).toEqual([expect.arrayContaining([expect.stringMatching(/^root\.test\..*\*/)])]);
  });

  test('its refusal of new series for an aligned device is understood', async () => {
    const message =
      'time series under this device is aligned, please use createAlignedTimeseries or change device. (Path: root.a.d)';
    gateway.proxy.onCall = (method, frame) => {
      const struct = { insertRecord: structs.Record, insertTablet: structs.Tablet }[method];
      return struct && !decodeFrame(frame, struct).aligned ? answerStatus(method, 507, message) : undefined;
    };
    onTestFinished(() => gateway.proxy.heal());
    await expectNewSeriesJoinAlignedDevice(gateway.api);
  });

  test('a newer type names the version that it needs, unless its series can take the value', async () => {
    const device = uniquePath();
    const write = (type, a) =>
      gateway.api.post('/v1/insert/record', record(device, 1, { a }, { types: { a: type } }));
    for (const [type, value] of Object.entries({ DATE: '2024-02-29', TIMESTAMP: 1, BLOB: '', STRING: 'x' }))
      expect(await write(type, value)).toMatchObject({
        status: 501,
        body: { detail: `The type ${type} needs IoTDB 1.3.3 or newer, and this server is 1.3.2` },
      });
    expect([(await write('TEXT', 'x')).status, (await write('STRING', 'y')).status]).toEqual([200, 200]);
  });
});

describe('on a server that seems to be 2.0.7', () => {
  let gateway;
  beforeAll(async () => void (gateway = await startProxiedGateway({ version: '2.0.7' })));
  afterAll(() => gateway.stop());
  const acceptEverything = (pattern) => {
    gateway.proxy.onCall = (method) => (pattern.test(method) ? answerStatus(method, 200) : undefined);
    onTestFinished(() => gateway.proxy.heal());
  };

  test('a number is never sent to a series that has become TEXT', async () => {
    const check = await turnSeriesIntoText(gateway.api);
    acceptEverything(/^insert/);
    await check();
  });

  test('a number is taken back from a new series that another writer has created as TEXT first', async () => {
    const device = uniquePath();
    await api.ok('/v1/insert/record', record(device, 1, { a: 'the number as text' }));
    // The first lookup asks for another series, as if this one did not exist yet.
    let lookups = 0;
    gateway.proxy.onCall = (method, frame) => {
      if (method.startsWith('insert')) return answerStatus(method, 200);
      if (method !== 'executeRawDataQueryV2' || lookups++ > 0) return undefined;
      return Buffer.from(frame.toString('latin1').replace(nameOf(device), uniqueName()), 'latin1');
    };
    onTestFinished(() => gateway.proxy.heal());
    expect((await WAYS.record(gateway.api, device, 1, 1.5)).body).toMatchObject({
      written: 0,
      rejected: [{ measurement: 'a' }],
    });
    expect(await api.rows(`${device}.a`)).toEqual([]);
  });

  test('a tablet with a time in a finer unit is refused, although the server would take it', async () => {
    acceptEverything(/^insertTablet/);
    expect((await WAYS.tablet(gateway.api, uniquePath(), 1_714_550_400_000_000, 1)).status).toBe(400);
  });
});

test('TRUST_SERIES_TYPES spares a newer server the lookup of known series', async () => {
  const gateway = await startProxiedGateway({ version: '2.0.7', settings: { TRUST_SERIES_TYPES: true } });
  onTestFinished(() => gateway.stop());
  const device = uniquePath();
  for (const time of [1, 2, 3, 4]) await gateway.api.ok('/v1/insert/record', record(device, time, { a: 1 }));
  expect(gateway.proxy.calls.filter((call) => call === 'executeRawDataQueryV2')).toHaveLength(2);
});

test('a key that is limited to some paths writes and deletes only there', async () => {
  const gateway = await startGatewayWithKeys();
  onTestFinished(() => gateway.stop());
  const [mine, theirs] = [uniquePath(), uniquePath()];
  const client = await gateway.withKey({ paths: [`${mine}.**`] });
  // The account now remembers the type, so the fast path would apply.
  for (const time of [1, 2]) await gateway.api.ok('/v1/insert/record', record(theirs, time, { a: 1 }));
  for (const [, write] of waysBut()) {
    expect((await write(client, theirs, 1_700_000_000_000, 1)).status).toBe(403);
    expect((await write(client, mine, 1_700_000_000_000, 1)).status).toBeLessThan(300);
  }
  const remove = async (path) => (await client.post('/v1/data/delete', { paths: [path], end: 2e12 })).status;
  expect([await remove(`${theirs}.a`), await remove(`${theirs}.*`), await remove(`${mine}.*`)]).toEqual([
    403, 404, 204,
  ]);
  expect([await api.rows(`${theirs}.a`), await api.rows(`${mine}.a`)]).toEqual([
    [
      [1, 1],
      [2, 1],
    ],
    [],
  ]);
});
