import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { api, uniqueName, uniquePath } from '../support/api.js';
import { startGatewayWithKeys } from '../support/keys.js';

const DAY = 86_400_000;
const urlOf = (route, path) => `/v1/${route}/${encodeURIComponent(path)}`;
const create = (path, more) => api.ok('/v1/timeseries', { path, dataType: 'INT32', ...more });

// Two customers below one node. The tag's key is unique, so that no pattern is needed to find these.
const root = uniquePath();
const [mine, theirs] = [`${root}.mine`, `${root}.theirs`];
const site = uniqueName();
const ODD = `a,b:'c' "d"`;
const short = (path) => path.slice(root.length + 1);
let customer, nobody, keyed, gateway;

async function found(client, route, ...query) {
  const body = await client.ok(`/v1/${route}?${new URLSearchParams([...query, ['total', 'true']])}`);
  return [body[route].map(({ path }) => short(path)), body.total];
}

beforeAll(async () => {
  await api.ok('/v1/timeseries/batch', {
    timeseries: [
      [`${mine}.d1.a`, { [site]: 'north', region: 'eu' }],
      [`${mine}.d1.b`, { [site]: 'south', 'x:y': ODD }],
      [`${mine}.d2.a`, { [site]: 'north' }],
      [`${mine}.d3.a`],
      [`${theirs}.d.a`, { [site]: 'north', region: 'eu' }],
    ].map(([path, tags]) => ({ path, tags, dataType: 'INT32' })),
  });
  for (const path of [mine, theirs]) await api.put(urlOf('retention', `${path}.**`), { ttl: '36500d' });
  customer = await api.createUser(`READ, WRITE ON ${mine}.**`);
  nobody = await api.createUser();
  gateway = await startGatewayWithKeys();
  keyed = await gateway.withKey({ paths: [`${mine}.**`] });
});

afterAll(async () => {
  for (const path of [mine, theirs]) await api.delete(urlOf('retention', `${path}.**`));
  await gateway.stop();
});

describe('listings', () => {
  const north = ['tag', `${site}:north`];

  test('find series and devices by their tags, and count all pages', async () => {
    expect(await found(api, 'timeseries', north, ['limit', '1'], ['offset', '1'])).toEqual([
      ['mine.d2.a'],
      3,
    ]);
    expect(await found(api, 'devices', north, ['tag', 'region:eu'])).toEqual([['mine.d1', 'theirs.d'], 2]);
    expect(await found(api, 'devices', ['tag', site], ['pattern', `${mine}.*`])).toEqual([
      ['mine.d1', 'mine.d2'],
      2,
    ]);
    expect(await found(api, 'devices', north, ['tag', `${site}:south`])).toEqual([[], 0]);
    expect(await found(api, 'timeseries', ['tag', `${uniqueName()}:x`])).toEqual([[], 0]);
    const odd = ['tag', `\`x:y\`:${ODD}`];
    for (const tags of [[odd], [['tag', site], odd]])
      expect(await found(api, 'timeseries', ['pattern', `${root}.**`], ...tags)).toEqual([['mine.d1.b'], 1]);
    expect((await api.get('/v1/devices?tag=:x')).body.errors).toMatchObject([{ pointer: '/tag/0' }]);
    const tag = `tag: ["${site}:north"]`;
    expect(
      await api.data(`{ devices(${tag}, limit: 1) { path } devicesTotal(${tag}) timeseriesTotal(${tag}) }`),
    ).toEqual({
      devices: [{ path: `${mine}.d1` }],
      devicesTotal: 3,
      timeseriesTotal: 3,
    });
  });

  test('show and count only what the account or the key may see', async () => {
    for (const client of [customer, keyed]) {
      expect(await found(client, 'timeseries', north)).toEqual([['mine.d1.a', 'mine.d2.a'], 2]);
      expect(await found(client, 'devices', north)).toEqual([['mine.d1', 'mine.d2'], 2]);
      expect(await found(client, 'devices')).toEqual([['mine.d1', 'mine.d2', 'mine.d3'], 3]);
      expect((await client.ok('/v1/databases')).databases).toMatchObject([{ name: 'root.test' }]);
    }
    expect(await found(nobody, 'timeseries', north)).toEqual([[], 0]);
  });

  test('count a grant that comes with a role', async () => {
    const [user, role] = [await api.createUser(), uniqueName()];
    for (const sql of [
      `CREATE ROLE ${role}`,
      `GRANT READ_SCHEMA ON ${mine}.d2.a TO ROLE ${role}`,
      `GRANT ROLE ${role} TO ${user.username}`,
    ])
      await api.execute(sql);
    expect(await found(user, 'timeseries', north)).toEqual([['mine.d2.a'], 1]);
  });

  test('hint at .** for the path of a device', async () => {
    const hint = expect.stringContaining(`${mine}.d1.**`);
    expect(await api.ok(`/v1/timeseries?pattern=${mine}.d1`)).toEqual({ timeseries: [], warnings: [hint] });
    expect((await api.ok(`/v1/devices?pattern=${mine}`)).warnings).toEqual([
      expect.stringContaining(`${mine}.**`),
    ]);
    expect((await api.get(urlOf('timeseries', `${mine}.d1`))).body.detail).toEqual(hint);
    expect((await api.post('/v1/timeseries/delete', { paths: [`${mine}.d1`] })).body.detail).toEqual(hint);
    expect(await nobody.ok(`/v1/timeseries?pattern=${mine}.d1`)).toEqual({ timeseries: [] });
  });
});

describe("SQL hides others' schema", () => {
  const byTag = `WHERE TAGS(${site}) CONTAINS ''`;
  const routes = [
    (client, sql) => client.post('/v1/sql/query', { sql }),
    (client, sql) => client.post('/v1/sql/execute', { sql }),
    (client, sql) =>
      client.post('/graphql', {
        query: 'query($sql: String!) { sql(sql: $sql) { rows } }',
        variables: { sql },
      }),
    (client, sql) => client.post('/rest/v2/query', { sql }),
    (client, sql) => client.post('/grafana/v1/variable', { sql }),
  ];

  test.each([
    ['a tag filter', `SHOW TIMESERIES ${byTag}`],
    ['one in other words', `debug show latest timeseries ${root}.** where tags (\n'${site}')='north'`],
    ['one that holds INTO', `SHOW TTL ON ${theirs}.**, ${mine}.**, root.1into.**`],
    ['all TTL rules', 'SHOW ALL TTL'],
    ['some TTL rules', `SHOW TTL ON ${theirs}.**, ${mine}.**`],
  ])('%s', async (_, sql) => {
    for (const send of routes) {
      const text = JSON.stringify((await send(customer, sql)).body);
      expect(text).toContain(mine);
      expect(text).not.toContain(theirs);
    }
    expect(JSON.stringify((await routes[0](nobody, sql)).body.rows)).toBe('[]');
    expect(JSON.stringify((await routes[0](api, sql)).body.rows)).toContain(theirs);
  });

  test('a count or a page by tag needs a pattern that is granted', async () => {
    for (const sql of [
      `COUNT TIMESERIES ${byTag}`,
      `COUNT TIMESERIES ${root}.** ${byTag} GROUP BY LEVEL = 3`,
      `SHOW TIMESERIES ${byTag} LIMIT 9`,
    ])
      expect(await routes[0](customer, sql)).toMatchObject({
        status: 403,
        body: { detail: expect.stringContaining('?tag=') },
      });
    expect((await customer.execute(`COUNT TIMESERIES ${mine}.** ${byTag}`)).rows).toEqual([[3]]);
    expect((await api.execute(`COUNT TIMESERIES ${byTag}`)).rows).toEqual([[4]]);
  });
});

describe('changing a series', () => {
  const patch = (path, body) => api.request('PATCH', urlOf('timeseries', path), body);

  test('sets, moves and drops labels, and leaves the others', async () => {
    const path = `${uniquePath()}.\`a b\``;
    await create(path, { tags: { kept: '1', gone: '2', moved: '3' }, attributes: { note: 'x' } });
    const texts = {
      region: `it's "so"`,
      "'k'": "'quoted'",
      '`k`': 'back\\',
      empty: '',
      温度: 'a\nb',
      1: 'null',
    };
    const changes = {
      alias: 'flow `rate`',
      tags: { ...texts, gone: null, moved: null, note: null, never: null },
      attributes: { moved: '4' },
    };
    const { body } = await patch(path, changes);
    expect([body.alias, body.tags, body.attributes]).toEqual([
      '`flow ``rate```',
      { kept: '1', ...texts },
      { note: 'x', moved: '4' },
    ]);
    expect(await patch(path, changes)).toMatchObject({ status: 200, body });
    const mutation =
      'mutation($path: Path!) { updateTimeseries(path: $path, input: {alias: "select", tags: {kept: "2"}}) { alias tags } }';
    expect(await api.data(mutation, { path })).toEqual({
      updateTimeseries: { alias: 'select', tags: { kept: '2', ...texts } },
    });
  });

  test('changes nothing if any part is refused', async () => {
    const device = uniquePath();
    await create(`${device}.other`, { alias: 'taken' });
    await create(`${device}.a`, { alias: 'own', tags: { t: '1' } });
    for (const [changes, pointer] of [
      [{ attributes: { t: '2' } }, '/attributes/t'],
      [{ tags: { t: null, u: 'x","b":"y' } }, '/tags/u'],
      [{ tags: { t: 5 } }, '/tags'],
      [{ tags: { t: null }, alias: null }, '/alias'],
    ])
      expect((await patch(`${device}.a`, changes)).body.errors).toMatchObject([{ pointer }]);
    for (const alias of ['taken', 'other'])
      expect((await patch(`${device}.a`, { tags: { t: null }, alias })).status, alias).toBe(422);
    expect(await api.ok(urlOf('timeseries', `${device}.a`))).toMatchObject({
      alias: 'own',
      tags: { t: '1' },
    });
    expect((await patch(`${device}.nope`, {})).status).toBe(404);
  });

  test('has a limit of labels', async () => {
    const tags = Object.fromEntries(Array.from({ length: 1001 }, (_, at) => [`k${at}`, '']));
    expect((await patch(`${mine}.d3.a`, { tags })).body.code).toBe('LIMIT_EXCEEDED');
    const { body } = await api.post('/v1/timeseries', { path: `${uniquePath()}.a`, dataType: 'TEXT', tags });
    expect(body.code).toBe('LIMIT_EXCEEDED');
  });
});

describe('deleting a device', () => {
  test('leaves the devices below it', async () => {
    const device = uniquePath();
    for (const path of [device, `${device}.below`])
      await api.ok('/v1/insert/record', { device: path, time: 1, values: { a: 1, b: 2 } });
    expect((await api.ok(urlOf('devices', device))).path).toBe(device);
    expect((await api.delete(urlOf('devices', `${device}.*`))).status).toBe(400);
    expect((await api.delete(urlOf('devices', device))).status).toBe(204);
    expect(await api.rows(`${device}.**`)).toEqual([[1, 1, 2]].map((row) => expect.arrayContaining(row)));
    expect(await api.rows(`${device}.*`)).toEqual([]);
    expect((await api.delete(urlOf('devices', device))).status).toBe(404);
  });

  test('works for one that uses a template', async () => {
    const [path, template] = [uniquePath(), uniqueName()];
    await api.execute(`CREATE DEVICE TEMPLATE ${template} (a DOUBLE)`);
    await api.execute(`SET DEVICE TEMPLATE ${template} TO ${path}`);
    for (const name of ['one', 'two'])
      await api.ok('/v1/insert/record', { device: `${path}.${name}`, time: 1, values: { a: 1 } });
    await api.data(`mutation { deleteDevice(path: "${path}.one") }`);
    expect((await api.ok(`/v1/devices?pattern=${path}.**`)).devices).toMatchObject([{ path: `${path}.two` }]);
  });
});

describe('retention', () => {
  const rulesBelow = ({ rules }, path) => rules.filter(({ pattern }) => pattern.startsWith(path));

  test('is set, takes effect, and is removed', async () => {
    const device = `${uniquePath()}.\`a b\``;
    const write = async (time) =>
      (await api.post('/v1/insert/record', { device, time, values: { a: 1 } })).status;
    const url = urlOf('retention', device);
    expect(await write(Date.now())).toBe(200);
    const { body } = await api.put(url, { ttl: '30d' });
    expect([rulesBelow(body, device), body.warnings]).toEqual([
      [{ pattern: device, ttl: 30 * DAY }],
      undefined,
    ]);
    expect([await write(Date.now() - 29 * DAY), await write(Date.now() - 31 * DAY)]).toEqual([200, 422]);
    const mutation =
      'mutation($device: Path!) { setRetention(pattern: $device, input: {ttl: "forever"}) { rules { pattern ttl } } }';
    expect(rulesBelow((await api.data(mutation, { device })).setRetention, device)).toEqual([
      { pattern: device, ttl: null },
    ]);
    expect(rulesBelow((await api.delete(url)).body, device)).toEqual([]);
    expect((await api.delete(url)).status).toBe(404);
  });

  test('warns of a rule that applies to nothing, and refuses one that cannot be', async () => {
    const url = urlOf('retention', mine);
    expect((await api.put(url, { ttl: '36500d' })).body.warnings).toEqual([
      expect.stringContaining(`${mine}.**`),
    ]);
    await api.delete(url);
    for (const ttl of [0, '1mo', 'soon'])
      expect((await api.put(url, { ttl })).body.errors).toMatchObject([{ pointer: '/ttl' }]);
    expect((await api.put(urlOf('retention', `${mine}.*`), { ttl: 5 })).body.errors).toMatchObject([
      { pointer: '/pattern' },
    ]);
  });

  test('lists only the rules that concern the caller', async () => {
    for (const client of [customer, keyed])
      expect(rulesBelow(await client.ok('/v1/retention'), 'root.test.')).toEqual([
        { pattern: `${mine}.**`, ttl: 36_500 * DAY },
      ]);
    expect(await nobody.data('{ retention { rules { pattern } } }')).toEqual({ retention: { rules: [] } });
  });
});

describe('a key with paths', () => {
  test('is refused outside them', async () => {
    const series = { path: `${theirs}.d.new`, dataType: 'INT32' };
    const missing = `root.${uniqueName()}`;
    for (const [method, url, body] of [
      ['GET', urlOf('timeseries', `${theirs}.d.a`)],
      ['PATCH', urlOf('timeseries', `${theirs}.d.a`), { tags: { a: 'b' } }],
      ['DELETE', urlOf('timeseries', `${theirs}.d.a`)],
      ['POST', '/v1/timeseries', series],
      ['POST', '/v1/timeseries/batch', { timeseries: [{ ...series, path: `${mine}.d3.new` }, series] }],
      [
        'POST',
        '/v1/timeseries/aligned',
        { device: `${theirs}.e`, measurements: [{ name: 'a', dataType: 'TEXT' }] },
      ],
      ['DELETE', urlOf('devices', `${theirs}.d`)],
      ['PUT', urlOf('retention', `${root}.**`), { ttl: 'forever' }],
      ['DELETE', urlOf('retention', `${theirs}.**`)],
      ['POST', '/v1/databases', { name: missing }],
      ['GET', urlOf('databases', missing)],
      ['DELETE', urlOf('databases', missing)],
      ['GET', '/v1/databases?model=table'],
      ['GET', '/v1/tables'],
      ['POST', '/v1/sql/query', { sql: 'SHOW VERSION' }],
    ])
      expect((await keyed.request(method, url, body)).status, `${method} ${url}`).toBe(403);
  });

  test('deletes only what lies inside them', async () => {
    for (const path of [mine, theirs]) await create(`${path}.old.a`);
    expect((await keyed.post('/v1/timeseries/delete', { paths: [`${root}.*.old.*`] })).status).toBe(204);
    expect(await found(api, 'timeseries', ['pattern', `${root}.*.old.*`])).toEqual([['theirs.old.a'], 1]);
  });
});
