import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, Client, startGateway, uniqueName, uniquePath } from '../support/api.js';

const upTo = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const insert = (...tablets) => api.ok('/v1/insert/tablets', { tablets });
const series = (device, name, type, timestamps, values = timestamps) => ({
  device,
  measurements: [name],
  dataTypes: [type],
  timestamps,
  values: [values],
});
const below = (path, fields) =>
  `{ timeseries(pattern: ${JSON.stringify(`${path}.**`)}) { measurement ${fields} } }`;
const byName = ({ timeseries }, field) =>
  Object.fromEntries(timeseries.map((one) => [one.measurement, one[field]]));
const faults = ({ errors }) => errors.map(({ path, extensions }) => [path.join('.'), extensions.code]);

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ GRAPHQL_MAX_CELLS: 50_000 });
});
afterAll(() => gateway.stop());

/** The data of an operation, and the number of queries and fetches that it took. */
async function counted(query) {
  const calls = async () => {
    const lines = (await gateway.api.ok('/metrics')).split('\n');
    return lines
      .filter((line) => /^iotdb_gateway_rpc_duration_seconds_count\{rpc="(execute|fetch)/.test(line))
      .reduce((sum, line) => sum + Number(line.split(' ')[1]), 0);
  };
  await gateway.api.ok('/v1/databases');
  const before = await calls();
  const data = await gateway.api.data(query);
  return { data, calls: (await calls()) - before };
}

describe('lists', () => {
  const [a, b] = [`root.${uniqueName()}`, `root.${uniqueName()}.deep`];
  let user;
  beforeAll(async () => {
    for (const name of [a, b]) await api.ok('/v1/databases', { name });
    const paths = [
      ...['own', 'd1.s2', 'd1.s1', 'd1.s3', 'd1.inner.s1', '`a.b *`.`x y`', 'select.s1'].map(
        (p) => `${a}.${p}`,
      ),
      ...['own', 'd1.s1', 'd2.s1'].map((path) => `${b}.${path}`),
    ];
    await api.ok('/v1/timeseries/batch', { timeseries: paths.map((path) => ({ path, dataType: 'INT32' })) });
    user = await api.createUser(`READ ON ${a}.**`, `READ ON ${b}.**`);
  });
  afterAll(() => api.ok('/v1/databases/delete', { names: [a, b] }));

  const databases = async (fields) => {
    const data = await user.data(`{ databases { name ${fields} } }`);
    return [a, b].map((name) => data.databases.find((database) => database.name === name));
  };
  const tree = ({ name, devices }) =>
    devices.map(({ path, timeseries }) => [path.slice(name.length), ...timeseries.map((s) => s.measurement)]);

  test('give each database its devices, and each device its own series', async () => {
    expect((await databases('devices { path timeseries { measurement } }')).map(tree)).toEqual([
      [
        ['', 'own'],
        ['.`a.b *`', '`x y`'],
        ['.d1', 's1', 's2', 's3'],
        ['.d1.inner', 's1'],
        ['.select', 's1'],
      ],
      [
        ['', 'own'],
        ['.d1', 's1'],
        ['.d2', 's1'],
      ],
    ]);
  });

  test('are paged for each parent', async () => {
    const fields = 'devices(offset: 2, limit: 1) { path timeseries(offset: 1, limit: 1) { measurement } }';
    expect((await databases(fields)).map(tree)).toEqual([[['.d1', 's2']], [['.d2']]]);
    const pages = await databases('timeseries(limit: 2) { path } none: devices(limit: 0) { path }');
    expect(pages.map(({ timeseries, none }) => [timeseries.map(({ path }) => path), none])).toEqual([
      [[`${a}.\`a.b *\`.\`x y\``, `${a}.d1.inner.s1`], []],
      [[`${b}.d1.s1`, `${b}.d2.s1`], []],
    ]);
  });

  test('agree with REST for a single database', async () => {
    const { database } = await api.data(
      `{ database(name: "${a}") { devices { path } timeseries { path } } }`,
    );
    const { timeseries } = await api.ok(`/v1/timeseries?pattern=${a}.**`);
    expect(database.timeseries).toEqual(timeseries.map(({ path }) => ({ path })));
    expect(database.devices.map(({ path }) => path)).toEqual(
      [...new Set(timeseries.map((s) => s.device))].sort(),
    );
  });

  test('refuse a negative limit', async () => {
    const { errors } = await api.graphql(`{ database(name: "${a}") { devices(limit: -1) { path } } }`);
    expect(errors[0].extensions).toMatchObject({
      code: 'VALIDATION_FAILED',
      errors: [{ pointer: '/limit' }],
    });
  });

  test.each([
    [['time1', 'time2'], ['timer']],
    [['p10', 'p11', 'p1'], ['p12']],
    [['x1e1', 'x1e2', 'x1d'], []],
    [['`10`', '`11`', '`1 a`'], []],
    [['nulla', 'nullb', 'Null_'], []],
  ])('find the series of the devices %j', async (names, others) => {
    const root = uniquePath();
    await insert(...[...names, ...others].map((name) => series(`${root}.${name}`, 's', 'INT32', [1])));
    const { devices } = await api.data(
      `{ devices(pattern: "${root}.*", limit: ${names.length}) { timeseries { path } } }`,
    );
    expect(devices).toEqual(
      names.toSorted().map((name) => ({ timeseries: [{ path: `${root}.${name}.s` }] })),
    );
  });
});

describe('1,000 series', () => {
  const root = uniquePath();
  const query = (fields) => `{ devices(pattern: "${root}.*") { timeseries { ${fields} } } }`;
  const all = ({ devices }) => devices.flatMap(({ timeseries }) => timeseries);
  beforeAll(() =>
    insert(
      ...upTo(50, (device) => ({
        device: `${root}.d${100 + device}`,
        measurements: upTo(20, (at) => `s${10 + at}`),
        dataTypes: upTo(20, () => 'INT32'),
        timestamps: upTo(3, (row) => 3 * device + row),
        values: upTo(20, (at) => upTo(3, (row) => 3 * (20 * device + at) + row)),
      })),
    ),
  );
  const point = (at, row) => ({ time: 3 * Math.floor(at / 20) + row, value: 3 * at + row });

  test.each([
    ['last { time value }', (at) => ({ last: point(at, 2) })],
    ['points { time value }', (at) => ({ points: upTo(3, (row) => point(at, row)) })],
    ['points(limit: 1, order: desc) { time value }', (at) => ({ points: [point(at, 2)] })],
    ['aggregate(aggregations: [AVG, COUNT]) { rows }', (at) => ({ aggregate: { rows: [[3 * at + 1, 3]] } })],
  ])('take a handful of calls for %s', async (fields, expected) => {
    const { data, calls } = await counted(query(fields));
    expect(all(data)).toEqual(upTo(1000, expected));
    expect(calls).toBeGreaterThanOrEqual(3);
    // On IoTDB 1.3, the types of last values are looked up 50 at a time, because wider lookups are slower there.
    const lookups = fields.startsWith('last') && !capabilities.lastCacheSurvivesMissingSeries ? 20 : 0;
    expect(calls).toBeLessThanOrEqual(12 + lookups);
  });

  test.each([
    ['a list', `{ ${upTo(6, (at) => `a${at}: timeseries(pattern: "${root}.**") { path }`).join(' ')} }`],
    ['a list that would fan out', below(root, upTo(5, (at) => `a${at}: last { time }`).join(' '))],
    ['a list below a list', query(upTo(5, (at) => `a${at}: last { time }`).join(' '))],
    [
      'windows',
      below(`${root}.d100`, 'aggregate(aggregations: [COUNT], start: 0, end: 2000, interval: 1) { rows }'),
    ],
  ])('spend the budget: %s is an error, and not cut', async (_, operation) => {
    const { errors } = await gateway.api.graphql(operation);
    expect(new Set(errors.map(({ extensions }) => extensions.code))).toEqual(new Set(['RESULT_TOO_LARGE']));
    await expect.poll(() => gateway.api.metric('pool_sessions{state="busy"')).toBe(0);
  });

  test('one bad argument is reported once', async () => {
    const { data, errors } = await api.graphql(query('last(timeZone: "Mars") { time }'));
    expect([all(data), errors.length]).toEqual([upTo(1000, () => ({ last: null })), 1]);
  });
});

describe('values', () => {
  const device = uniquePath();
  const VALUES = {
    BLOB: '/wCA',
    BOOLEAN: false,
    DATE: '2024-02-29',
    DOUBLE: -0,
    FLOAT: 1.1,
    INT32: -7,
    INT64: '9223372036854775807',
    STRING: '',
    TEXT: 'Grüße "🙂"',
    TIMESTAMP: 5000,
  };
  const each = (make) => Object.fromEntries(Object.entries(VALUES).map(([t, v]) => [`v${t}`, make(v, t)]));
  beforeAll(() =>
    insert(
      ...Object.entries(VALUES).map(([type, value]) => series(device, `v${type}`, type, [2000], [value])),
    ),
  );

  test('of every type come back as written', async () => {
    const data = await api.data(
      below(
        device,
        'last { time value } points { time value } aggregate(aggregations: [LAST_VALUE]) { rows }',
      ),
    );
    expect(byName(data, 'last')).toEqual(each((value) => ({ time: 2000, value })));
    expect(byName(data, 'points')).toEqual(each((value) => [{ time: 2000, value }]));
    expect(byName(data, 'aggregate')).toEqual(each((value) => ({ rows: [[value]] })));
  });

  test('follow the value options, which differ between aliases', async () => {
    const data = await api.data(
      below(
        device,
        `last(int64: number, precision: s) { time value }
         iso: last(timeFormat: iso, timeZone: "+02:00") { time }
         points(start: 2, end: "1970-01-01T01:00:03", timeZone: "+01:00", precision: s, int64: string) { time value }
         later: points(start: 3, precision: s) { time }
         aggregate(aggregations: [MAX_TIME], precision: us) { rows }`,
      ),
    );
    expect(data.timeseries.find(({ measurement }) => measurement === 'vINT64')).toEqual({
      measurement: 'vINT64',
      last: { time: 2, value: 9223372036854775807n },
      iso: { time: '1970-01-01T02:00:02.000+02:00' },
      points: [{ time: '2', value: VALUES.INT64 }],
      later: [],
      aggregate: { rows: [[2_000_000]] },
    });
  });

  test.each(['AVG', 'SUM', 'MAX_VALUE', 'EXTREME', 'MODE', 'STDDEV', 'TIME_DURATION'])(
    '%s fails only the series that cannot take it',
    async (aggregation) => {
      const { data, errors = [] } = await api.graphql(
        below(
          device,
          `aggregate(aggregations: [COUNT, ${aggregation}]) { columns { name type } rows rowCount }`,
        ),
      );
      for (const [at, { measurement, aggregate }] of data.timeseries.entries()) {
        const select = [{ path: `${device}.${measurement}`, aggregations: ['COUNT', aggregation] }];
        const { status, body } = await api.post('/v1/query/aggregate', { select });
        expect(aggregate).toEqual(status === 200 ? body : null);
        expect(errors.find(({ path }) => path[1] === at)?.extensions.code).toBe(body.code);
      }
      expect(byName(data, 'aggregate').vINT32.rowCount).toBe(1);
    },
  );

  test('a series without points and an aligned one work side by side', async () => {
    const root = uniquePath();
    await insert({ ...series(`${root}.a`, 'aligned', 'INT32', [1, 2]), aligned: true });
    await api.ok('/v1/timeseries', { path: `${root}.b.empty`, dataType: 'TEXT' });
    const data = await api.data(
      below(root, 'last { value } points(limit: 1) { value } aggregate(aggregations: [COUNT]) { rows }'),
    );
    expect(data.timeseries.map((s) => [s.measurement, s.last?.value, s.points, s.aggregate.rows])).toEqual([
      ['aligned', 2, [{ value: 1 }], [[2]]],
      ['empty', undefined, [], [[0]]],
    ]);
  });
});

describe('points of sparse series', () => {
  const device = uniquePath();
  const TIMES = {
    dense: upTo(3000, (at) => at),
    early: [-50, -40, 1],
    late: upTo(40, (at) => 5000 + at),
    lone: [2500],
    odd: upTo(30, (at) => 101 * at + 1),
  };
  beforeAll(() =>
    insert(...Object.entries(TIMES).map(([name, times]) => series(device, name, 'INT64', times))),
  );

  test('are limited for each series', async () => {
    const argumentsOf = fc.record({
      limit: fc.option(fc.oneof(fc.nat(5), fc.nat(60))),
      order: fc.constantFrom('asc', 'desc'),
      start: fc.option(fc.integer({ min: -60, max: 2600 }), { freq: 2 }),
      end: fc.option(fc.integer({ min: 2600, max: 5050 }), { freq: 2 }),
    });
    const agrees = async ({ limit, order, start, end }) => {
      const data = await api.data(
        below(
          device,
          `points(limit: ${limit}, order: ${order}, start: ${start}, end: ${end}) { time value }`,
        ),
      );
      for (const [name, all] of Object.entries(TIMES)) {
        const times = all.filter((time) => time >= (start ?? -Infinity) && time < (end ?? Infinity));
        const wanted = (order === 'asc' ? times : times.reverse()).slice(0, limit ?? Infinity);
        expect(byName(data, 'points')[name]).toEqual(wanted.map((time) => ({ time, value: time })));
      }
    };
    await fc.assert(fc.asyncProperty(argumentsOf, agrees), { seed: 4, numRuns: 30 });
  });

  test('spend the budget, and are not cut', async () => {
    const { data, errors } = await gateway.api.graphql(
      below(device, upTo(10, (at) => `a${at}: points { time }`).join(' ')),
    );
    expect(errors[0].extensions.code).toBe('RESULT_TOO_LARGE');
    const lengths = upTo(10, (at) => byName(data, `a${at}`).dense?.length);
    expect(new Set(lengths)).toEqual(new Set([3000, undefined]));
  });

  test('a dense series is not read on for the sake of a sparse one', async () => {
    const before = await gateway.api.metric('rows_read_total');
    await gateway.api.data(below(device, 'points(limit: 3) { time }'));
    expect((await gateway.api.metric('rows_read_total')) - before).toBeLessThan(200);
  });

  test.each([
    { start: 2 },
    { start: 0, end: 3000, interval: 1000, slidingStep: 700 },
    { start: 0, end: '1970-03-01T00:00:00Z', interval: '1mo' },
  ])('aggregates agree with REST: %j', async (windows) => {
    const text = Object.entries(windows).map(([name, value]) => `${name}: ${JSON.stringify(value)}`);
    const data = await api.data(
      below(
        device,
        `aggregate(aggregations: [SUM, MIN_TIME], ${text}) { columns { name type } rows rowCount }`,
      ),
    );
    for (const name of Object.keys(TIMES)) {
      const select = [{ path: `${device}.${name}`, aggregations: ['SUM', 'MIN_TIME'] }];
      expect(byName(data, 'aggregate')[name]).toEqual(
        await api.ok('/v1/query/aggregate', { select, ...windows }),
      );
    }
  });

  test.each([
    ['points(start: 2, end: 1) { time }', '/start'],
    ['points(limit: -1) { time }', '/limit'],
    ['last(timeZone: "Mars") { time }', '/timeZone'],
    ['aggregate(aggregations: []) { rows }', '/aggregations'],
    ['aggregate(aggregations: [AVG], interval: 5) { rows }', '/start'],
  ])('%s is refused', async (fields, pointer) => {
    const { errors } = await api.graphql(below(device, fields));
    expect(errors[0].extensions).toMatchObject({ code: 'VALIDATION_FAILED', errors: [{ pointer }] });
  });
});

test('a series that the account may list but not read is an error, whoever else reads it', async () => {
  const device = uniquePath();
  await insert(series(device, 'open', 'INT32', [1]), series(device, 'secret', 'INT32', [2]));
  const { authorization } = await api.createUser(
    `READ_SCHEMA ON ${device}.**`,
    `READ_DATA ON ${device}.open`,
  );
  const query = below(device, 'last { value } points { value } aggregate(aggregations: [SUM]) { rows }');
  const [asRoot, asUser] = await Promise.all([
    api.data(query),
    new Client(api.url, authorization).graphql(query),
  ]);
  expect(byName(asRoot, 'last').secret).toEqual({ value: 2 });
  expect(asUser.data.timeseries).toEqual([
    asRoot.timeseries[0],
    { measurement: 'secret', last: null, points: null, aggregate: null },
  ]);
  expect(faults(asUser).sort()).toEqual(
    ['aggregate', 'last', 'points'].map((field) => [`timeseries.1.${field}`, 'FORBIDDEN']),
  );
});
