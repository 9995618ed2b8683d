import { beforeAll, describe, expect, test } from 'vitest';
import { api, capabilities, uniqueName, uniquePath } from '../support/api.js';

const url = (...parts) => `/v1/templates/${parts.map(encodeURIComponent).join('/')}`;
const status = async (reply) => (await reply).status;
const problem = (status, code, detail) => ({ status, body: { code, detail: expect.stringMatching(detail) } });

const MEASUREMENTS = [
  { name: 'rpm', dataType: 'INT64' },
  { name: 'flow rate', dataType: 'FLOAT', encoding: 'PLAIN', compressor: 'ZSTD' },
  { name: '`v1.2`', dataType: 'TEXT' },
];

async function create(more = {}) {
  return (await api.ok('/v1/templates', { name: uniqueName(), measurements: MEASUREMENTS, ...more })).name;
}

async function createAndSet(more = {}) {
  const [name, path] = [await create(more), uniquePath()];
  expect(await status(api.put(url(name, 'paths', path)))).toBe(204);
  return { name, path };
}

// A template can only be set inside a database that exists.
beforeAll(() => api.ok('/v1/insert/record', { device: uniquePath(), time: 1, values: { a: 1 } }));

test.each([
  ['plain', false],
  ['a b.`c` \'d"/é?', true],
  ['**', false],
])('the template %s goes through its whole life, aligned: %s', async (prefix, aligned) => {
  const { name, path } = await createAndSet({ name: prefix + uniqueName(), aligned });
  const devices = [`${path}.\`pump 1\``, `${path}.select`];
  expect((await api.ok('/v1/templates')).templates).toContain(name);
  expect(await api.ok(url(name))).toEqual({
    name,
    aligned: null,
    measurements: [
      { name: '`flow rate`', dataType: 'FLOAT', encoding: 'PLAIN', compressor: 'ZSTD' },
      { name: '`v1.2`', dataType: 'TEXT', encoding: 'PLAIN', compressor: 'LZ4' },
      { name: 'rpm', dataType: 'INT64', encoding: 'TS_2DIFF', compressor: 'LZ4' },
    ],
  });

  expect(await status(api.put(url(name, 'paths', path)))).toBe(204);
  await api.ok(url(name, 'activate'), { devices: [devices[0]] });
  await api.ok(url(name, 'activate'), { devices });
  expect(await api.ok(url(name, 'paths'))).toEqual({ setOn: [path], usingOn: devices });
  expect((await api.ok(url(name))).aligned).toBe(aligned);
  const values = { 'flow rate': 1.1, 'v1.2': 'x', rpm: 9007199254740993n };
  await api.ok('/v1/insert/record', { device: devices[0], time: 1, values });
  const series = ['`flow rate`', '`v1.2`', 'rpm'].map((node) => `${devices[0]}.${node}`);
  expect(await api.rows(series)).toEqual([[1, 1.1, 'x', '9007199254740993']]);

  expect(await api.delete(url(name))).toMatchObject(
    problem(409, 'CONFLICT', /First deactivate .* then unset/),
  );
  expect(await api.delete(url(name, 'paths', path))).toMatchObject(
    problem(409, 'CONFLICT', /First deactivate/),
  );
  await api.ok(url(name, 'deactivate'), { devices });
  expect(await api.rows(series)).toEqual([]);
  expect(await status(api.delete(url(name, 'paths', path)))).toBe(204);
  expect(await api.ok(url(name, 'paths'))).toEqual({ setOn: [], usingOn: [] });
  expect(await status(api.delete(url(name)))).toBe(204);
  expect((await api.ok('/v1/templates')).templates).not.toContain(name);
});

test('GraphQL offers the same', async () => {
  const [name, path] = [uniqueName(), uniquePath()];
  const on = (more) => `(input: {name: "${name}" ${more}})`;
  const [place, devices] = [on(`path: "${path}"`), on(`devices: ["${path}.d"]`)];
  const measurements = '[{name: "a", dataType: DOUBLE, encoding: RLE}, {name: "b", dataType: DATE}]';
  const { createTemplate } = await api.data(`mutation {
    createTemplate${on(`aligned: true, measurements: ${measurements}`)} { aligned warnings }
    setTemplate${place} activateTemplate${devices} }`);
  expect(createTemplate).toEqual({ aligned: true, warnings: [expect.stringMatching(/^a: RLE .* rounds/)] });
  const { template, templates } = await api.data(`{ templates { name } template(name: "${name}") {
    aligned setOn usingOn measurementCount measurements(pattern: "b*") { name dataType }
    a: measurement(name: "a") { encoding } z: measurement(name: "z") { encoding } } }`);
  expect(templates).toContainEqual({ name });
  expect(template).toEqual({
    aligned: true,
    setOn: [path],
    usingOn: [`${path}.d`],
    measurementCount: 2,
    measurements: [{ name: 'b', dataType: 'DATE' }],
    a: { encoding: 'RLE' },
    z: null,
  });
  expect((await api.graphql(`mutation { dropTemplate${on('')} }`)).errors[0].extensions.code).toBe(
    'CONFLICT',
  );
  await api.data(`mutation { deactivateTemplate${devices} unsetTemplate${place} dropTemplate${on('')} }`);
  expect(await api.data(`{ template(name: "${name}") { name } }`)).toEqual({ template: null });
});

describe('measurements', () => {
  let name;
  beforeAll(async () => {
    name = await create({
      measurements: ['a', 'ab', 'aba', 'b a', '`*`'].map((name) => ({ name, dataType: 'INT32' })),
    });
  });

  test.each([
    ['', ['`*`', '`b a`', 'a', 'ab', 'aba']],
    ['a', ['a']],
    ['a*', ['a', 'ab', 'aba']],
    ['a*a', ['aba']],
    ['*b*a', ['`b a`', 'aba']],
    ['`*`', ['`*`']],
    ['a.', []],
  ])('match the pattern "%s"', async (pattern, names) => {
    expect(await api.ok(`${url(name, 'measurements')}?pattern=${encodeURIComponent(pattern)}`)).toMatchObject(
      {
        count: names.length,
        measurements: names.map((name) => ({ name })),
      },
    );
  });

  test('are paged, and tested for one by one', async () => {
    expect(await api.ok(`${url(name, 'measurements')}?offset=3&limit=1`)).toMatchObject({
      count: 5,
      measurements: [{ name: 'ab' }],
    });
    expect(await api.ok(url(name, 'measurements', 'b a'))).toMatchObject({
      name: '`b a`',
      dataType: 'INT32',
    });
    expect(await api.get(url(name, 'measurements', 'b'))).toMatchObject(
      problem(404, 'NOT_FOUND', /no measurement "b"/),
    );
  });
});

describe('refusals', () => {
  const one = (more) => ({ measurements: [{ name: 'a', dataType: 'INT32', ...more }] });

  test.each([
    [{ name: '*' }, '/name', /any template/],
    [{ name: '' }, '/name', /1 to 255/],
    [{ name: 'a\nb' }, '/name', /control/],
    [{ name: '..' }, '/name', /URL/],
    [{ measurements: [] }, '/measurements', /array of 1/],
    [one({ name: 'gps.x' }), '/measurements/0/name', /nested .* refuse every write/],
    [one({ name: 'time' }), '/measurements/0/name', /reserves/],
    [one({ encoding: 'DICTIONARY' }), '/measurements/0/encoding', /cannot be encoded/],
    [
      { measurements: [MEASUREMENTS[0], { ...MEASUREMENTS[0], name: '`rpm`' }] },
      '/measurements/1/name',
      /twice/,
    ],
  ])('%j is no template', async (change, pointer, detail) => {
    expect(await api.post('/v1/templates', { name: uniqueName(), ...one({}), ...change })).toMatchObject({
      status: 400,
      body: { errors: [{ pointer, detail: expect.stringMatching(detail) }] },
    });
  });

  test('an unknown template is a 404 on every route', async () => {
    const [name, path] = [uniqueName(), uniquePath()];
    for (const reply of [
      await api.get(url(name)),
      await api.delete(url(name)),
      await api.get(url(name, 'measurements')),
      await api.get(url(name, 'measurements', 'a')),
      await api.get(url(name, 'paths')),
      await api.put(url(name, 'paths', path)),
      await api.delete(url(name, 'paths', path)),
      await api.post(url(name, 'activate'), { devices: [path] }),
      await api.post(url(name, 'deactivate'), { devices: [path] }),
    ])
      expect(reply).toMatchObject(problem(404, 'NOT_FOUND', `There is no template "${name}"`));
  });

  test('a clash says what to do first', async () => {
    const { name, path } = await createAndSet();
    const [other, used] = [await create(), uniquePath()];
    await api.ok('/v1/insert/record', { device: used, time: 1, values: { a: 1 } });
    expect(await api.post('/v1/templates', { name, measurements: MEASUREMENTS })).toMatchObject(
      problem(409, 'ALREADY_EXISTS', /drop it first/),
    );
    for (const [template, place] of [
      [other, path],
      [other, `${path}.below`],
      [name, `${path}.below`],
    ])
      expect(await api.put(url(template, 'paths', place))).toMatchObject(
        problem(409, 'CONFLICT', `exists on ${path}.*unset`),
      );
    expect(await api.put(url(other, 'paths', used))).toMatchObject(
      problem(409, 'CONFLICT', /delete them first/),
    );
    expect(await api.put(url(other, 'paths', `root.${uniqueName()}.a`))).toMatchObject(
      problem(404, 'NOT_FOUND', /create the database/),
    );
    expect(await api.delete(url(other, 'paths', path))).toMatchObject(
      problem(404, 'NOT_FOUND', /not set on/),
    );
    for (const place of ['root', 'root.test.*'])
      expect(await status(api.put(url(other, 'paths', place)))).toBe(400);
  });

  test('one wrong device stops a whole activation or deactivation', async () => {
    const { name, path } = await createAndSet();
    const other = await createAndSet();
    const usingOn = async (template) => (await api.ok(url(template, 'paths'))).usingOn;
    for (const wrong of [`${other.path}.d`, `${path}x.d`])
      expect(await api.post(url(name, 'activate'), { devices: [`${path}.d`, wrong] })).toMatchObject(
        problem(409, 'CONFLICT', `not set on or above ${wrong}`),
      );
    expect([await usingOn(name), await usingOn(other.name)]).toEqual([[], []]);

    await api.ok(url(name, 'activate'), { devices: [path] });
    expect(await api.post(url(name, 'deactivate'), { devices: [path, `${path}.typo`] })).toMatchObject(
      problem(409, 'CONFLICT', /not active on .*typo/),
    );
    expect(await status(api.post(url(name, 'deactivate'), { devices: [`${path}.**`] }))).toBe(400);
    expect(await usingOn(name)).toEqual([path]);
  });

  test("IoTDB's privileges decide", async () => {
    const { name, path } = await createAndSet();
    const user = await api.createUser(`READ_SCHEMA, WRITE_SCHEMA ON ${path}.**`);
    const hidden = await create();
    expect(await user.get('/v1/templates')).toMatchObject(
      capabilities.filtersTemplateListings ? { body: { templates: [name] } } : { status: 403 },
    );
    for (const route of [url(hidden), url(hidden, 'measurements'), url(hidden, 'paths')])
      expect(await status(user.get(route))).toBe(403);
    expect(await status(user.delete(url(name)))).toBe(403);
    await user.ok(url(name, 'activate'), { devices: [`${path}.a`, `${path}.b`] });
    await user.ok(url(name, 'deactivate'), { devices: [`${path}.a`] });
    expect((await api.ok(url(name, 'paths'))).usingOn).toEqual([`${path}.b`]);
    expect(await user.post(url(hidden, 'activate'), { devices: [`${path}.c`] })).toMatchObject(
      problem(409, 'CONFLICT', /Another template/),
    );
    const foreign = await createAndSet();
    expect(await status(user.post(url(foreign.name, 'activate'), { devices: [foreign.path] }))).toBe(403);
  });
});

test("the write that activates a template stores its values as the template's types, or not at all", async () => {
  const types = { blob: 'BLOB', text: 'TEXT', count: 'INT64' };
  const measurements = Object.entries(types).map(([name, dataType]) => ({ name, dataType }));
  const { path } = await createAndSet({ measurements });
  async function write(values) {
    const device = `${path}.${uniqueName()}`;
    const { body } = await api.post('/v1/insert/record', { device, time: 1, values });
    const rows = await api.rows(Object.keys(values).map((name) => `${device}.${name}`));
    return [body.written ?? 0, ...rows];
  }
  expect(await write({ blob: 'AP8=' })).toEqual([1, [1, 'AP8=']]);
  expect(await write({ text: 1.5 })).toEqual([0]);
  expect(await write({ text: 1.5, blob: 'AP8=', count: 3 })).toEqual([2, [1, null, 'AP8=', 3]]);
  expect(await write({ blob: 'no base64', count: 3 })).toEqual([1, [1, null, 3]]);
});
