import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { api, capabilities, startGateway, uniqueName, uniquePath } from '../support/api.js';

const create = (device, types, aligned) => {
  const series = Object.entries(types).map(([name, dataType]) => ({ name, dataType }));
  return aligned
    ? api.ok('/v1/timeseries/aligned', { device, measurements: series })
    : api.ok('/v1/timeseries/batch', {
        timeseries: series.map(({ name, dataType }) => ({ path: `${device}.${name}`, dataType })),
      });
};
const rejectedIn = ({ body }) =>
  body.rejected.map(({ index, measurement, rows }) => [index, measurement, rows]);
const stored = (device, ...names) => api.rows(names.map((name) => `${device}.${name}`));

describe.each([false, true])('a partial write, aligned: %s', (aligned) => {
  test('names every bad value of its records', async () => {
    const device = uniquePath();
    await create(device, { a: 'INT32', b: 'INT32' }, aligned);
    const records = [
      { time: 1, values: { a: 'x', b: 1 }, types: { a: 'TEXT' } },
      { time: 2, values: { a: 2, b: 2 } },
      { time: 3, values: { a: 3, b: 'y' }, types: { b: 'TEXT' } },
    ];
    const untyped = await api.post('/v1/insert/records', {
      device,
      aligned,
      records: records.map(({ time, values }) => ({ time, values })),
    });
    expect(untyped.body.errors.map(({ pointer }) => pointer)).toEqual([
      '/records/0/values/a',
      '/records/2/values/b',
    ]);
    const reply = await api.post('/v1/insert/records', { device, aligned, records });
    expect(reply).toMatchObject({ status: 422, body: { code: 'PARTIAL_WRITE', written: 4 } });
    expect(rejectedIn(reply)).toEqual([
      [0, 'a', [0]],
      [2, 'b', [0]],
    ]);
    expect(await stored(device, 'a', 'b')).toEqual([
      [1, null, 1],
      [2, 2, 2],
      [3, 3, null],
    ]);
  });

  test('keeps the good columns when another client has changed a type', async () => {
    const device = uniquePath();
    const tablet = (timestamps) => ({
      device,
      aligned,
      measurements: ['a', 'b'],
      dataTypes: ['INT32', 'INT32'],
      timestamps,
      values: [
        [1, 2],
        [3, 4],
      ],
    });
    for (let round = 0; round < 2; round++) await api.ok('/v1/insert/tablet', tablet([1, 2]));
    await api.execute(`DELETE TIMESERIES ${device}.a`);
    await create(device, { a: 'BOOLEAN' }, aligned);
    // With the name of a database that has many open files, IoTDB 1.3 often fails.
    await api.execute('FLUSH');
    const reply = await api.post('/v1/insert/tablet', tablet([4, 3]));
    expect([reply.status, reply.body.written, rejectedIn(reply)]).toEqual([
      422,
      2,
      [[undefined, 'a', [0, 1]]],
    ]);
    expect(await stored(device, 'a', 'b')).toEqual([
      [1, null, 3],
      [2, null, 4],
      [3, null, 4],
      [4, null, 3],
    ]);
  });
});

test('written and rejected agree with a query, for any mix of forms, types and expired times', async () => {
  const database = `root.${uniqueName()}`;
  await api.ok('/v1/databases', { name: database });
  await api.execute(`SET TTL TO ${database}.** 3600000`);
  const row = fc.record({
    device: fc.nat(1),
    expired: fc.boolean(),
    types: fc.tuple(...[0, 1].map(() => fc.constantFrom('INT32', 'INT32', 'DOUBLE'))),
  });
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1, maxLength: 8 }),
    fc.constantFrom('records', 'tablets'),
    fc.boolean(),
    async (rows, form, aligned) => {
      const devices = [0, 1].map(() => `${database}.${uniqueName()}`);
      for (const device of devices) await create(device, { a: 'INT32', b: 'INT32' }, aligned);
      const now = Date.now();
      const items = rows.map(({ device, expired, types }, at) => ({
        device: devices[device],
        types,
        times:
          form === 'records'
            ? [now - at - (expired ? 7_200_000 : 0)]
            : [now - at, now - at - (expired ? 7_200_000 : 100)],
      }));
      const list = items.map(({ device, types: [a, b], times }) =>
        form === 'records'
          ? { device, time: times[0], values: { a: 1, b: 2 }, types: { a, b } }
          : {
              device,
              measurements: ['a', 'b'],
              dataTypes: [a, b],
              timestamps: times,
              values: [
                [1, 1],
                [2, 2],
              ],
            },
      );
      const { body } = await api.post(`/v1/insert/${form}`, { [form]: list, aligned });
      const rejected = new Set(
        (body.rejected ?? []).flatMap(({ index, measurement, rows }) =>
          rows.map((at) => `${index} ${measurement} ${at}`),
        ),
      );
      const claimed = items.flatMap(({ device, times }, index) =>
        times.flatMap((time, at) =>
          ['a', 'b']
            .filter((name) => !rejected.has(`${index} ${name} ${at}`))
            .map((name) => `${device}.${name} ${time}`),
        ),
      );
      const found = [];
      for (const device of devices)
        for (const name of ['a', 'b'])
          found.push(...(await stored(device, name)).map(([time]) => `${device}.${name} ${time}`));
      expect(found.sort()).toEqual(claimed.sort());
      expect(body.written).toBe(found.length);
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 10, endOnFailure: true });
  await api.delete(`/v1/databases/${database}`);
});

test('a stated type is widened only where no digit is lost', async () => {
  const device = uniquePath();
  await create(device, { a: 'DOUBLE', b: 'FLOAT', c: 'DOUBLE' });
  const values = [
    [1, 9007199254740993n],
    [16777217, 5],
    [1.1, null],
  ];
  const reply = await api.post('/v1/insert/tablet', {
    device,
    measurements: ['a', 'b', 'c'],
    dataTypes: ['INT64', 'INT32', 'FLOAT'],
    timestamps: [1, 2],
    values,
  });
  expect(rejectedIn(reply)).toEqual([
    [undefined, 'a', [1]],
    [undefined, 'b', [0]],
  ]);
  expect(await stored(device, 'a', 'b', 'c')).toEqual([
    [1, 1, null, 1.1],
    [2, null, 5, null],
  ]);
});

test.each([
  ['INT64', 'DOUBLE', 9007199254740993n, 400, []],
  ['FLOAT', 'DOUBLE', 0.123456789012, 200, [[2, 0.123456789012]]],
  ['DOUBLE', 'FLOAT', 1700000000123000000n, 400, []],
  ['DOUBLE', 'INT32', 7, 200, [[2, 7]]],
  ['DOUBLE', 'INT32', 7.5, 400, []],
  ['TEXT', 'BLOB', '/w==', 200, [[2, '/w==']]],
  ['INT32', undefined, 7.5, 200, [[2, 7.5]]],
])(
  'a series that was %s and is now %s takes %s as what it is now',
  async (before, after, value, status, rows) => {
    const device = uniquePath();
    await create(device, { a: before });
    await api.ok('/v1/insert/record', { device, time: 1, values: { a: before === 'TEXT' ? 'x' : 1 } });
    await api.execute(`DELETE TIMESERIES ${device}.a`);
    if (after) await create(device, { a: after });
    expect((await api.post('/v1/insert/record', { device, time: 2, values: { a: value } })).status).toBe(
      status,
    );
    expect(await stored(device, 'a')).toEqual(rows);
  },
);

test('writers that race to create a series never leave a rounded value', async () => {
  await Promise.all(
    Array.from({ length: 12 }, async () => {
      const device = uniquePath();
      const write = (time, a) => api.post('/v1/insert/record', { device, time, values: { a } });
      const replies = await Promise.all([write(1, 1.5), write(2, 9007199254740993n)]);
      expect(await stored(device, 'a')).toEqual(
        [
          [1, 1.5],
          [2, '9007199254740993'],
        ].filter((_, at) => replies[at].status === 200),
      );
    }),
  );
});

test('merged writes each get their own outcome', async () => {
  const root = uniquePath();
  const user = await api.createUser(`READ, WRITE ON ${root}.mine.**`);
  const write = (time, owner) =>
    user.post('/v1/insert/record', { device: `${root}.${owner}.d`, time, values: { a: time } });
  for (const time of [-2, -1]) await write(time, 'mine');
  const calls = () => api.metric('rpc_duration_seconds_count{rpc="insertRecord');
  const before = await calls();
  const times = Array.from({ length: 200 }, (_, time) => time);
  expect(
    (await Promise.all(times.map((time) => write(time, 'mine')))).every(({ status }) => status === 200),
  ).toBe(true);
  expect((await calls()) - before).toBeLessThan(200);
  const mixed = await Promise.all(times.map((time) => write(time + 200, time % 10 ? 'mine' : 'theirs')));
  expect(mixed.map(({ status }) => status)).toEqual(times.map((time) => (time % 10 ? 200 : 403)));
  expect(await api.rows(`${root}.**`)).toHaveLength(2 + 200 + 180);
});

test('a device keeps its alignment unless the request names another', async () => {
  const [aligned, plain] = [uniquePath(), uniquePath()];
  const tablet = (device, name, more) => ({
    device,
    measurements: [name],
    timestamps: [1],
    values: [[1]],
    ...more,
  });
  await api.ok('/v1/insert/tablets', {
    tablets: [tablet(aligned, 'a', { aligned: true }), tablet(plain, 'a')],
  });
  expect(await api.ok('/v1/insert/tablets', { tablets: [tablet(aligned, 'b'), tablet(plain, 'b')] })).toEqual(
    { written: 2 },
  );
  for (const device of [aligned, plain])
    expect((await api.ok(`/v1/devices?pattern=${device}`)).devices[0].aligned).toBe(device === aligned);
  expect(await api.post('/v1/insert/tablet', tablet(aligned, 'c', { aligned: false }))).toMatchObject(
    capabilities.ignoresAlignment ? { status: 200 } : { status: 422, body: { code: 'REFUSED' } },
  );
});

test('a batch over the frame limit is split', async () => {
  const gateway = await startGateway({ IOTDB_MAX_FRAME_BYTES: 65_536 });
  const device = uniquePath();
  const timestamps = Array.from({ length: 30_000 }, (_, row) => 30_000 - row);
  const tablet = { device, measurements: ['a'], timestamps, values: [timestamps] };
  expect(await gateway.api.ok('/v1/insert/tablet', tablet)).toEqual({ written: 30_000 });
  expect(await gateway.api.metric('points_written_total')).toBe(30_000);
  expect(
    (await gateway.api.post('/v1/insert/record', { device, time: 1, values: { text: 'x'.repeat(70_000) } }))
      .status,
  ).toBe(413);
  await gateway.stop();
  expect(await stored(device, 'a')).toEqual(timestamps.toReversed().map((time) => [time, time]));
});

describe('infer', () => {
  const values = { flag: 'true', number: '7', text: 'seven' };
  test.each([false, true])('lets the server guess, aligned: %s', async (aligned) => {
    const [device, other] = [uniquePath(), uniquePath()];
    const flags = { aligned, infer: true };
    expect(await api.ok('/v1/insert/record', { device, time: 1, values, ...flags })).toEqual({ written: 3 });
    await api.ok('/v1/insert/records', {
      device,
      records: [2, 3].map((time) => ({ time, values })),
      ...flags,
    });
    await api.ok('/v1/insert/records', {
      records: [device, other].map((each) => ({ device: each, time: 4, values })),
      ...flags,
    });
    expect(await stored(device, 'flag', 'number', 'text')).toEqual(
      [1, 2, 3, 4].map((time) => [time, true, 7, 'seven']),
    );
    const reply = await api.post('/v1/insert/records', {
      device,
      records: ['x', '8', 'y'].map((number, at) => ({ time: 5 + at, values: { number, text: 't' } })),
      ...flags,
    });
    expect([reply.body.written, rejectedIn(reply)]).toEqual([
      4,
      [
        [0, 'number', [0]],
        [2, 'number', [0]],
      ],
    ]);
    expect((await stored(device, 'number', 'text')).slice(4)).toEqual([
      [5, null, 't'],
      [6, 8, 't'],
      [7, null, 't'],
    ]);
  });

  test.each(['', 'null', 7])('refuses %j, which the server would drop or which is no string', async (a) => {
    const { body } = await api.post('/v1/insert/record', {
      device: uniquePath(),
      time: 1,
      values: { a },
      infer: true,
    });
    expect(body.errors).toMatchObject([{ pointer: '/values/a' }]);
  });
});

test('?test=true sends every form and stores nothing', async () => {
  const device = uniquePath();
  const record = { device, time: 1, values: { a: '1', b: '2' } };
  const tablet = { device, measurements: ['a'], timestamps: [1, 2], values: [[1, 2]] };
  const tests = () => api.metric('rpc_duration_seconds_count{rpc="testInsert');
  expect(await api.ok('/v1/insert/record?test=true', record)).toEqual({ written: 0, sent: 2 });
  const before = await tests();
  for (const infer of [false, true])
    expect((await api.ok('/v1/insert/records?test=true', { records: [record, record], infer })).sent).toBe(4);
  expect((await api.ok('/v1/insert/tablet?test=true', tablet)).sent).toBe(2);
  const mutation =
    'mutation($input: InsertTabletsInput!) { insertTablets(input: $input, test: true) { written sent } }';
  expect(await api.data(mutation, { input: { tablets: [tablet, tablet] } })).toEqual({
    insertTablets: { written: 0, sent: 4 },
  });
  expect((await tests()) - before).toBe(4);
  expect((await api.ok(`/v1/timeseries?pattern=${device}.*`)).timeseries).toEqual([]);
});

test('deleting data includes both ends', async () => {
  const device = uniquePath();
  await api.ok('/v1/insert/tablet', {
    device,
    measurements: ['a'],
    timestamps: [-1, 1, 2, 3, 4],
    values: [[0, 1, 2, 3, 4]],
  });
  expect((await api.post('/v1/data/delete', { paths: [`${device}.*`], start: 2, end: 3 })).status).toBe(204);
  await api.data(`mutation { deleteData(input: {paths: ["${device}.a"], end: 0}) }`);
  expect((await api.post('/v1/data/delete', { paths: [`${device}.a`], start: 4, end: 1 })).status).toBe(400);
  expect(await stored(device, 'a')).toEqual([
    [1, 1],
    [4, 4],
  ]);
});

test('deleting from a path without series says so, and deletes nothing', async () => {
  const device = `${uniquePath()}.\`select\`.\`a b\``;
  await api.ok('/v1/timeseries', { path: `${device}.a`, alias: 'nick', dataType: 'DOUBLE' });
  await api.ok('/v1/insert/record', { device, time: 1, values: { a: 1 } });
  const remove = (path, client = api) =>
    client.post('/v1/data/delete', { paths: [`${device}.a`, path], end: 9 });
  for (const [path, hint] of [
    [device, /is a device.*use root.*`a b`\.\*\*/],
    [`${device}.typo`, /matches no series.*\.\*\*/],
    [`${device}.x*`, /matches no series/],
    [`${device}.nick`, /ends in an alias/],
    [`${device.replace('`a b`', '*')}.nick`, /ends in an alias/],
  ])
    expect(await remove(path)).toMatchObject({
      status: 404,
      body: { detail: expect.stringMatching(hint), errors: [{ pointer: '/paths/1' }] },
    });
  expect((await remove(`${device}.*`, await api.createUser())).status).toBe(403);
  expect(await stored(device, 'a')).toEqual([[1, 1]]);
  expect((await remove(`${device}.**`, await api.createUser(`WRITE_DATA ON ${device}.**`))).status).toBe(204);
  expect(await stored(device, 'a')).toEqual([]);
});

test('a long unsorted tablet reports its rejected rows by their places in the request', async () => {
  const device = uniquePath();
  await create(device, { a: 'DOUBLE' });
  const timestamps = Array.from({ length: 20_000 }, (_, row) => 20_000 - row);
  const values = [timestamps.map((time, row) => (row % 9000 === 1 ? 9007199254740993n : time))];
  const tablet = { device, measurements: ['a'], dataTypes: ['INT64'], timestamps, values };
  const reply = await api.post('/v1/insert/tablets', {
    tablets: [{ ...tablet, timestamps: [], values: [[]] }, tablet],
  });
  expect([reply.body.written, rejectedIn(reply)]).toEqual([19_997, [[1, 'a', [1, 9001, 18_001]]]]);
});

test('the types of many series with awkward names are all looked up', async () => {
  const device = `${uniquePath()}.\`select\`.1F`;
  const names = Array.from({ length: 60 }, (_, at) => ['from', 'a b', '1', 'é`'][at] ?? `s${at}`);
  const tablet = { device, measurements: names, timestamps: [1], values: names.map(() => [1]) };
  await api.ok('/v1/insert/tablet', { ...tablet, dataTypes: names.map(() => 'INT32') });
  const { body } = await api.post('/v1/insert/tablet', { ...tablet, values: names.map(() => [1.5]) });
  expect(body.errors.map(({ detail }) => detail.split(' ')[0])).toEqual(names.map(() => 'INT32'));
});
