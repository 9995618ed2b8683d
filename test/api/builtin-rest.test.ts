import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { stringifyJson } from '#gateway/formats/json/stringify.js';
import { api, basic, capabilities, Client, uniqueName, uniquePath } from '../support/api.js';
import { reads, seed } from './builtin-rest/read-corpus.js';
import {
  comparable,
  nonQuery,
  query,
  records,
  send,
  service,
  storedUnder,
  SUCCESS,
  tablet,
} from './builtin-rest/sides.js';
import {
  EVERY_TYPE_BY_ROW,
  TABLE_WRITES,
  tableNonQuery,
  tableReads,
  tableTablet,
} from './builtin-rest/table-corpus.js';
import { WRITES } from './builtin-rest/write-corpus.js';

// One corpus goes to IoTDB's own service and to the gateway. Where they may differ is in builtin-rest-differences.

const label = ({ path, body }) => `${path} ${body === undefined ? '' : stringifyJson(body).slice(0, 200)}`;

async function expectAlike(request, [real, gateway] = [service, api]) {
  expect.soft(await comparable(gateway, request), label(request)).toEqual(await comparable(real, request));
}

/** Sends each side its own copy of a case, and compares the replies with the two places' names left out. */
async function expectAlikeAt(realPlace, ownPlace, requestsAt) {
  const mirrored = requestsAt(ownPlace);
  for (const [at, request] of requestsAt(realPlace).entries()) {
    const expected = await comparable(service, request);
    expect
      .soft(await comparable(api, mirrored[at]), label(request))
      .toEqual({ ...expected, body: expected.body.replaceAll(realPlace, ownPlace) });
  }
}

describe('the tree model', () => {
  const prefix = uniquePath();

  beforeAll(async () => {
    for (const request of seed(prefix)) expect(await send(service, request)).toEqual(SUCCESS);
  });

  test.each(reads(prefix).map((request) => [label(request).replaceAll(prefix, '…'), request]))(
    'answers %s alike',
    (_, request) => expectAlike(request),
  );

  test.each(Object.entries(WRITES))('answers and stores %s alike', async (_, requestsFor) => {
    const [real, own] = [uniquePath(), uniquePath()];
    await expectAlikeAt(real, own, (place) => requestsFor(`${place}.d`));
    const [stored, expected] = await Promise.all([storedUnder(own), storedUnder(real)]);
    // The service leaves an empty series behind for some values that it refuses.
    const withPoints = ({ series }) => Object.entries(series).filter(([, entry]) => entry.length > 1);
    expect(Object.fromEntries(withPoints(stored))).toEqual(Object.fromEntries(withPoints(expected)));
    expect(expected).toMatchObject(stored);
  });

  test('takes a bare node like 1d for another than the same in backticks', async () => {
    const place = uniquePath();
    await send(api, tablet(`${place}.1d`));
    await send(api, tablet(`${place}.\`1d\``, { values: [[2]] }));
    expect((await send(service, query(`SELECT a FROM ${place}.1d`))).values).toEqual([[1]]);
    await expectAlike({ path: '/grafana/v1/node', body: [place, '1d'] });
  });

  test('refuses bad logins alike', async () => {
    const encoded = (text) => `Basic ${btoa(text)}`;
    const headers = [
      null,
      basic(uniqueName(), 'wrong'),
      basic('root', 'wrong'),
      ...['root', 'root:', ':x', 'a:b:c'].map(encoded),
    ];
    for (const header of headers)
      for (const request of [{ path: '/grafana/v1/login' }, query('SHOW VERSION'), { path: '/ping' }])
        await expectAlike(request, [new Client(service.url, header), new Client(api.url, header)]);
  });

  test('holds a user to the same privileges', async () => {
    const user = await api.createUser(`READ ON ${prefix}.odd.**`);
    const requests = [
      query(`SELECT * FROM ${prefix}.**`),
      query(`SELECT * FROM ${prefix}.all`),
      query('LIST USER'),
      nonQuery(`DELETE TIMESERIES ${prefix}.odd.d`),
      tablet(`${prefix}.odd`, { measurements: ['d'], data_types: ['DOUBLE'] }),
      records(`${prefix}.all`),
      { path: '/grafana/v1/node', body: [prefix] },
    ];
    for (const request of requests)
      await expectAlike(request, [new Client(service.url, user.authorization), user]);
    await api.execute(`DROP USER ${user.username}`);
  });

  test('gives the same HTTP status to a wrong route, method or content type', async () => {
    const requests = [
      ['POST', '/rest/v2/nothing', {}],
      ['GET', '/rest/v2/query'],
      ['POST', '/rest/v2/query', '{}', { 'content-type': 'text/plain' }],
    ];
    for (const request of requests)
      expect((await api.request(...request)).status).toBe((await service.request(...request)).status);
  });
});

describe.runIf(capabilities.tableModel)('the table model', () => {
  const database = uniqueName();

  beforeAll(async () => {
    expect(await send(api, tableNonQuery('', `CREATE DATABASE ${database}`))).toEqual(SUCCESS);
    expect(await send(service, tableTablet(database, 'seed', EVERY_TYPE_BY_ROW))).toEqual(SUCCESS);
  });

  afterAll(() => api.execute(`DROP DATABASE ${database}`, { dialect: 'table' }));

  test.each(tableReads(database).map((request) => [label(request).replaceAll(database, '…'), request]))(
    'answers %s alike',
    (_, request) => expectAlike(request),
  );

  test.each(Object.entries(TABLE_WRITES))('answers and stores %s alike', async (_, requestsFor) => {
    const [real, own] = [uniqueName(), uniqueName()];
    await expectAlikeAt(real, own, (table) => requestsFor(database, table));
    // By name, since the gateway adds new attribute columns last.
    const stored = async (table) => {
      const sql = `SELECT * FROM ${table} ORDER BY time`;
      const { columns, rows } = await api.ok('/v1/sql/query', { sql, dialect: 'table', database });
      return Object.fromEntries(
        columns.map(({ name, type }, at) => [name, [type, ...rows.map((row) => row[at])]]),
      );
    };
    const expected = await stored(real);
    expect(expected.time.length).toBeGreaterThan(1);
    expect(await stored(own)).toEqual(expected);
  });
});
