import { describe, expect, onTestFinished, test } from 'vitest';
import { driverOptions, readSettings } from '#gateway/config/settings.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import { insert } from '#gateway/iotdb/calls/inserts.js';
import { Deadline } from '#gateway/iotdb/deadline.js';
import { Driver } from '#gateway/iotdb/driver.js';
import { api, Client, servers, uniquePath } from '../support/api.js';
import { eventually, follow, liveUrl, writeTimes } from '../support/live.js';

const range = (length, first = 0) => Array.from({ length }, (_, at) => first + at);

describe('a live stream', () => {
  test('sends what is written after it opened, also by SQL and to new series', async () => {
    const device = uniquePath();
    await writeTimes(api, device, 'a', [1, 2]);
    const stream = await follow(api, { paths: `${device}.**` });
    expect(stream.response.headers['content-type']).toBe('text/event-stream');
    await api.execute(`INSERT INTO ${device}(time, a) VALUES (3, 30)`);
    await stream.seen(1);
    expect(stream.points).toEqual([{ path: `${device}.a`, time: 3, value: 30, dataType: 'INT64' }]);
    await writeTimes(api, `${device}.later`, 'b', [-5, 1]);
    expect(await stream.seen(3)).toEqual(['a@3', 'b@-5', 'b@1']);
  });

  test('starts at `since`, in order of time, and sends a series once however many paths match it', async () => {
    const device = uniquePath();
    await writeTimes(api, device, 'a', [1, 2, 4]);
    await writeTimes(api, device, 'b', [1, 3]);
    const stream = await follow(api, { paths: `${device}.*,${device}.a`, since: 2 });
    expect(await stream.seen(3)).toEqual(['a@2', 'b@3', 'a@4']);
    await writeTimes(api, device, 'c', [1, 9]);
    expect((await stream.seen(4)).slice(3)).toEqual(['c@9']);
  });

  test('leaves out a point that is not later than the last one sent of its series', async () => {
    const device = uniquePath();
    const stream = await follow(api, { paths: `${device}.*` });
    await writeTimes(api, device, 'a', [10]);
    await stream.seen(1);
    await writeTimes(api, device, 'a', [5, 10, 11]);
    expect(await stream.seen(2)).toEqual(['a@10', 'a@11']);
  });

  test.each([false, true])('keeps the values of all ten types exact (aligned: %s)', async (aligned) => {
    const device = uniquePath();
    const columns = {
      BOOLEAN: [true, false],
      INT32: [-2147483648, 2147483647],
      INT64: ['-9223372036854775808', '9007199254740993'],
      FLOAT: [1.1, 'NaN'],
      DOUBLE: [-0, '-Infinity'],
      TEXT: ['one\n\ndata: two\r\u2028', ''],
      STRING: ['水 😀', 'null'],
      TIMESTAMP: [1700000000000, -1],
      DATE: ['2024-02-29', '1000-01-01'],
      BLOB: ['/wD+gA==', ''],
    };
    const dataTypes = Object.keys(columns);
    const stream = await follow(api, { paths: `${device}.*` });
    const measurements = dataTypes.map((type) => `v${type}`);
    const values = Object.values(columns);
    await api.ok('/v1/insert/tablet', {
      device,
      measurements,
      dataTypes,
      timestamps: [1, 2],
      values,
      aligned,
    });
    await stream.seen(20);
    const valuesOf = (type) => stream.points.filter(({ dataType }) => dataType === type).map((p) => p.value);
    expect(Object.fromEntries(dataTypes.map((type) => [type, valuesOf(type)]))).toEqual(columns);
  });

  test('follows the value options', async () => {
    const device = uniquePath();
    const record = { device, time: 2000, values: { a: 2n ** 60n + 1n }, types: { a: 'INT64' } };
    await api.ok('/v1/insert/record', record);
    const first = async (options) => {
      const stream = await follow(api, { paths: `${device}.a`, ...options });
      await eventually(() => stream.points.length).toBe(1);
      return stream.points[0];
    };
    expect(await first({ since: 2, precision: 's', int64: 'number' })).toMatchObject({
      time: 2,
      value: 2n ** 60n + 1n,
    });
    expect(
      await first({ since: '1970-01-01T01:00:02', timeZone: '+01:00', timeFormat: 'iso' }),
    ).toMatchObject({
      time: '1970-01-01T01:00:02.000+01:00',
    });
  });

  test('ends with an error where a time cannot be shown', async () => {
    const device = uniquePath();
    await writeTimes(api, device, 'a', [1500]);
    const stream = await follow(api, { paths: `${device}.a`, since: 0, precision: 's' });
    await stream.closed;
    expect(stream.problem).toMatchObject({ code: 'VALIDATION_FAILED', errors: [{ pointer: '/precision' }] });
  });

  test('follows odd names, and an alias under the name of its series', async () => {
    const device = uniquePath();
    const names = ['`flow, rate`', '`a.b`', '`x``y`', '`123`', 'select', 'null', '`*`', '温度'];
    await writeTimes(api, device, names, [1]);
    await api.ok('/v1/timeseries', { path: `${device}.named.s`, dataType: 'INT64', alias: 'nick' });
    await writeTimes(api, `${device}.named`, 's', [2]);
    const paths = `${device}.*,${device}.named.nick`;
    const stream = await follow(api, { paths, since: 0 });
    await stream.seen(names.length + 1);
    expect(stream.points.map(({ path }) => path.slice(device.length + 1)).sort()).toEqual(
      [...names, 'named.s'].sort(),
    );
    await writeTimes(api, `${device}.named`, 's', [3]);
    expect((await stream.seen(names.length + 2)).at(-1)).toBe('s@3');
  });

  test('follows a series from another client that SQL cannot name', async () => {
    const base = uniquePath();
    const driver = new Driver(
      driverOptions(readSettings({}), [{ host: '127.0.0.1', port: servers.iotdbPort }]),
    );
    onTestFinished(() => (driver.close(), api.execute(`DELETE TIMESERIES ${base}.**`)));
    const stream = await follow(api, { paths: `${base}.**` });
    const columns = [columnOf('INT32', [7])];
    const tablet = { device: `${base}.a:b`, measurements: ['m'], times: BigInt64Array.of(1n), columns };
    const client = driver.openClient({ username: 'root', password: 'root' });
    await insert(client, [tablet], { form: 'tablets', aligned: false }, new Deadline(60_000));
    expect(await stream.seen(1)).toEqual(['m@1']);
  });

  test('goes on when a series is dropped and comes back with another type', async () => {
    const device = uniquePath();
    const stream = await follow(api, { paths: `${device}.a` });
    await writeTimes(api, device, 'a', [1]);
    await stream.seen(1);
    await api.execute(`DELETE TIMESERIES ${device}.a`);
    await api.execute(`INSERT INTO ${device}(time, a) VALUES (2, 'text')`);
    await stream.seen(2);
    expect(stream.points.map(({ value }) => value)).toEqual([1, 'text']);
  });

  test('ends with an error when its paths match too many series', async () => {
    const device = uniquePath();
    onTestFinished(() => api.execute(`DELETE TIMESERIES ${device}.*`));
    const stream = await follow(api, { paths: `${device}.*` });
    const values = Object.fromEntries(range(4001).map((at) => [`s${at}`, at]));
    await api.ok('/v1/insert/record', { device, time: 1, values });
    await stream.closed;
    expect(stream.problem).toMatchObject({ code: 'LIMIT_EXCEEDED' });
  });

  test('catches up on a history of many pages, with series of unlike density', async () => {
    const device = uniquePath();
    const dense = range(25_000);
    const sparse = range(50).map((at) => at * 999);
    await writeTimes(api, device, 'dense', dense);
    await writeTimes(api, device, 'sparse', sparse);
    const stream = await follow(api, { paths: `${device}.*`, since: 0, batch: true });
    await eventually(() => stream.points.flat().length).toBe(25_050);
    const valuesOf = (name) => stream.points.flat().flatMap((p) => (p.path.endsWith(name) ? [p.value] : []));
    expect(valuesOf('dense')).toEqual(dense);
    expect(valuesOf('sparse')).toEqual(sparse);
    expect(stream.ids).not.toContain(undefined);
  });

  test('shows an account only what it may read', async () => {
    const device = uniquePath();
    await writeTimes(api, `${device}.secret`, 'hidden', [1]);
    await writeTimes(api, `${device}.open`, 'shown', [2]);
    const parameters = { paths: `${device}.**`, since: 0 };
    const all = await follow(api, parameters);
    const some = await follow(await api.createUser(`READ ON ${device}.open.**`), parameters);
    await writeTimes(api, `${device}.secret`, 'hidden', [3]);
    await writeTimes(api, `${device}.open`, 'shown', [4]);
    expect(await all.seen(4)).toHaveLength(4);
    expect(await some.seen(2)).toEqual(['shown@2', 'shown@4']);
  });
});

describe('a cursor', () => {
  test('resumes after any point, and loses nothing of a series that lags or is new', async () => {
    const device = uniquePath();
    const parameters = { paths: `${device}.*`, since: 0 };
    await writeTimes(api, device, ['fast', 'twin'], [1000, 2000]);
    await writeTimes(api, device, 'slow', [1]);
    const stream = await follow(api, parameters);
    const before = await stream.seen(5);
    stream.close();
    await writeTimes(api, device, 'slow', [2]);
    await writeTimes(api, device, 'new', [3]);
    await writeTimes(api, device, 'fast', [3000]);
    for (const [at, id] of stream.ids.entries()) {
      const expected = [...before.slice(at + 1), 'slow@2', 'new@3', 'fast@3000'];
      const resumed = await follow(api, parameters, { 'last-event-id': id });
      expect((await resumed.seen(expected.length)).sort()).toEqual(expected.sort());
    }
  });

  test('carries a reader through many breaks while series are written at different rates', async () => {
    const device = uniquePath();
    const parameters = { paths: `${device}.*`, since: 0 };
    const steps = { a: 1, b: 1000, c: 1_000_000 };
    const timesOf = (step) => range(300).map((at) => at * step);
    const writing = Object.entries(steps).map(async ([name, step], at) => {
      for (const times = timesOf(step); times.length > 0;)
        await writeTimes(api, device, name, times.splice(0, 5 * 3 ** at));
    });
    const points = [];
    for (let id = ''; points.length < 900;) {
      const stream = await follow(api, parameters, { 'last-event-id': id });
      const taken = Math.min(70, (await stream.seen(1)).length);
      stream.close();
      points.push(...stream.points.slice(0, taken));
      id = stream.ids[taken - 1];
    }
    await Promise.all(writing);
    for (const [name, step] of Object.entries(steps))
      expect(points.filter(({ path }) => path.endsWith(name)).map(({ time }) => time)).toEqual(timesOf(step));
  });

  test('comes before the first point, and works as a parameter', async () => {
    const device = uniquePath();
    await writeTimes(api, device, 'a', [1]);
    const { lastId, close } = await follow(api, { paths: `${device}.*` });
    close();
    await writeTimes(api, device, 'a', [2]);
    expect(await (await follow(api, { paths: `${device}.*`, cursor: lastId })).seen(1)).toEqual(['a@2']);
  });

  test('of 1,000 series at different times fits 8 KB, and is not sent with every point', async () => {
    const device = uniquePath();
    const write = (offset) =>
      api.ok('/v1/insert/records', {
        device,
        records: range(1000).map((at) => ({ time: 1.7e12 + at * 50 + offset, values: { [`s${at}`]: at } })),
      });
    await writeTimes(
      api,
      device,
      range(1000).map((at) => `s${at}`),
      [-1],
    );
    await write(0);
    const stream = await follow(api, { paths: `${device}.*`, since: 0 });
    expect(new Set(await stream.seen(1000)).size).toBe(1000);
    stream.close();
    expect(stream.ids.at(-1).length).toBeLessThan(7000);
    expect(stream.ids.filter(Boolean).length).toBeLessThan(30);
    await write(1);
    const resumed = await follow(api, { paths: `${device}.*` }, { 'last-event-id': stream.lastId });
    expect(await resumed.seen(1000)).toEqual(range(1000).map((at) => `s${at}@${1.7e12 + at * 50 + 1}`));
  });

  test('is refused when it is damaged, or belongs to other paths', async () => {
    const paths = `${uniquePath()}.*`;
    const { lastId } = await follow(api, { paths });
    for (const parameters of [
      { paths, cursor: lastId.slice(0, -2) },
      { paths, cursor: '17' },
      { paths: `${paths}*`, cursor: lastId },
    ])
      expect(await api.get(liveUrl(parameters))).toMatchObject({
        status: 400,
        body: { errors: [{ pointer: '/cursor' }] },
      });
  });
});

describe('a request for a stream', () => {
  test.each([
    [{}, '/paths'],
    [{ paths: 'root.a b' }, '/paths/0'],
    [{ paths: 'root.a.b', since: 'yesterday' }, '/since'],
    [{ paths: 'root.a.b', from: 1 }, '/from'],
  ])('with %j is refused', async (parameters, pointer) => {
    expect(await api.get(liveUrl(parameters))).toMatchObject({
      status: 400,
      body: { errors: [{ pointer }] },
    });
  });

  test('needs a login', async () => {
    expect((await new Client(api.url, null).get(liveUrl({ paths: 'root.**' }))).status).toBe(401);
  });

  test('by HEAD ends at once', async () => {
    expect((await api.request('HEAD', liveUrl({ paths: uniquePath() }))).status).toBe(200);
  });
});
