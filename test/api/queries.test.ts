import { beforeAll, describe, expect, test } from 'vitest';
import { api, uniquePath } from '../support/api.js';

const HOUR = 3_600_000;
const START = Date.parse('2024-01-01T00:00:00Z');
const device = uniquePath();
const path = `${device}.value`;
// More rows than any page holds, and than IoTDB's own REST service would return.
const points = Array.from({ length: 30_000 }, (_, row) => [START + row * 300_000, Math.sin(row) * 100]);
const within = (start, end) =>
  points.filter(([time]) => time >= start && time < end).map(([, value]) => value);

beforeAll(async () => {
  const values = [points.map(([, value]) => value)];
  await api.ok('/v1/insert/tablet', {
    device,
    measurements: ['value'],
    timestamps: points.map(([time]) => time),
    values,
  });
  await api.ok('/v1/insert/record', { device, time: START, values: { note: '=SUM(1,2) "a"' } });
});

describe('raw', () => {
  test('returns every row, also gzipped', async () => {
    for (const encoding of ['identity', 'gzip']) {
      const { body, headers } = await api.post(
        '/v1/query/raw',
        { paths: [path] },
        { 'accept-encoding': encoding },
      );
      expect(headers.get('content-encoding') ?? 'identity').toBe(encoding);
      expect(body).toEqual({
        columns: [
          { name: 'Time', type: 'TIMESTAMP' },
          { name: path, type: 'DOUBLE' },
        ],
        rows: points,
        rowCount: 30_000,
      });
    }
  });

  test('takes a range, a limit and an order', async () => {
    const range = { start: points[1][0], end: new Date(points[4][0]).toISOString() };
    expect(await api.rows(path, range)).toEqual(points.slice(1, 4));
    expect(await api.rows(path, { ...range, order: 'desc', limit: 2 })).toEqual([points[3], points[2]]);
    expect(await api.rows(path, { limit: 0 })).toEqual([]);
    expect(await api.rows(path, { start: -(2n ** 63n), end: 2n ** 63n - 1n, limit: 1 })).toEqual([points[0]]);
    expect(await api.rows(`${device}.missing`)).toEqual([]);
    expect((await api.post('/v1/query/raw', { paths: [path], start: 2, end: 1 })).status).toBe(400);
  });

  test.each([
    [{ start: points[29_998][0] }, points.slice(-2)],
    [{ start: points[29_998][0], end: Number.MAX_SAFE_INTEGER }, points.slice(-2)],
    [{ start: Number.MIN_SAFE_INTEGER, end: points[2][0] }, points.slice(0, 2)],
    [{ start: Number.MIN_SAFE_INTEGER, end: Number.MAX_SAFE_INTEGER }, points],
  ])('takes the open or wide range %j, as aggregations do', async (range, expected) => {
    expect(await api.rows(path, range)).toEqual(expected);
    const { columns, rows } = await api.ok('/v1/query/aggregate', {
      select: [{ path, aggregations: ['COUNT'] }],
      ...range,
    });
    expect([columns[0].name, rows]).toEqual([`COUNT(${path})`, [[expected.length]]]);
  });

  test('is printed as the caller asks', async () => {
    const url = `/v1/query/raw?paths=${device}.note,${path}&limit=1`;
    expect(JSON.parse(await api.ok(`${url}&format=ndjson`))).toEqual({
      Time: START,
      [`${device}.note`]: '=SUM(1,2) "a"',
      [path]: 0,
    });
    const csv = await api.ok(url, undefined, { accept: 'application/xml, text/csv;q=0.9, */*;q=0.1' });
    expect(csv.split(/\r?\n/)).toEqual([`Time,${device}.note,${path}`, `${START},"'=SUM(1,2) ""a""",0`, '']);
    expect(await api.ok(`${url}&format=csv&csvText=raw`)).toContain(',"=SUM');
    expect((await api.get(url, { accept: 'application/xml' })).status).toBe(406);
    expect((await api.get(`${url}&fromat=csv`)).body.errors).toMatchObject([{ pointer: '/fromat' }]);
  });
});

test('1,500 series are written, written again and read at once', async () => {
  const wide = uniquePath();
  const values = Object.fromEntries(Array.from({ length: 1500 }, (_, at) => [`s${at}`, 'x']));
  for (const time of [1, 2]) await api.ok('/v1/insert/record', { device: wide, time, values, aligned: true });
  expect(await api.rows(`${wide}.*`)).toEqual([1, 2].map((time) => [time, ...Object.values(values)]));
  expect((await api.ok('/v1/query/last', { paths: [`${wide}.*`] })).rowCount).toBe(1500);
  await api.ok('/v1/timeseries/delete', { paths: [`${wide}.*`] });
});

test('last keeps the series that have a point since a time', async () => {
  const [time, value] = points.at(-1);
  expect((await api.ok(`/v1/query/last?paths=${device}.*&since=${START + 1}`)).rows).toEqual([
    [time, path, value, 'DOUBLE'],
  ]);
  expect((await api.post('/v1/query/last', { paths: [path], device })).status).toBe(400);
});

describe('aggregate', () => {
  const aggregate = (aggregations, more, query = '') =>
    api.post(`/v1/query/aggregate${query}`, { select: [{ path, aggregations }], ...more });

  test('over all time, and with one end of a range', async () => {
    expect((await aggregate(['COUNT', 'MIN_TIME'], {}, '?timeFormat=iso')).body.rows).toEqual([
      [30_000, '2024-01-01T00:00:00.000Z'],
    ]);
    expect((await aggregate(['COUNT'], { start: points[10][0] })).body.rows).toEqual([[29_990]]);
    expect((await aggregate(['COUNT'], { end: points[10][0] })).body.rows).toEqual([[10]]);
  });

  test('daily averages match those of the data, over REST and GraphQL', async () => {
    const end = START + 2400 * HOUR;
    const { rows } = (await aggregate(['AVG'], { start: START, end, interval: '1d' })).body;
    expect(rows).toHaveLength(100);
    for (const [time, average] of rows)
      expect(average).toBeCloseTo(within(time, time + 24 * HOUR).reduce((a, b) => a + b) / 288, 10);
    const query = `{ aggregate(select: [{path: "${path}", aggregations: [AVG]}], start: ${START}, end: ${end}, interval: "1d") { rows } }`;
    expect((await api.data(query)).aggregate.rows).toEqual(rows);
  });

  test.each([
    ['1h30m', HOUR, 1.5],
    [HOUR / 2, '2h', 0.5],
    ['100w', '1h', 16_800],
  ])('windows of %s slide by %s', async (interval, slidingStep, hours) => {
    const end = START + 6 * HOUR;
    const { rows } = (await aggregate(['COUNT', 'MAX_VALUE'], { start: START, end, interval, slidingStep }))
      .body;
    expect(rows).toHaveLength(slidingStep === '2h' ? 3 : 6);
    for (const [time, count, max] of rows) {
      const values = within(time, Math.min(end, time + hours * HOUR));
      expect([count, max]).toEqual([values.length, Math.max(...values)]);
    }
  });

  test("months follow the zone's calendar", async () => {
    const range = { start: '2024-01-31T00:00:00', end: '2024-05-01T00:00:00', interval: '1mo' };
    const { rows } = (await aggregate(['COUNT'], range, '?timeZone=America/New_York&timeFormat=iso')).body;
    expect(rows.map(([time]) => time.replace('T00:00:00.000', ' '))).toEqual([
      '2024-01-31 -05:00',
      '2024-02-29 -05:00',
      '2024-03-31 -04:00',
      '2024-04-30 -04:00',
    ]);
    expect(rows.slice(0, 2).map(([, count]) => count)).toEqual([29 * 288, 31 * 288 - 12]);
  });

  test.each([
    [{ interval: '1h' }, 'VALIDATION_FAILED'],
    [{ start: 0, end: 10, interval: '1 hour' }, 'VALIDATION_FAILED'],
    [{ start: 0, end: 10, interval: 0 }, 'VALIDATION_FAILED'],
    [{ start: 0, end: 10, interval: '1us' }, 'VALIDATION_FAILED'],
    [{ start: 0, end: START, interval: 1 }, 'LIMIT_EXCEEDED'],
    [{ start: 0, end: 9e12, interval: '1mo' }, 'LIMIT_EXCEEDED'],
    [{ select: [{ path: `${device}.note`, aggregations: ['AVG'] }] }, 'VALIDATION_FAILED'],
  ])('%j is refused', async (more, code) => {
    expect(await aggregate(['COUNT'], more)).toMatchObject({ status: 400, body: { code } });
  });
});
