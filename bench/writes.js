// The write workloads. The first contender of each is the built-in service; compare.js runs them.
import { createArrowWriter } from '#gateway/formats/arrow/writer.js';
import { UTC } from '#gateway/formats/time.js';
import { columnOf } from '#gateway/iotdb/batch.js';
import {
  CONTENTS,
  FIRST_TIME,
  fullPrecision,
  range,
  recordsOf,
  ROWS,
  stamper,
  tableRowsOf,
  TABLE_DATABASE,
  tabletOf,
} from './data.js';
import { closedLoop, repeater, wrk } from './load.js';
import { columnsOf, insertFrame, openSocket, tableFrame } from './thrift.js';

const CLIENTS = 4;
const ARROW = 'application/vnd.apache.arrow.stream';
const json = (value) => Buffer.from(JSON.stringify(value));
const mutation = (field, type, input) => ({
  query: `mutation($input: ${type}!) { ${field}(input: $input) { written } }`,
  variables: { input },
});
let prefixes = 0;

export async function expectStored({ gateway }, prefix, least, most = least) {
  let stored = 0;
  const below = async (pattern) => (await gateway.ok(`/v1/devices?pattern=${pattern}`)).devices;
  const devices = [...(await below(prefix)), ...(await below(`${prefix}.**`))];
  while (devices.length > 0) {
    const { rows } = await gateway.ok('/v1/query/aggregate', {
      select: devices.splice(0, 20).map(({ path }) => ({ path: `${path}.*`, aggregations: ['COUNT'] })),
    });
    for (const count of rows[0]) stored += count;
  }
  if (stored < least || stored > most)
    throw new Error(`${least} points were acknowledged under ${prefix}, but ${stored} are stored`);
}

/** `open` gives the function by which one client sends its next request, for the devices below a path. */
async function contender(servers, points, open) {
  const prefix = `root.bench.w${++prefixes}`;
  const clients = await Promise.all(range(CLIENTS).map((client) => open(`${prefix}.c${client}`)));
  return {
    round: (seconds) => closedLoop(clients, seconds),
    verify: (requests) => expectStored(servers, prefix, requests * points),
  };
}

const posting = (url, body) =>
  repeater(url, 'application/json', json(body), (bytes) => stamper(bytes, 'text'));

async function framing(port, frame, tableDatabase) {
  const [send, next] = [await openSocket(port, tableDatabase), stamper(await frame, 'bigEndian')];
  return () => send(next());
}

function arrowOf(tablet) {
  const columns = [columnOf('TIMESTAMP', tablet.timestamps.map(BigInt)), ...columnsOf(tablet)];
  const header = ['Time', ...tablet.measurements].map((name, at) => ({ name, type: columns[at].type }));
  const writer = createArrowWriter(header, {
    clock: { precision: 'ms', unit: 'ms', zone: UTC },
    timeFormat: 'epoch',
    int64: 'auto',
  });
  return Buffer.concat([writer.begin(), writer.write({ rowCount: ROWS, columns }), writer.end()]);
}

const tablets = (content, rounds) => async (servers) => {
  const tablet = tabletOf('', content);
  const { dataTypes, ...common } = tablet;
  const points = tablet.values.flat().filter((cell) => cell !== null).length;
  const add = (open) => contender(servers, points, open);
  const builtInForm = ({ url }) =>
    add((device) =>
      posting(`${url}/rest/v2/insertTablet`, { ...common, device, data_types: dataTypes, is_aligned: false }),
    );
  const contenders = {
    'built-in REST': () => builtInForm(servers.builtIn),
    REST: ({ url }) => add((device) => posting(`${url}/v1/insert/tablet`, { ...tablet, device })),
    'built-in route': builtInForm,
    GraphQL: ({ url }) =>
      add((device) =>
        posting(`${url}/graphql`, mutation('insertTablet', 'TabletInput', { ...tablet, device })),
      ),
    Arrow: ({ url }) =>
      add((device) =>
        repeater(`${url}/v1/insert/tablet?device=${device}`, ARROW, arrowOf(tablet), (bytes) =>
          stamper(bytes, 'littleEndian'),
        ),
      ),
    Thrift: () =>
      add((device) => framing(servers.thriftPort, insertFrame([{ ...tablet, device }], 'tablets'))),
  };
  return { unit: 'points', perRequest: points, writes: true, warmUp: 8, seconds: 8, rounds, contenders };
};

const NAMES = range(5).map((at) => `s${at}`);
const DOUBLES = NAMES.map(() => 'DOUBLE');

function builtInRecords(records) {
  return {
    devices: records.map(({ device }) => device),
    timestamps: records.map(({ time }) => time),
    measurements_list: records.map(() => NAMES),
    data_types_list: records.map(() => DOUBLES),
    values_list: records.map(({ values }) => Object.values(values)),
    is_aligned: false,
  };
}

/** The quickest form for IoTDB: a tablet for each device if devices have several records, and else records. */
function recordsFrame(records) {
  const devices = new Set(records.map(({ device }) => device));
  const tablets = [...devices].map((device) => {
    const rows = records.filter((record) => record.device === device);
    const values = NAMES.map((name) => rows.map((row) => row.values[name]));
    return {
      device,
      timestamps: rows.map(({ time }) => time),
      measurements: NAMES,
      dataTypes: DOUBLES,
      values,
    };
  });
  return insertFrame(tablets, devices.size < records.length ? 'tablets' : 'records');
}

const recordBatches = (devices, rounds) => async (servers) => {
  const add = (open) => contender(servers, ROWS * 5, (prefix) => open(recordsOf(prefix, ROWS, devices)));
  const builtInForm = ({ url }) =>
    add((records) => posting(`${url}/rest/v2/insertRecords`, builtInRecords(records)));
  const contenders = {
    'built-in REST': () => builtInForm(servers.builtIn),
    REST: ({ url }) => add((records) => posting(`${url}/v1/insert/records`, { records })),
    'built-in route': builtInForm,
    GraphQL: ({ url }) =>
      add((records) =>
        posting(`${url}/graphql`, mutation('insertRecords', 'InsertRecordsInput', { records })),
      ),
    Thrift: () => add((records) => framing(servers.thriftPort, recordsFrame(records))),
  };
  return { unit: 'points', perRequest: ROWS * 5, writes: true, warmUp: 6, seconds: 4, rounds, contenders };
};

const singleRecords = (connections) => async (servers) => {
  const add = (url, bodyOf) => {
    const prefix = `root.bench.w${++prefixes}`;
    const body = JSON.stringify(
      bodyOf({ ...recordsOf(prefix, 1, 1)[0], device: `${prefix}.dDEVICE`, time: 'TIME' }),
    );
    let rounds = 0;
    return {
      round: (seconds) => wrk(url, body, connections, seconds, FIRST_TIME + 1e7 * rounds++),
      // wrk does not count the requests that are under way when its time is up.
      verify: (requests) =>
        expectStored(servers, prefix, requests * 5, (requests + rounds * connections) * 5),
    };
  };
  const builtInForm = ({ url }) => add(`${url}/rest/v2/insertRecords`, (record) => builtInRecords([record]));
  const contenders = {
    'built-in REST': () => builtInForm(servers.builtIn),
    REST: ({ url }) => add(`${url}/v1/insert/record`, (record) => record),
    'built-in route': builtInForm,
    GraphQL: ({ url }) =>
      add(`${url}/graphql`, (record) => mutation('insertRecord', 'InsertRecordInput', record)),
  };
  return {
    unit: 'requests',
    perRequest: 1,
    writes: true,
    warmUp: connections > 1 ? 10 : 2,
    seconds: connections > 1 ? 2 : 1,
    rounds: 7,
    contenders,
  };
};

/** Telegraf sends a thousand lines at once, with sorted tags, numbers of full length and times in nanoseconds. */
async function lineProtocol(servers) {
  const add = (open) => contender(servers, ROWS * 5, open);
  const readingsOf = (prefix) => recordsOf(prefix, ROWS, 100, fullPrecision);
  const lineOf = (client, { time, values }, at) => {
    const fields = Object.entries(values).map(([name, value]) => `${name}=${value}`);
    return `cpu,cpu=${client},host=host-${at % 100} ${fields} ${time}000000\n`;
  };
  const contenders = {
    'built-in REST, as records': () =>
      add((prefix) =>
        posting(`${servers.builtIn.url}/rest/v2/insertRecords`, builtInRecords(readingsOf(prefix))),
      ),
    'line protocol': ({ url }) =>
      add((prefix) => {
        const [, database, measurement, client] = prefix.split('.');
        const lines = readingsOf('').map((record, at) =>
          lineOf(client, record, at).replace('cpu', measurement),
        );
        return repeater(`${url}/write?db=${database}`, 'text/plain', Buffer.from(lines.join('')), (bytes) =>
          stamper(bytes, 'text'),
        );
      }),
    Thrift: () => add((prefix) => framing(servers.thriftPort, recordsFrame(readingsOf(prefix)))),
  };
  return { unit: 'points', perRequest: ROWS * 5, writes: true, warmUp: 6, seconds: 4, contenders };
}

async function tableRows({ builtIn, gateway, thriftPort }) {
  await gateway.ok('/v1/databases', { name: TABLE_DATABASE, model: 'table' });
  const add = async (table, open) => {
    const rowsOf = (client) =>
      tableRowsOf(
        table,
        range(ROWS).map((row) => `c${client}d${Math.floor(row / 100)}`),
      );
    await gateway.ok('/v1/insert/table', rowsOf(0));
    const clients = await Promise.all(range(CLIENTS).map((client) => open(rowsOf(client))));
    return {
      round: (seconds) => closedLoop(clients, seconds),
      async verify(requests) {
        const { rows } = await gateway.execute(`SELECT count(s19) FROM ${table}`, {
          dialect: 'table',
          database: TABLE_DATABASE,
        });
        if (rows[0][0] !== requests * ROWS)
          throw new Error(`${table} has ${rows} rows after ${requests} requests`);
      },
    };
  };
  const builtInForm = ({ columns, values, ...common }) => ({
    ...common,
    column_names: columns.map(({ name }) => name),
    column_catogories: columns.map(({ category }) => category),
    data_types: columns.map(({ dataType }) => dataType),
    values: range(ROWS).map((row) => values.map((column) => column[row])),
  });
  const contenders = {
    'built-in REST': () =>
      add('builtin', (rows) => posting(`${builtIn.url}/rest/table/v1/insertTablet`, builtInForm(rows))),
    REST: ({ url }) => add(`rest${++prefixes}`, (rows) => posting(`${url}/v1/insert/table`, rows)),
    Thrift: () => add('thrift', (rows) => framing(thriftPort, tableFrame(rows), TABLE_DATABASE)),
  };
  return { unit: 'points', perRequest: ROWS * 20, writes: true, seconds: 5, contenders };
}

export const WRITES = {
  tablets: tablets(CONTENTS.threeDecimals, 5),
  'tablets-mixed': tablets(CONTENTS.mixed, 5),
  'record-batches': recordBatches(100, 5),
  'record-batches-sparse': recordBatches(ROWS, 7),
  'line-protocol': lineProtocol,
  'table-rows': tableRows,
  'single-records': singleRecords(64),
  'lone-client': singleRecords(1),
};
