import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';
import { expectedRows, ROWS, TYPES } from '../support/values.js';

const NAMES = TYPES.map((type) => `${type} é.\`x\``);
const pathsOf = (device) => NAMES.map((name) => [...device.split('.'), name]);
const byName = (values) => Object.fromEntries(NAMES.map((name, at) => [name, values[at]]));

function asRecord({ time, cells }, typed) {
  return {
    time,
    values: byName(cells.map((cell) => cell && cell.sent)),
    types: typed ? byName(TYPES) : undefined,
  };
}

function asTablet(device, rows, typed) {
  const values = TYPES.map((_, at) => rows.map(({ cells }) => cells[at] && cells[at].sent));
  return {
    device,
    measurements: NAMES,
    dataTypes: typed ? TYPES : undefined,
    timestamps: rows.map(({ time }) => time),
    values,
  };
}

/** The bodies that write `rows` in each form. */
const FORMS = {
  record: (device, rows, typed) => rows.map((row) => ({ device, ...asRecord(row, typed) })),
  records: (device, rows, typed) => [
    {
      records: [
        ...rows.map((row) => ({ device, ...asRecord(row, typed) })),
        { device: `${device}_other`, time: 1, values: { a: null } },
      ],
    },
  ],
  'records of one device': (device, rows, typed) => [
    { device, types: typed ? byName(TYPES) : undefined, records: rows.map((row) => asRecord(row, false)) },
  ],
  tablet: (device, rows, typed) => [asTablet(device, rows, typed)],
  tablets: (device, rows, typed) => [
    { tablets: [rows.slice(0, 5), rows.slice(5)].map((some) => asTablet(device, some, typed)) },
  ],
};
const INPUT_TYPES = {
  record: 'InsertRecordInput',
  records: 'InsertRecordsInput',
  tablet: 'TabletInput',
  tablets: 'InsertTabletsInput',
};

async function send(route, input, graphql) {
  if (!graphql) return (await api.ok(`/v1/insert/${route}`, input)).written;
  const field = `insert${route[0].toUpperCase()}${route.slice(1)}`;
  return (
    await api.data(`mutation($input: ${INPUT_TYPES[route]}!) { ${field}(input: $input) { written } }`, {
      input,
    })
  )[field].written;
}

async function createSeries(device, aligned) {
  if (aligned)
    await api.ok('/v1/timeseries/aligned', {
      device,
      measurements: NAMES.map((name, at) => ({ name, dataType: TYPES[at] })),
    });
  else
    await api.ok('/v1/timeseries/batch', {
      timeseries: pathsOf(device).map((path, at) => ({ path, dataType: TYPES[at] })),
    });
}

test.each(Object.keys(FORMS))('random values of every type come back exact from %s', async (form) => {
  const written = [];
  const property = fc.asyncProperty(
    ROWS,
    fc.boolean(),
    fc.boolean(),
    fc.boolean(),
    async (rows, aligned, typed, graphql) => {
      const device = uniquePath();
      await createSeries(device, aligned);
      let count = 0;
      for (const body of FORMS[form](device, rows, typed))
        count += await send(form.split(' ')[0], { ...body, aligned }, graphql);
      expect(count).toBe(rows.flatMap(({ cells }) => cells.filter(Boolean)).length);

      const paths = pathsOf(device);
      const expected = expectedRows(rows);
      const read = graphql
        ? (await api.data('query($paths: [Path!]!) { raw(paths: $paths) { rows } }', { paths })).raw.rows
        : await api.rows(paths);
      expect(read).toEqual(expected);
      // The second answer comes from the server's cache, which misreports types.
      for (let round = 0; round < 2; round++) {
        const last = await api.ok('/v1/query/last', { device, measurements: NAMES });
        const newest = TYPES.flatMap((type, at) =>
          expected
            .filter((row) => row[at + 1] !== null)
            .slice(-1)
            .map((row) => [type, [row[0], row[at + 1]]]),
        );
        expect(Object.fromEntries(last.rows.map(([time, , value, type]) => [type, [time, value]]))).toEqual(
          Object.fromEntries(newest),
        );
      }
      written.push({ paths, expected });
    },
  );
  await fc.assert(property, { seed: 20 + form.length, numRuns: 8, endOnFailure: true });
  await api.execute('FLUSH');
  for (const { paths, expected } of written)
    expect(await api.rows(paths, { order: 'desc' })).toEqual(expected.toReversed());
});

describe('a cell that does not fit', () => {
  test.each([
    ['DATE', '2024-02-29', '2023-02-29'],
    ['FLOAT', 1, 3.5e38],
    ['FLOAT', 1, 1e-60],
    ['INT32', 1, 1.9],
    ['INT32', 1, 4294967297],
    ['INT32', 1, '1'],
    ['INT64', 1, 2n ** 63n],
    ['DOUBLE', 1, 2n ** 53n + 1n],
    ['BOOLEAN', true, 1],
    ['TEXT', 'a', 1],
    ['TEXT', 'a', '\ud800'],
    ['TEXT', 'a', ['a']],
    ['BLOB', 'YQ==', 'a b'],
  ])('%s %s, %o: is named, and nothing is written', async (type, good, bad) => {
    const device = uniquePath();
    const tablet = {
      device,
      measurements: ['a', 'b'],
      timestamps: [1, 2],
      values: [
        [1, 2],
        [good, bad],
      ],
    };
    const typed = await api.post('/v1/insert/tablet', { ...tablet, dataTypes: ['DOUBLE', type] });
    expect(typed).toMatchObject({
      status: 400,
      body: { code: 'VALIDATION_FAILED', errors: [{ pointer: '/values/1/1' }] },
    });
    await api.ok('/v1/timeseries', { path: `${device}.b`, dataType: type });
    const records = [good, bad].map((b, time) => ({ time, values: { a: 1, b } }));
    expect((await api.post('/v1/insert/records', { device, records })).body.errors).toMatchObject([
      { pointer: '/records/1/values/b' },
    ]);
    expect(await api.rows(`${device}.*`)).toEqual([]);
  });
});

test.each([
  ['tablet', { measurements: ['a'], timestamps: [1], values: [[1, 2]] }, '/values/0/1'],
  ['tablet', { measurements: ['a'], timestamps: [1, 2], values: [[1]] }, '/values/0'],
  ['tablet', { measurements: ['a'], timestamps: [1], values: [[1], [2]] }, '/values'],
  ['tablet', { measurements: ['a', '`a`'], timestamps: [1], values: [[1], [2]] }, '/measurements/1'],
  ['tablet', { measurements: ['a'], timestamps: [1.5], values: [[1]] }, '/timestamps/0'],
  ['tablet', { measurements: ['a'], timestamps: [1], values: [[1]], datatypes: ['INT32'] }, '/datatypes'],
  ['record', { time: 1, values: { a: 1, '`a`': 2 } }, '/values/`a`'],
  ['record', { time: 1, values: { time: 1 } }, '/values/time'],
  ['record', { time: 1, values: { '*': 1 } }, '/values/*'],
  ['record', { time: 1, values: { rpm: 1 }, types: { rmp: 'INT32' } }, '/types/rmp'],
  ['record', { time: 1, values: { a: 1 }, aligned: 'yes' }, '/aligned'],
  ['record', { time: '2024-01-01T00:00:00.0001Z', values: { a: 1 } }, '/time'],
  ['record', { values: { a: 1 } }, '/time'],
  ['record', { device: 'root.test.*', time: 1, values: { a: 1 } }, '/device'],
  ['records', { records: [{ time: 1, values: { a: 1 }, aligned: true }] }, '/records/0/aligned'],
  ['records', { records: [null] }, '/records/0'],
])('%s %j is refused at %s', async (route, body, pointer) => {
  const device = uniquePath();
  expect(await api.post(`/v1/insert/${route}`, { device, ...body })).toMatchObject({
    status: 400,
    body: { errors: [{ pointer }] },
  });
  expect((await api.ok(`/v1/timeseries?pattern=${device}.*`)).timeseries).toEqual([]);
});

test('a new series takes its type from all the values of the request', async () => {
  const device = uniquePath();
  const records = [
    { time: 1, values: { flag: true, text: '1', number: 1, big: 1, gap: 'NaN', none: null } },
    { time: 2, values: { number: 2.5, big: 9007199254740993n, gap: 1 } },
  ];
  await api.ok('/v1/insert/records', { device, records });
  const { timeseries } = await api.ok(`/v1/timeseries?pattern=${device}.*`);
  expect(timeseries.map(({ measurement, dataType }) => `${measurement} ${dataType}`)).toEqual([
    'big INT64',
    'flag BOOLEAN',
    'gap DOUBLE',
    'number DOUBLE',
    'text TEXT',
  ]);
  const big = (query) => api.ok(`/v1/query/raw?paths=${device}.big${query}`).then(({ rows }) => rows);
  expect(await big('')).toEqual([
    [1, 1],
    [2, '9007199254740993'],
  ]);
  expect(await big('&int64=string')).toEqual([
    ['1', '1'],
    ['2', '9007199254740993'],
  ]);
  expect(await big('&int64=number')).toEqual([
    [1, 1],
    [2, 9007199254740993n],
  ]);
});

test('the one FLOAT whose digits round twice survives a last query', async () => {
  const device = uniquePath();
  const floats = new Float32Array(Uint32Array.of(0x15ae43fd, 0x15ae43fe).buffer);
  await api.ok('/v1/insert/record', {
    device,
    time: 1,
    values: { a: floats[0], b: floats[1] },
    types: { a: 'FLOAT', b: 'FLOAT' },
  });
  expect(
    (await api.ok('/v1/query/last', { paths: [`${device}.*`] })).rows.map(([, , value]) =>
      Math.fround(value),
    ),
  ).toEqual([...floats]);
});

test('times follow the unit and the zone of each call', async () => {
  const device = uniquePath();
  const write = (query, time) => api.post(`/v1/insert/record${query}`, { device, time, values: { a: 1 } });
  await write('?precision=s', 1_700_000_000);
  await write('?timeZone=Asia/Shanghai', '2023-11-15T06:13:21');
  await write('', '2023-11-14 22:13:22');
  await write('', '2023-11-14T23:13:23+01:00');
  const times = async (query) =>
    (await api.ok(`/v1/query/raw?paths=${device}.a${query}`)).rows.map(([time]) => time);
  expect(await times('&precision=s')).toEqual([1_700_000_000, 1_700_000_001, 1_700_000_002, 1_700_000_003]);
  expect(await times('&precision=ns&limit=1')).toEqual(['1700000000000000000']);
  expect(await times('&timeFormat=iso&timeZone=Europe/Berlin&limit=1')).toEqual([
    '2023-11-14T23:13:20.000+01:00',
  ]);
  expect((await write('?precision=us', 1_700_000_000_000_001)).status).toBe(400);
  expect((await write('?timeZone=Europe/Berlin', '2024-03-31T02:30:00')).status).toBe(400);
  expect(await write('', 1_700_000_000_000_000)).toMatchObject({
    status: 400,
    body: { detail: expect.stringContaining('?precision=') },
  });
});
