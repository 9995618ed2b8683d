// The ways to write. Each makes the request for a range of times, and reads such a range back.
import { columnsIn, DATA_TYPES, MEASUREMENTS, pathsOf, tablet, timesIn, valuesAt } from './rows.js';

const DATABASE = 'chaos';
const TABLE = 'readings';

const treeForm = (device, form) => ({
  rowsPerWrite: 50,
  pauseMs: 100,
  ...form,
  // The series are created with their types, so that no form has to guess them.
  prepare: (client) => client.ok('/v1/insert/tablet', tablet(device, { start: 0, end: 1 })),
  readBack: (client, range) => client.rows(pathsOf(device), range),
});

export const tablets = (device) =>
  treeForm(device, { request: (range) => ({ path: '/v1/insert/tablet', body: tablet(device, range) }) });

export function records(device) {
  const record = (time) => ({
    time,
    values: Object.fromEntries(valuesAt(time).map((value, at) => [MEASUREMENTS[at], value])),
  });
  return treeForm(device, {
    request: (range) => ({
      path: '/v1/insert/records',
      body: { device, records: timesIn(range).map(record) },
    }),
  });
}

export function csvFiles(device) {
  const lines = (range) => [
    ['Time', ...pathsOf(device)],
    ...timesIn(range).map((at) => [at, ...valuesAt(at)]),
  ];
  return treeForm(device, {
    rowsPerWrite: 200,
    pauseMs: 300,
    request: (range) => ({
      path: '/v1/insert/csv?precision=ms',
      headers: { 'content-type': 'text/csv' },
      body: `${lines(range).join('\n')}\n`,
      // An import logs in, looks up the types and writes. Each step has a deadline of its own.
      steps: 3,
    }),
  });
}

export function tableRows() {
  const columns = [
    { name: 'sensor', dataType: 'STRING', category: 'TAG' },
    ...MEASUREMENTS.map((name, at) => ({ name, dataType: DATA_TYPES[at], category: 'FIELD' })),
  ];
  const request = (range) => {
    const { timestamps, values } = columnsIn(range);
    const tags = timestamps.map(() => 'one');
    const body = { database: DATABASE, table: TABLE, columns, timestamps, values: [tags, ...values] };
    return { path: '/v1/insert/table', body };
  };
  return {
    rowsPerWrite: 50,
    pauseMs: 200,
    request,
    async prepare(client) {
      await client.execute(`CREATE DATABASE IF NOT EXISTS ${DATABASE}`, { dialect: 'table' });
      const { path, body } = request({ start: 0, end: 1 });
      await client.ok(path, body);
    },
    async readBack(client, { start, end }) {
      const sql = `SELECT time, ${MEASUREMENTS.join()} FROM ${TABLE} WHERE time >= ${start} AND time < ${end}`;
      return (await client.ok('/v1/sql/query', { dialect: 'table', database: DATABASE, sql })).rows;
    },
  };
}
