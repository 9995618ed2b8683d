import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { api, capabilities, startProxiedGateway, uniquePath } from '../support/api.js';
import { when } from '../support/proxy.js';
import { CELLS } from '../support/values.js';

const PLAIN_CELLS = {
  BOOLEAN: fc.boolean(),
  INT32: fc.integer({ min: -(2 ** 24), max: 2 ** 24 }),
  INT64: fc.maxSafeInteger(),
  FLOAT: CELLS.FLOAT.map(({ sent }) => sent).filter(Number.isFinite),
  DOUBLE: fc.double({ noNaN: true, noDefaultInfinity: true }),
  TEXT: CELLS.TEXT.map(({ sent }) => sent),
};
const calls = (rpc) => api.metric(`rpc_duration_seconds_count{rpc="${rpc}`).catch(() => 0);

/** Creates series, and writes to them until the gateway remembers their types. */
async function knownDevice(types) {
  const device = uniquePath();
  const values = Object.fromEntries(
    Object.entries(types).map(([name, type]) => [name, { BOOLEAN: true, TEXT: '' }[type] ?? 0]),
  );
  for (let round = 0; round < 2; round++)
    await api.ok('/v1/insert/record', { device, time: -100, values, types });
  return device;
}

test.each([
  ['rising times', true],
  ['any times and nulls', false],
])('records of known series come back exact, with %s', async (_, regular) => {
  const names = Object.keys(PLAIN_CELLS);
  const types = Object.fromEntries(names.map((type) => [type, type]));
  const cells = fc.record(
    Object.fromEntries(
      names.map((type) => [type, regular ? PLAIN_CELLS[type] : fc.option(PLAIN_CELLS[type])]),
    ),
  );
  const rows = fc.array(fc.tuple(fc.integer({ min: -5, max: 5 }), cells), {
    minLength: 8,
    maxLength: 400,
    size: 'large',
  });
  const property = fc.asyncProperty(rows, async (list) => {
    const devices = [await knownDevice(types), await knownDevice(types)];
    const records = list.map(([time, values], at) => ({
      device: devices[at % 2],
      time: regular ? at * 1e9 - 50 : time,
      values,
    }));
    const before = [await calls('executeRawDataQueryV2'), await calls('insertTablets')];
    const { written } = await api.ok('/v1/insert/records', { records, types });
    expect([await calls('executeRawDataQueryV2'), await calls('insertTablets')]).toEqual([
      before[0] + Number(capabilities.castsToText),
      before[1] + Number(regular),
    ]);
    expect(written).toBe(
      list.flatMap(([, values]) => Object.values(values)).filter((value) => value !== null).length,
    );
    for (const device of devices)
      for (const name of names) {
        const own = records.filter((record) => record.device === device && record.values[name] !== null);
        const expected = [...new Map(own.map(({ time, values }) => [time, values[name]]))].sort(
          (a, b) => a[0] - b[0],
        );
        expect(await api.rows(`${device}.${name}`, { start: -50 })).toEqual(expected);
      }
  });
  await fc.assert(property, { seed: 3, numRuns: 4, endOnFailure: true });
});

test('many small tablets go as records to a server that is slow at them, and come back exact', async () => {
  const gateway = await startProxiedGateway();
  onTestFinished(gateway.stop);
  const { proxy } = gateway;
  proxy.onReply = when(/^insertTablets/, 100);
  const root = uniquePath();
  const types = Object.keys(capabilities.newerTypes ? CELLS : PLAIN_CELLS);
  const values = types.map((type) =>
    fc
      .sample(fc.option(CELLS[type], { freq: 4 }), { seed: 5, numRuns: 20 })
      .map((cell) => cell?.sent ?? null),
  );
  const devices = Array.from({ length: 20 }, (_, at) => `d${at}`);
  async function write(name, aligned) {
    const timestamps = values[0].map((_, row) => 10 - row);
    const common = { measurements: types.map((type) => `s${type}`), dataTypes: types, timestamps, values };
    const tablets = devices.map((device) => ({ ...common, device: `${root}.${name}.${device}` }));
    proxy.calls.length = 0;
    const { written } = await gateway.api.ok('/v1/insert/tablets', { tablets, aligned });
    const { devices: stored } = await api.ok(`/v1/devices?pattern=${root}.${name}.*`);
    const paths = tablets.flatMap(({ device }) => types.map((type) => `${device}.s${type}`));
    return {
      calls: proxy.calls.filter((call) => call.startsWith('insert')),
      outcome: [written, stored.map((device) => device.aligned), await api.rows(paths)],
    };
  }
  const asTablets = [await write('a', false), await write('b', true), await write('c', true)];
  expect(asTablets.flatMap(({ calls }) => calls)).toEqual(Array(3).fill('insertTablets'));
  expect(await write('d', false)).toEqual({ ...asTablets[0], calls: ['insertRecords'] });
  expect(await write('e', true)).toEqual({ ...asTablets[1], calls: ['insertRecords'] });
});

test('records stay records for such a server, but for ever rarer tries', async () => {
  const gateway = await startProxiedGateway();
  onTestFinished(gateway.stop);
  const { proxy } = gateway;
  const root = uniquePath();
  let time = 0;
  async function write(count) {
    proxy.calls.length = 0;
    for (let round = 0; round < count; round++) {
      const records = Array.from({ length: 64 }, (_, at) => ({
        device: `${root}.d${at % 16}`,
        time: time++,
        values: { a: at },
      }));
      await gateway.api.ok('/v1/insert/records', { records });
    }
    return proxy.calls.filter((call) => call.startsWith('insert'));
  }
  proxy.onReply = when(/^insertTablets/, 100);
  const [tablets, records] = ['insertTablets', 'insertRecords'].map(
    (call) => (count) => Array(count).fill(call),
  );
  expect(await write(3 + 16 + 1 + 64)).toEqual([tablets(3), records(16), tablets(1), records(64)].flat());
});

test('lines of known series come back exact, and a value that does not fit names its line', async () => {
  const [, database, ...nodes] = uniquePath().split('.');
  const measurement = nodes.join('_');
  const start = 1_700_000_000_000;
  const rowsFrom = (first) =>
    Array.from({ length: 12 }, (_, at) => [
      start + first + at,
      Math.PI * at,
      -at - 1,
      at % 2 === 0,
      `é ${at}`,
    ]);
  const lineOf = ([time, d, i, b, s]) => `${measurement} d=${d},i=${i}i,b=${b},s="${s}" ${time}000000`;
  const write = (lines) =>
    api.fetch('POST', `/write?db=${database}`, lines.join('\n'), { 'content-type': 'text/plain' });
  const batches = [rowsFrom(0), rowsFrom(12), rowsFrom(24), rowsFrom(36).reverse()];
  for (const rows of batches) expect((await write(rows.map(lineOf))).status).toBe(204);
  const paths = [...'dibs'].map((field) => `root.${database}.${measurement}.${field}`);
  expect(await api.rows(paths)).toEqual(batches.flat().sort(([a], [b]) => a - b));
  const refused = await write(['# note', 'broken', ...rowsFrom(48).map(lineOf), `${measurement} d="text"`]);
  expect(await refused.text()).toMatch(/line 2: .*line 15: .*written=48 dropped=2/);
});

test.each([
  { values: { a: 1 }, tpyes: {} },
  { values: { a: 1 }, types: { b: 'DOUBLE' } },
  { values: { a: 1 }, types: { a: null } },
  { values: { a: 1 }, types: [] },
  { values: { a: 1, '`a`': 2 } },
  { values: { a: 1 }, time: 1.5 },
  { values: { a: 1 }, aligned: 1 },
  { values: { a: 'one' } },
  { values: { n: 1.5 }, types: { n: 'INT32' } },
  { values: { f: 3.5e38 }, types: { f: 'FLOAT' } },
])('the bad record %j is refused for known series too', async (record) => {
  const device = await knownDevice({ a: 'DOUBLE', n: 'INT32', f: 'FLOAT' });
  expect((await api.post('/v1/insert/record', { device, time: 1, ...record })).status).toBe(400);
  expect(await api.rows(`${device}.*`, { start: 0 })).toEqual([]);
});

test('records for a series that has changed its type are reported as they are stored', async () => {
  const device = await knownDevice({ a: 'DOUBLE', b: 'DOUBLE' });
  await api.execute(`DELETE TIMESERIES ${device}.a`);
  await api.ok('/v1/timeseries', { path: `${device}.a`, dataType: 'INT32' });
  const records = [1, 2.5, 3, 4].map((a, time) => ({ time, values: { a, b: 1 } }));
  const { body } = await api.post('/v1/insert/records', { device, records });
  const stored = await api.rows([`${device}.a`, `${device}.b`], { start: 0 });
  // Here the types are looked up before every write, so the value is refused before anything is sent.
  if (capabilities.castsToText) {
    expect([body.status, body.errors[0].pointer, stored]).toEqual([400, '/records/1/values/a', []]);
    return;
  }
  expect(body).toMatchObject({ written: 7, rejected: [{ index: 1, measurement: 'a' }] });
  expect(stored).toEqual([
    [0, 1, 1],
    [1, null, 1],
    [2, 3, 1],
    [3, 4, 1],
  ]);
});

test('last queries that share a call each get the answer that they would get alone', async () => {
  const root = uniquePath();
  await api.ok('/v1/timeseries', { path: `${root}.d1.a`, dataType: 'DOUBLE', alias: 'other' });
  const devices = ['d1', 'd10', 'd1.below', '`d1.x`', 'd2', 'd3'];
  await api.ok('/v1/insert/records', {
    records: devices.map((device, at) => ({
      device: `${root}.${device}`,
      time: at,
      values: { a: at, b: 'x' },
    })),
  });
  const requests = [
    ...devices.map((device) => [`${device}.*`]),
    ['d1.other'],
    ['d1.a', 'd2.b'],
    ['**'],
    ['d*.a'],
    ['d1.**'],
    ['d3.*', 'd3.a'],
    ['none.a'],
  ];
  const ask = (tails) => api.ok('/v1/query/last', { paths: tails.map((tail) => `${root}.${tail}`) });
  const alone = [];
  for (const tails of requests) alone.push(await ask(tails));
  const before = await calls('executeLastDataQueryV2');
  const many = Array.from({ length: 20 }, () => requests).flat();
  expect(await Promise.all(many.map(ask))).toEqual(many.map((_, at) => alone[at % requests.length]));
  expect((await calls('executeLastDataQueryV2')) - before).toBeLessThan(many.length);
});

test('a GraphQL record gets the same reply on its direct path as through graphql-js', async () => {
  const device = uniquePath();
  const record = { device, time: 1, values: { a: 1.5, b: true } };
  const stranger = await api.createUser();
  const cases = [
    [api, { input: record }, { data: { insertRecord: { __typename: 'Written', written: 2 } } }],
    [
      api,
      { input: { ...record, time: 2 }, test: true },
      { data: { insertRecord: { __typename: 'Written', written: 0 } } },
    ],
    [
      api,
      { input: { ...record, time: '1970-01-01T01:00:03' }, zone: '+01:00' },
      { data: { insertRecord: { __typename: 'Written', written: 2 } } },
    ],
    [api, { input: record, zone: 'Nowhere' }, 'VALIDATION_FAILED'],
    [api, { input: { ...record, values: { a: 'text' } } }, 'VALIDATION_FAILED'],
    [stranger, { input: record }, 'FORBIDDEN'],
  ];
  for (const [client, variables, expected] of cases) {
    // A directive keeps the second operation off the direct path.
    const [direct, plain] = await Promise.all(
      ['', '@include(if: true)'].map(async (directive) => {
        const query = `mutation ($input: InsertRecordInput!, $test: Boolean, $zone: String) {
          insertRecord(input: $input, test: $test, timeZone: $zone) { __typename written ${directive} } }`;
        const reply = await client.graphql(query, variables);
        for (const { extensions } of reply.errors ?? []) delete extensions.requestId;
        return reply;
      }),
    );
    expect(direct).toEqual(plain);
    expect(direct.errors?.[0].extensions.code ?? direct).toEqual(expected);
  }
  expect(await api.rows(`${device}.a`)).toEqual([
    [1, 1.5],
    [3000, 1.5],
  ]);
});
