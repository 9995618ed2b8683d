import { capabilities } from '../../support/api.js';
import { EVERY_TYPE, NAMES, own, TYPES } from './write-corpus.js';

const CATEGORIES = capabilities.restSpellsCategories ? 'column_categories' : 'column_catogories';

export const tableQuery = (database, sql, more = {}) => ({
  path: '/rest/table/v1/query',
  body: { database, sql, ...more },
});

export const tableNonQuery = (database, sql) => ({
  path: '/rest/table/v1/nonQuery',
  body: { database, sql },
});

/** Two rows of a tag, an attribute and a field, unless `changes` says otherwise. */
export const tableTablet = (database, table, changes = {}) => ({
  path: '/rest/table/v1/insertTablet',
  body: {
    database,
    table,
    timestamps: [2, 1],
    column_names: ['pump', 'Site', 'rpm'],
    [CATEGORIES]: ['TAG', 'ATTRIBUTE', 'FIELD'],
    data_types: ['STRING', 'string', 'DOUBLE'],
    values: [
      ['a', 'north', 1.5],
      ['b', null, 20],
    ],
    ...changes,
  },
});

export const EVERY_TYPE_BY_ROW = {
  timestamps: EVERY_TYPE.timestamps.slice(0, 4),
  column_names: ['pump', ...NAMES],
  [CATEGORIES]: ['TAG', ...NAMES.map(() => 'FIELD')],
  data_types: ['STRING', ...TYPES],
  values: ['a', 'b', null, 'a'].map((pump, row) => [pump, ...EVERY_TYPE.values.map((cells) => cells[row])]),
};

/** Each case gives the requests to send, for a table that does not exist yet. */
export const TABLE_WRITES = {
  'every type': (db, table) => [tableTablet(db, table, EVERY_TYPE_BY_ROW)],
  'loose spellings': (db, table) => [
    tableTablet(db, table.toUpperCase(), { timestamps: ['3'], values: [[5, 'x', 'NaN']] }),
  ],
  statements: (db, table) => [
    tableNonQuery(db, `CREATE TABLE ${table} (pump STRING TAG, rpm DOUBLE FIELD)`),
    tableNonQuery(db, `CREATE TABLE ${table} (pump STRING TAG)`),
    tableNonQuery('', `INSERT INTO ${db}.${table}(time, pump, rpm) VALUES (5, 'c', 2) -- a comment`),
    tableTablet(db, table),
  ],
  refusals: (db, table) => [
    tableTablet(db, table),
    ...Object.keys(tableTablet(db, table).body).map((field) => tableTablet(db, table, { [field]: null })),
    // The gateway refuses a name with a space on every server, and newer services take it.
    ...(capabilities.restSpellsCategories ? [] : [tableTablet(db, 'a b')]),
    tableTablet(db, table, { [CATEGORIES]: ['TAG', 'TAG', 'FIELD'] }),
    tableTablet(db, table, { data_types: ['STRING', 'STRING', 'FOO'] }),
    tableTablet(db, table, { data_types: ['STRING', 'STRING', 'INT32'] }),
    ...[
      { [CATEGORIES]: ['tag', 'ATTRIBUTE', 'FIELD'] },
      { [CATEGORIES]: ['TAG'] },
      { data_types: ['STRING'] },
      { data_types: ['STRING', 'STRING', 'TEXT'] },
      { timestamps: [1] },
      { values: [['a'], ['b']] },
      { database: 'no_such_database' },
    ].map((changes) => own(tableTablet(db, table, changes))),
  ],
};

/** Requests that change nothing, about the table `seed` of every type. */
export const tableReads = (db) => [
  ...[
    'SELECT * FROM seed ORDER BY time',
    '(SELECT double_, double_ FROM seed ORDER BY time)',
    'SELECT * FROM seed WHERE time > 100',
    'SELECT pump, count(*), avg(int32_) FROM seed GROUP BY pump ORDER BY pump',
    'DESC seed',
    'COUNT DEVICES FROM seed',
    'SHOW CURRENT_DATABASE',
    'SHOW VERSION',
    'DESC nothing',
    'SELECT FROM',
    'DROP TABLE seed',
    null,
  ].map((sql) => tableQuery(db, sql)),
  ...[0, 3, 5].map((row_limit) => tableQuery(db, 'SELECT time FROM seed ORDER BY time', { row_limit })),
  ...['', null, 'no_such_database'].map((database) => tableQuery(database, 'SHOW TABLES')),
  ...['SELEC', 'SELECT * FROM nothing', 'SHOW DEVICES FROM nothing'].map((sql) => own(tableQuery(db, sql))),
  ...['SELECT * FROM seed', 'SHOW TABLES', 'DESC seed', 'DROP TABLE nothing', `USE ${db}`, 'SELEC', null].map(
    (sql) => tableNonQuery(db, sql),
  ),
];
