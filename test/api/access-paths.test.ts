// One customer's key makes the same requests in two branches of the tree. Other customers have data in the
// first branch only, so any difference between the replies is a trace of them.
import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { api, uniquePath } from '../support/api.js';
import { startGatewayWithKeys } from '../support/keys.js';
import { follow, liveUrl } from '../support/live.js';
import { connect } from '../support/websocket.js';
import { CHANGE_FIELDS, CHANGE_ROUTES, READ_FIELDS, READ_ROUTES } from './access/cases.js';
import { operationFor, routesWithLogin } from './access/operations.js';

/** Every name and value of the others holds one of these. */
const TRACE = /hidden|98765/;
const UNDECLARED = 'cannot tell which paths';
const SPARES = [1, 2, 3, 4, 5];
/** These have tests of their own below. The last only ever says that there is no InfluxQL. */
const OTHER_CASES = ['GET /v1/query/live', 'points', 'pointBatches', 'GET /query'];

const crowded = { base: uniquePath() };
const alone = { base: uniquePath() };
let gateway;
let rootFields;
let othersAtFirst;

function targetsIn({ base }) {
  const customer = (branch) => ({
    branch,
    device: `${branch}.d`,
    name: 'temp',
    spare: (n) => `${branch}.spare${n}`,
    fresh: (label) => label,
  });
  const onShared = (name) => {
    const device = `${base}.shared`;
    return { branch: base, device, name, spare: () => device, fresh: () => name, isShared: true };
  };
  const exact = (target) => {
    const { device, name, spare } = target;
    const series = `${device}.${name}`;
    return {
      series,
      pattern: series,
      devicePattern: device,
      sparePattern: (n) => `${spare(n)}.${name}`,
      ...target,
    };
  };
  const wide = {
    pattern: `${base}.**`,
    devicePattern: `${base}.**`,
    sparePattern: (n) => `${base}.*.spare${n}.*`,
  };
  return {
    own: exact({ ...customer(`${base}.acme`), ...wide, branch: base }),
    otherCustomer: exact(customer(`${base}.acme_hidden`)),
    otherSeries: exact(onShared('hidden')),
    // This name is inside the paths, but it is an alias of the series above.
    alias: exact(onShared('pub3')),
  };
}

async function store(series, times, value, labels) {
  const timeseries = series.map((path) => ({ path, dataType: 'DOUBLE', tags: { unit: 'C' }, ...labels }));
  await api.ok('/v1/timeseries/batch', { timeseries });
  const tablets = series.map((path) => {
    const [, device, name] = /(.*)\.(.*)/.exec(path);
    return { device, measurements: [name], timestamps: times, values: [times.map((time) => time + value)] };
  });
  await api.ok('/v1/insert/tablets', { tablets });
}

const seriesOf = (branch) =>
  ['d', ...SPARES.map((n) => `spare${n}`)].map((device) => `${branch}.${device}.temp`);

async function dataOfOthers() {
  const patterns = [`${crowded.base}.acme_hidden.**`, `${crowded.base}.shared.hidden`];
  const { rules } = await api.ok('/v1/retention');
  return Promise.all([
    api.rows(patterns),
    rules.filter(({ pattern }) => pattern.startsWith(crowded.base) && !pattern.includes('.acme.')),
    ...patterns.map((pattern) => api.ok(`/v1/timeseries?pattern=${pattern}`)),
  ]);
}

beforeAll(async () => {
  gateway = await startGatewayWithKeys();
  for (const world of [crowded, alone]) {
    const { base } = world;
    await store([...seriesOf(`${base}.acme`), `${base}.shared.pub1`, `${base}.shared.pub2`], [1, 3], 0.5);
    // The last two patterns overlap, and cover only a part of their device.
    world.client = await gateway.withKey({
      paths: ['acme.**', '`org=acme`.**', 'shared.pub*', 'shared.*1'].map((path) => `${base}.${path}`),
    });
  }
  const tags = { unit: 'C', kind: 'private', owner: 'hidden' };
  await store(seriesOf(`${crowded.base}.acme_hidden`), [0, 1, 2, 4], 987_650.5, { tags });
  await store([`${crowded.base}.shared.hidden`], [0, 1, 2, 4], 987_650.5, { tags, alias: 'pub3' });
  await api.put(`/v1/retention/${crowded.base}.acme_hidden.none.**`, { ttl: '98765d' });
  othersAtFirst = await dataOfOthers();
  const schema = buildClientSchema(await api.data(getIntrospectionQuery()));
  rootFields = new Map(
    ['query', 'mutation', 'subscription'].flatMap((kind) =>
      Object.values(schema.getRootType(kind).getFields()).map((field) => [field.name, { kind, field }]),
    ),
  );
});

afterAll(async () => {
  await gateway.stop();
  await api.delete(`/v1/retention/${crowded.base}.acme_hidden.none.**`);
});

async function send(client, operation, { url, body, headers, args }) {
  if (!rootFields.has(operation)) {
    const [method, path] = operation.split(' ');
    const reply = await client.request(method, url ?? path.replace(/:\w+/g, 'never'), body, headers);
    // The drop-in routes answer as IoTDB's REST service does, with the status in the body.
    const status = reply.body.code === 803 ? 403 : reply.body.code > 200 ? 500 : reply.status;
    return { status, body: reply.body, warning: reply.headers.get('x-warning') };
  }
  const { kind, field } = rootFields.get(operation);
  const { query, variables } = operationFor(kind, field, args);
  const reply = await client.graphql(query, variables);
  return {
    status: reply.errors ? (reply.errors[0].extensions.code === 'FORBIDDEN' ? 403 : 500) : 200,
    body: reply,
  };
}

/** A reply without what may differ: the branch's name, IDs, and the order in which IoTDB gives series. */
function comparable(reply, { base }) {
  const byText = (a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b));
  return JSON.parse(
    stringifyJson(reply).replaceAll(base.slice('root.test.'.length), 'BASE'),
    (name, value) => {
      if (name === 'requestId' || name === 'next') return typeof value;
      if (value?.columns && value.rows) {
        const names = value.columns.map((column) => column.name);
        const rows = value.rows.map((row) => Object.fromEntries(row.map((cell, at) => [names[at], cell])));
        return { ...value, columns: value.columns.toSorted(byText), rows };
      }
      return ['expressions', 'values', 'body'].includes(name) && Array.isArray(value)
        ? value.toSorted(byText)
        : value;
    },
  );
}

async function walk(operation, makeRequests, isRead) {
  for (const target of ['otherCustomer', 'otherSeries', 'alias', 'own']) {
    const [requests, twins] = [crowded, alone].map((world) => makeRequests(targetsIn(world)[target]));
    for (const [at, request] of requests.entries()) {
      if (request.unaimed && target !== 'own') continue;
      const reply = await send(crowded.client, operation, request);
      const check = (value) =>
        expect.soft(value, `${target}: ${stringifyJson(request)} gave ${stringifyJson(reply)}`);
      if (target === 'own' || target === 'alias') check(stringifyJson(reply)).not.toMatch(TRACE);
      if (request.refused || (target === 'otherCustomer' && !request.mayBeEmpty))
        check(reply.status).toBe(403);
      else if (target === 'own') check(reply.status).toBeLessThan(300);
      // Where the alias does not exist, its name is an ordinary one that the caller may use.
      if (target === 'alias' || request.refused) continue;
      const expected = comparable(await send(alone.client, operation, twins[at]), alone);
      check(comparable(reply, crowded)).toEqual(expected);
      // The caller also misses nothing: root gets the same where there is nothing else.
      if (isRead && target === 'own' && !request.unaimed)
        check(comparable(await send(gateway.api, operation, twins[at]), alone)).toEqual(expected);
    }
  }
}

test('every route and GraphQL field has a case, or refuses a caller with paths', async () => {
  const cases = [READ_ROUTES, CHANGE_ROUTES, READ_FIELDS, CHANGE_FIELDS]
    .flatMap(Object.keys)
    .concat(OTHER_CASES);
  const routes = await routesWithLogin();
  const documented = Object.entries((await api.ok('/openapi.json')).paths).flatMap(([path, item]) =>
    Object.keys(item).map((method) => `${method.toUpperCase()} ${path.replace(/{(\w+)}/g, ':$1')}`),
  );
  expect(routes).toEqual(expect.arrayContaining(documented.filter((route) => route.includes(' /v1/'))));
  const operations = [...routes, ...rootFields.keys()];
  expect(cases.filter((operation) => !operations.includes(operation))).toEqual([]);
  for (const operation of operations.filter((name) => !cases.includes(name))) {
    const reply = await send(crowded.client, operation, { body: /^P/.test(operation) ? {} : undefined });
    expect.soft(stringifyJson(reply), `${operation} needs a case`).toContain(UNDECLARED);
  }
});

test.each(Object.entries({ ...READ_ROUTES, ...READ_FIELDS }))(
  '%s shows only what is inside',
  (operation, make) => walk(operation, make, true),
);

describe('what callers of one account share', () => {
  const pattern = `${crowded.base}.**`;
  const POINTS_INSIDE = 16;

  test('is not their live streams', async () => {
    const everything = await follow(gateway.api, { paths: pattern, since: 0 });
    const own = await follow(crowded.client, { paths: pattern, since: 0 });
    await Promise.all([everything.seen(POINTS_INSIDE + 1), own.seen(POINTS_INSIDE)]);
    const socket = await connect(crowded.client);
    const subscribe = (name, paths) => {
      const { query, variables } = operationFor('subscription', rootFields.get(name).field, {
        paths,
        since: 0,
      });
      return socket.start(query, variables);
    };
    const results = [await subscribe('points', [pattern]).results(POINTS_INSIDE)];
    results.push(await subscribe('pointBatches', [pattern]).results());
    expect(stringifyJson([own.points, results])).not.toMatch(TRACE);
    expect(own.points).toHaveLength(POINTS_INSIDE);

    const resumed = await follow(crowded.client, { paths: pattern, cursor: everything.ids.find(Boolean) });
    await api.ok('/v1/insert/record', { device: `${crowded.base}.acme.d`, time: 9, values: { temp: 9.5 } });
    await api.ok('/v1/insert/record', { device: `${alone.base}.acme.d`, time: 9, values: { temp: 9.5 } });
    await resumed.seen(1);
    expect(stringifyJson(resumed.points)).not.toMatch(TRACE);

    const { otherCustomer, otherSeries, alias } = targetsIn(crowded);
    for (const { series } of [otherCustomer, otherSeries, alias]) {
      expect((await crowded.client.get(liveUrl({ paths: series }))).status).toBe(403);
      for (const name of ['points', 'pointBatches'])
        expect((await subscribe(name, [series]).problem()).code).toBe('FORBIDDEN');
    }
  });

  test('is not their merged last queries, nor their cursors', async () => {
    const paths = [`${crowded.base}.*.d.*`, `${crowded.base}.shared.*`];
    const last = async (client) => (await client.ok('/v1/query/last', { paths })).rowCount;
    const clients = [gateway.api, crowded.client, alone.client];
    const counts = await Promise.all([...clients, ...clients, ...clients].map(last));
    expect(counts).toEqual([5, 3, 0, 5, 3, 0, 5, 3, 0]);
    const { next: cursor } = await gateway.api.ok('/v1/query/raw', { paths, pageSize: 1 });
    const page = await crowded.client.post('/v1/query/raw', { paths, pageSize: 1, cursor });
    expect(stringifyJson(page.body)).not.toMatch(TRACE);
  });

  test('is not the types that the fast path remembers', async () => {
    const { otherCustomer, otherSeries } = targetsIn(crowded);
    for (const { device, name } of [otherCustomer, otherSeries]) {
      const record = { device, time: 1, values: { [name]: 987_651.5 } };
      await gateway.api.ok('/v1/insert/record', record);
      await gateway.api.ok('/v1/insert/record', record);
      const records = [{ device: `${crowded.base}.acme.d`, time: 77, values: { temp: 1.5 } }, record];
      expect((await crowded.client.post('/v1/insert/record', record)).status).toBe(403);
      expect((await crowded.client.post('/v1/insert/records', { records })).status).toBe(403);
    }
    expect(await api.rows(`${crowded.base}.acme.d.temp`, { start: 77 })).toEqual([]);
  });
});

test.each(Object.entries({ ...CHANGE_ROUTES, ...CHANGE_FIELDS }))(
  '%s changes only what is inside',
  async (operation, make) => {
    await walk(operation, make, false);
    expect(await dataOfOthers()).toEqual(othersAtFirst);
  },
);

test('the changes inside have happened', async () => {
  const { base } = crowded;
  const { devices } = await api.ok(`/v1/devices?pattern=${base}.acme.spare*`);

  expect(devices).toEqual([]);
  expect(await api.rows(`${base}.\`org=acme\`.temp`)).toEqual([[1_700_000_000_000, 5.5]]);
  expect((await api.rows(`${base}.acme.d.temp`)).map(([time]) => time)).toEqual([
    3, 9, 50, 51, 52, 1_700_000_000_000,
  ]);
});
