import { describe, expect, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';

const seriesUrl = (path) => `/v1/timeseries/${encodeURIComponent(path)}`;
const listed = async (pattern) =>
  (await api.ok(`/v1/timeseries?pattern=${encodeURIComponent(pattern)}`)).timeseries;

describe('databases', () => {
  test('are created, listed and deleted', async () => {
    const [one, two, three] = [1, 2, 3].map(() => `root.${uniqueName()}`);
    for (const name of [one, two])
      expect(await api.post('/v1/databases', { name })).toMatchObject({ status: 201, body: { name } });
    await api.data('mutation($name: Path!) { createDatabase(input: {name: $name}) { name } }', {
      name: three.split('.'),
    });
    expect(await api.post('/v1/databases', { name: one })).toMatchObject({
      status: 409,
      body: { code: 'ALREADY_EXISTS' },
    });
    expect((await api.ok('/v1/databases')).databases.map(({ name }) => name)).toEqual(
      expect.arrayContaining([one, two, three]),
    );
    expect(await api.data(`{ database(name: "${three}") { dataReplicationFactor } }`)).toEqual({
      database: { dataReplicationFactor: 1 },
    });

    expect((await api.delete(`/v1/databases/${one}`)).status).toBe(204);
    expect((await api.delete(`/v1/databases/${one}`)).status).toBe(404);
    expect((await api.post('/v1/databases/delete', { names: [one, two] })).status).toBe(404);
    expect((await api.get(`/v1/databases/${two}`)).status).toBe(200);
    expect((await api.post('/v1/databases/delete', { names: [two, three] })).status).toBe(204);
    expect((await api.get(`/v1/databases/${two}`)).status).toBe(404);
  });

  test.each(['plant', 'root', 'root.*', 'root.**', 'root.`a b`'])('%s is no name', async (name) => {
    expect(await api.post('/v1/databases', { name })).toMatchObject({
      status: 400,
      body: { errors: [{ pointer: '/name' }] },
    });
    expect((await api.delete(`/v1/databases/${encodeURIComponent(name)}`)).status).toBe(400);
  });
});

describe('series', () => {
  test('keep their labels, alias and odd names', async () => {
    const root = uniquePath();
    const path = `${root}.\`pump 1\`.\`a.b/c\``;
    const labels = { tags: { 'a "key"': 'back\\slash, "quoted": é' }, attributes: { note: '{"a":1}' } };
    const input = {
      path: [...root.split('.'), 'pump 1', 'a.b/c'],
      dataType: 'FLOAT',
      alias: 'flow rate',
      ...labels,
    };
    expect(await api.post('/v1/timeseries', input)).toMatchObject({
      status: 201,
      body: { paths: [path], warnings: [] },
    });
    expect(await api.ok(seriesUrl(path))).toMatchObject({
      path,
      encoding: 'GORILLA',
      compressor: 'LZ4',
      alias: '`flow rate`',
      ...labels,
    });
    expect((await api.request('HEAD', seriesUrl(path))).status).toBe(200);
    expect((await api.post('/v1/timeseries', input)).status).toBe(409);
    expect((await api.delete(seriesUrl(`${root}.**`))).status).toBe(400);
    expect((await api.delete(`${seriesUrl(path)}?test=true`)).body.errors).toMatchObject([
      { pointer: '/test' },
    ]);
    expect((await api.delete(seriesUrl(path))).status).toBe(204);
    expect((await api.request('HEAD', seriesUrl(path))).status).toBe(404);
    expect(await api.data('query($path: Path!) { timeseriesExists(path: $path) }', { path })).toEqual({
      timeseriesExists: false,
    });
  });

  test('a label that could not be read back is refused', async () => {
    const reply = await api.post('/v1/timeseries', {
      path: `${uniquePath()}.a`,
      dataType: 'TEXT',
      tags: { a: 'x","b":"y' },
    });
    expect(reply).toMatchObject({ status: 400, body: { errors: [{ pointer: '/tags/a' }] } });
  });

  test('a wrong encoding lists the right ones, and a lossy one warns', async () => {
    const path = `${uniquePath()}.a`;
    const { body } = await api.post('/v1/timeseries', { path, dataType: 'TEXT', encoding: 'GORILLA' });
    expect(body.errors).toEqual([
      { pointer: '/encoding', detail: expect.stringContaining('PLAIN, DICTIONARY') },
    ]);
    expect((await api.ok('/v1/timeseries', { path, dataType: 'FLOAT', encoding: 'RLE' })).warnings).toEqual([
      expect.stringContaining('rounds'),
    ]);
  });

  test('a batch reports each series that it could not create', async () => {
    const root = uniquePath();
    await api.ok('/v1/timeseries', { path: `${root}.d.old`, dataType: 'INT32', alias: 'taken' });
    await api.ok('/v1/timeseries/aligned', {
      device: `${root}.aligned`,
      measurements: [{ name: 'x', dataType: 'TEXT' }],
    });
    const timeseries = [
      ['d.a'],
      ['d.old'],
      ['d.b', 'taken'],
      ['d.c', 'free'],
      ['d.old.below'],
      ['aligned.y'],
      ['e.a'],
    ].map(([tail, alias]) => ({
      path: `${root}.${tail}`,
      dataType: 'DOUBLE',
      alias,
    }));
    const { status, body } = await api.post('/v1/timeseries/batch', { timeseries });
    const rejected = capabilities.ignoresAlignment ? [1, 2, 4] : [1, 2, 4, 5];
    expect([status, body.code, body.written]).toEqual([422, 'PARTIAL_WRITE', 7 - rejected.length]);
    expect(body.rejected.map(({ index }) => index)).toEqual(rejected);
    expect((await listed(`${root}.**`)).map(({ path }) => path.slice(root.length + 1))).toEqual([
      'aligned.x',
      ...(capabilities.ignoresAlignment ? ['aligned.y'] : []),
      'd.a',
      'd.c',
      'd.old',
      'e.a',
    ]);
    expect((await api.post('/v1/timeseries/batch', { timeseries: timeseries.slice(0, 2) })).status).toBe(409);
  });

  test('a batch is reported truly to an account that may read no data', async () => {
    const device = uniquePath();
    const user = await api.createUser(`READ_SCHEMA, WRITE_SCHEMA ON ${device}.**`);
    const timeseries = ['old', 'new'].map((name) => ({ path: `${device}.${name}`, dataType: 'TEXT' }));
    await user.ok('/v1/timeseries', timeseries[0]);
    expect((await user.post('/v1/timeseries/batch', { timeseries })).body).toMatchObject({
      written: 1,
      rejected: [{ index: 0 }],
    });
  });

  test('pages are sorted, and devices show their alignment', async () => {
    const root = uniquePath();
    const names = Array.from({ length: 30 }, (_, at) => `s${at + 10}`);
    const measurements = names.map((name) => ({ name, dataType: 'INT32' }));
    await api.data(
      'mutation($input: AlignedTimeseriesInput!) { createAlignedTimeseries(input: $input) { created } }',
      { input: { device: `${root}.d`, measurements } },
    );
    const page = await api.ok(`/v1/timeseries?pattern=${root}.**&limit=5&offset=7`);
    expect(page.timeseries.map(({ measurement }) => measurement)).toEqual(names.slice(7, 12));
    expect(await api.ok(`/v1/devices?pattern=${root}.*`)).toEqual({
      devices: [{ path: `${root}.d`, database: 'root.test', aligned: true, template: null }],
    });
    expect((await api.post('/v1/timeseries/delete', { paths: [`${root}.d.s1*`] })).status).toBe(204);
    expect(await listed(`${root}.**`)).toHaveLength(20);
  });

  test.each(['1F', '`1F`'])('the node %s can be read under the path that is listed for it', async (node) => {
    const root = uniquePath();
    for (const each of ['1F', '`1F`'])
      await api.execute(`INSERT INTO ${root}.${each}(time, a) VALUES (1, ?)`, { params: [each] });
    const path = `${root}.${node}.a`;
    expect([await api.rows(path), await api.rows(path, { limit: 1 })]).toEqual([[[1, node]], [[1, node]]]);
    const graph = await api.data(
      `{ devices(pattern: "${root}.${node}") { timeseries { path points(limit: 1) { value } } } }`,
    );
    expect(graph.devices).toEqual([{ timeseries: [{ path, points: [{ value: node }] }] }]);
  });

  test('a pattern cannot add to the statement', async () => {
    const reply = await api.get(`/v1/timeseries?pattern=${encodeURIComponent('root.** limit 1')}`);
    expect(reply).toMatchObject({ status: 400, body: { errors: [{ pointer: '/pattern' }] } });
  });
});
