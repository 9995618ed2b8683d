// The read workloads, in the same form as those of writes.js.
import { tableFromIPC } from '@uwdata/flechette';
import { CONTENTS, FIRST_TIME, range, recordsOf, tableRowsOf, TABLE_DATABASE, tabletOf } from './data.js';
import { closedLoop, post, wrk } from './load.js';
import { openReader } from './thrift.js';

const READ_ROWS = 100_000;
const DEVICE = 'root.bench.read';
let filled = 0;

/** Stores `rows` rows of 20 columns, and flushes them. */
export async function fill(gateway, device, content, rows, aligned = false) {
  const tablet = { ...tabletOf(device, content, 10_000), aligned };
  for (const part of range(rows / 10_000))
    await gateway.ok('/v1/insert/tablet', {
      ...tablet,
      timestamps: tablet.timestamps.map((time) => time + part * 10_000),
    });
  await gateway.execute('FLUSH');
}

/** A row of points has 20 values, and none of the formats needs less than four bytes for one. */
function checkSize(source, size, rows) {
  if (size < rows * (rows === READ_ROWS ? 80 : 8)) throw new Error(`${source} returned only ${size} bytes`);
}

async function arrowRows(client, path, body) {
  const response = await client.fetch('POST', path, body);
  return tableFromIPC(await response.arrayBuffer()).numRows;
}

/** Checks one whole reply with `rowsOf`, or else as Arrow, and every later one by its size. */
async function reading(client, path, body, rowsOf, expected) {
  const text = JSON.stringify(body);
  const rows = rowsOf ? rowsOf(await client.ok(path, body)) : await arrowRows(client, path, body);
  if (rows !== expected) throw new Error(`${path} did not return ${expected} rows`);
  const size = await post(client.url + path, text);
  checkSize(path, size, expected);
  return async () => {
    if ((await post(client.url + path, text)) !== size)
      throw new Error(`A reply of ${path} has another size than the first`);
  };
}

const alone = (send, verify = () => undefined) => ({
  round: (seconds) => closedLoop([send], seconds),
  verify,
});

const readingAlone = async (client, path, body, rowsOf) =>
  alone(await reading(client, path, body, rowsOf, READ_ROWS));

function readingThrift(port, query) {
  const reader = openReader(port);
  return alone(async () => checkSize('Thrift', await reader.read(query), READ_ROWS), reader.close);
}

/** The same rows as four time ranges, two of them at once. This shows what a second session could gain. */
function readingRanges(port, paths) {
  const reader = openReader(port);
  const timeAt = (quarter) => FIRST_TIME + (quarter * READ_ROWS) / 4;
  const read = (quarter) => reader.read({ paths, start: timeAt(quarter), end: timeAt(quarter + 1) });
  const readTwo = async (first) => (await read(first)) + (await read(first + 2));
  return alone(async () => {
    const [even, odd] = await Promise.all([0, 1].map(readTwo));
    checkSize('Thrift', even + odd, READ_ROWS);
  }, reader.close);
}

const rows =
  (content, aligned) =>
  async ({ builtIn, gateway, thriftPort }) => {
    const device = `${DEVICE}${++filled}`;
    await fill(gateway, device, content, READ_ROWS, aligned);
    const paths = [`${device}.*`];
    const sql = { sql: `SELECT * FROM ${device}`, row_limit: READ_ROWS + 1 };
    const builtInForm = (client) =>
      readingAlone(client, '/rest/v2/query', sql, (reply) => reply.timestamps.length);
    const query = `{ raw(paths: ["${paths}"]) { rows } }`;
    const contenders = {
      'built-in REST': () => builtInForm(builtIn),
      REST: (client) => readingAlone(client, '/v1/query/raw', { paths }, (reply) => reply.rows.length),
      'built-in route': builtInForm,
      GraphQL: (client) => readingAlone(client, '/graphql', { query }, ({ data }) => data.raw.rows.length),
      Arrow: (client) => readingAlone(client, '/v1/query/raw?format=arrow', { paths }),
      Thrift: () => readingThrift(thriftPort, { paths }),
      ...(aligned && { 'Thrift, four ranges': () => readingRanges(thriftPort, paths) }),
    };
    return { unit: 'points', perRequest: READ_ROWS * 20, seconds: 2, rounds: 7, contenders };
  };

/** Each request asks for the last values of one of 100 groups, each of `devices` devices with five series. */
const lastValues =
  (devices) =>
  async ({ builtIn, gateway }) => {
    for (const group of range(100))
      await gateway.ok('/v1/insert/records', { records: recordsOf(`${DEVICE}.g${group}`, devices, devices) });
    const paths = [`${DEVICE}.gDEVICE.**`];
    const add = (client, path, body, rowsOf) => {
      const text = JSON.stringify(body);
      return {
        round: (seconds) => wrk(client.url + path, text, 16, seconds),
        verify: () => reading(client, path, JSON.parse(text.replace('DEVICE', '7')), rowsOf, devices * 5),
      };
    };
    const builtInForm = (client) =>
      add(
        client,
        '/rest/v2/query',
        { sql: `SELECT LAST ** FROM ${DEVICE}.gDEVICE` },
        (reply) => reply.timestamps.length,
      );
    const contenders = {
      'built-in REST': () => builtInForm(builtIn),
      REST: (client) => add(client, '/v1/query/last', { paths }, (reply) => reply.rowCount),
      'built-in route': builtInForm,
      GraphQL: (client) =>
        add(
          client,
          '/graphql',
          { query: 'query($paths: [Path!]) { last(paths: $paths) { rows } }', variables: { paths } },
          ({ data }) => data.last.rows.length,
        ),
    };
    return { unit: 'requests', perRequest: 1, seconds: 2, contenders };
  };

async function tableRows({ builtIn, gateway, thriftPort }) {
  await gateway.ok('/v1/databases', { name: TABLE_DATABASE, model: 'table' });
  const devices = range(10_000).map((row) => `d${Math.floor(row / 1000)}`);
  for (const part of range(READ_ROWS / 10_000))
    await gateway.ok('/v1/insert/table', tableRowsOf('readings', devices, FIRST_TIME + part * 10_000));
  await gateway.execute('FLUSH');
  // The gateway's route gives its rows in this order, so the service is asked for the same.
  const sql = 'SELECT * FROM readings ORDER BY time, id';
  const route = `/v1/tables/${TABLE_DATABASE}/readings/rows`;
  const contenders = {
    'built-in REST': () =>
      readingAlone(
        builtIn,
        '/rest/table/v1/query',
        { database: TABLE_DATABASE, sql, row_limit: READ_ROWS + 1 },
        (reply) => reply.values.length,
      ),
    REST: (client) => readingAlone(client, route, {}, (reply) => reply.rows.length),
    Arrow: (client) => readingAlone(client, `${route}?format=arrow`, {}),
    Thrift: () => readingThrift(thriftPort, { sql, table: { database: TABLE_DATABASE } }),
  };
  // Release 0.1.0 lacks the route, and so cannot be a baseline.
  return { unit: 'points', perRequest: READ_ROWS * 20, seconds: 2, rounds: 5, contenders, isNew: true };
}

export const READS = {
  read: rows(CONTENTS.threeDecimals),
  'read-aligned': rows(CONTENTS.threeDecimals, true),
  'read-mixed': rows(CONTENTS.mixed),
  'read-table': tableRows,
  'last-of-5': lastValues(1),
  'last-of-100': lastValues(20),
};
