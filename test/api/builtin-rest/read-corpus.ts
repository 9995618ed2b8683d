import { nonQuery, query, tablet } from './sides.js';
import { EVERY_TYPE, NAMES, own } from './write-corpus.js';

const LONG_ROWS = 25_000;
const steps = (make) => Array.from({ length: LONG_ROWS }, (_, row) => make(row));

/** What the reads below look at. */
export const seed = (p) => [
  tablet(`${p}.all`, EVERY_TYPE),
  tablet(`${p}.odd`, {
    timestamps: [1, 2, 3, 4, 5, 6, 7, 8],
    measurements: ['f', 'd'],
    data_types: ['FLOAT', 'DOUBLE'],
    values: Array(2).fill(['NaN', 'Infinity', '-Infinity', '-0.0', 0, 1e20, 1e-5, 1.5e7]),
  }),
  tablet(`${p}.long`, {
    timestamps: steps((row) => 1_700_000_000_000 + row),
    measurements: ['d', 't'],
    data_types: ['DOUBLE', 'TEXT'],
    values: [steps((row) => (row % 7 ? row / 8 : null)), steps((row) => `row ${row}`)],
  }),
];

// The last values of the other four types are among the differences.
const LAST_NAMES = ['boolean_', 'int32_', 'int64_', 'float_', 'double_', 'text_'];

const treeStatements = (p) => [
  `SELECT ${NAMES.join()} FROM ${p}.all`,
  `select * from ${p}.all, ${p}.odd order by time desc;`,
  `SELECT int32_, int32_, int32_ / 2 AS half FROM ${p}.all`,
  `SELECT int32_ FROM ${p}.all WHERE int32_ > -1--1`,
  `SELECT * FROM ${p}.all, ${p}.odd ALIGN BY DEVICE`,
  `SELECT d FROM ${p}.odd WHERE time > 100`,
  `SELECT nothing FROM ${p}.odd`,
  `SELECT nothing FROM ${p}.odd ALIGN BY DEVICE`,
  `SELECT ${NAMES.map((name) => `last_value(${name})`).join()}, count(*), avg(int32_) FROM ${p}.all`,
  `SELECT count(nothing) FROM ${p}.odd`,
  `SELECT count(d) FROM ${p}.odd HAVING count(d) > 100`,
  `SELECT count(d) FROM ${p}.* ALIGN BY DEVICE`,
  `SELECT count(*) FROM ${p}.* GROUP BY LEVEL = 2`,
  `SELECT count(int32_), avg(int32_) FROM ${p}.all GROUP BY ([0, 10), 3ms)`,
  `SELECT count(d) FROM ${p}.odd GROUP BY ([0, 10), 3ms) HAVING count(d) > 100`,
  `SELECT count(nothing) FROM ${p}.odd GROUP BY ([0, 10), 3ms)`,
  `SELECT LAST ${LAST_NAMES.join()} FROM ${p}.all ORDER BY timeseries`,
  `SELECT LAST * FROM ${p}.odd ORDER BY timeseries DESC`,
  `SELECT LAST nothing FROM ${p}.odd`,
  `SELECT d FROM ${p}.long`,
  `SELECT d, t FROM ${p}.long LIMIT 9999`,
  `SHOW TIMESERIES ${p}.all.*`,
  `SHOW TIMESERIES ${p}.nothing`,
  `SHOW DEVICES ${p}.*`,
  `SHOW CHILD PATHS ${p}`,
  `SHOW CHILD NODES ${p}`,
  `COUNT TIMESERIES ${p}.**`,
  `COUNT DEVICES ${p}.nothing`,
  'SHOW VERSION',
  'SHOW CLUSTER',
  'LIST PRIVILEGES OF USER root',
  'SELECT FROM',
  `SELECT sum(text_) FROM ${p}.all`,
  `DELETE FROM ${p}.all.*`,
  `EXPLAIN SELECT * FROM ${p}.all`,
];

const BROKEN = ['', 'SELEC 1', "SELECT 'a", 'SELECT ? FROM root.a', 'SHOW VERSION; FLUSH'];

function expressions(p) {
  const v1 = { expression: ['int32_', 'text_'], prefixPath: [`${p}.all`], startTime: 2, endTime: 4 };
  const changes = [
    {},
    { condition: '', control: '' },
    { condition: 'int32_ >= 0', control: 'order by time desc limit 1' },
    { condition: 'int32_ = 0 or int32_ = 1 limit 1' },
    { expression: ['*'], prefixPath: [`${p}.all`, `${p}.odd`] },
    { expression: ['count(int32_)'] },
    { expression: ['avg(int32_)'], control: ' group by([2,4),1ms) fill(previous)' },
    { expression: ['last int32_'], startTime: 0, endTime: 9 },
    { expression: ['nothing'] },
    { expression: ['d'], prefixPath: [`${p}.long`], endTime: 2e12 },
    { startTime: '3', endTime: 4.5 },
    { startTime: 100, endTime: 200 },
    { expression: [] },
    { condition: 'int32_ >' },
    ...Object.keys(v1).map((member) => ({ [member]: null })),
  ];
  return changes.flatMap((change) => {
    const body = { ...v1, ...change };
    const { prefixPath: prefix_path, startTime: start_time, endTime: end_time, ...rest } = body;
    return [
      { path: '/grafana/v1/query/expression', body },
      { path: '/grafana/v2/query/expression', body: { ...rest, prefix_path, start_time, end_time } },
    ];
  });
}

// Each fits one block, as the service reads no further.
const variables = (p) => [
  `SHOW DEVICES ${p}.odd`,
  `SHOW CHILD PATHS ${p}`,
  `show child paths ${p}.nothing`,
  `SHOW CHILD NODES ${p}.odd`,
  `COUNT DEVICES ${p}.*`,
  `SELECT f FROM ${p}.odd`,
  `SELECT d FROM ${p}.odd`,
  `SELECT LAST d FROM ${p}.odd`,
  ...['boolean_', 'int64_', 'date_', 'blob_', 'text_'].map(
    (name) => `SELECT ${name} FROM ${p}.all WHERE time > 0`,
  ),
  'LIST USER',
  'FLUSH',
  'SELECT FROM',
  null,
];

const nodes = (p) =>
  [[], ['odd'], ['*'], ['nothing'], ['a b']]
    .map((below) => [...p.split('.'), ...below])
    .concat([[p], ['root']]);

/** Requests that change nothing, about the seed below the path `p`. */
export const reads = (p) => [
  { path: '/ping' },
  ...['v1', 'v2'].flatMap((version) => [
    ...treeStatements(p).map((sql) => ({ path: `/rest/${version}/query`, body: { sql } })),
    ...[0, 7, 9, '9', 7.5, null].map((limit) => ({
      path: `/rest/${version}/query`,
      body: { sql: `SELECT d FROM ${p}.odd`, [version === 'v1' ? 'rowLimit' : 'row_limit']: limit },
    })),
    { path: `/rest/${version}/query`, body: {} },
    { path: `/rest/${version}/nonQuery`, body: { sql: null } },
    { path: `/grafana/${version}/login` },
    ...variables(p).map((sql) => ({ path: `/grafana/${version}/variable`, body: { sql } })),
    ...nodes(p).map((body) => ({ path: `/grafana/${version}/node`, body })),
    own({ path: `/grafana/${version}/node`, body: [] }),
  ]),
  query(`SELECT d, t FROM ${p}.long`, { row_limit: 100_000 }),
  query(`SHOW TIMESERIES ${p}.**`, { row_limit: 2 }),
  query('SHOW VERSION', { rowLimit: 0, unknown: [] }),
  own(query('SHOW VERSION -- x')),
  ...BROKEN.flatMap((sql) => [own(query(sql)), own(nonQuery(sql))]),
  ...[`SELECT * FROM ${p}.all`, 'SHOW VERSION', 'LIST USER', `EXPLAIN SELECT * FROM ${p}.all`].map(nonQuery),
  ...['CREATE DATABASE root.test', 'DROP USER nobody_here', 'CREATE TIMESERIES root'].map(nonQuery),
  ...expressions(p),
];
