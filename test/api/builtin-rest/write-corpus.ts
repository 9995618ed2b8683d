import { capabilities } from '../../support/api.js';
import { nonQuery, records, tablet } from './sides.js';

/** Three values of each type, in the service's spellings. */
export const SAMPLES = {
  BOOLEAN: [true, false, true],
  INT32: [-2147483648, 0, 2147483647],
  INT64: [-9223372036854775808n, 9007199254740993n, 9223372036854775807n],
  FLOAT: [1.1, 20, -3.4e38],
  DOUBLE: [0.1 + 0.2, 1e7, 1.5e-300],
  TEXT: ['', 'say "é"\\\n', '温度 😀'],
  TIMESTAMP: [-1, 0, 1737612237512],
  DATE: [10000101, 20240229, 99991231],
  BLOB: ['', '0xcafe', 'é\u0000'],
  STRING: ['null', "'quoted'", ' '],
};
export const TYPES = Object.keys(SAMPLES);
export const NAMES = TYPES.map((type) => `${type.toLowerCase()}_`);

/** Unsorted, with a null in every column and a row of only nulls. */
export const EVERY_TYPE = {
  timestamps: [4, -1, 2, 3, 5],
  measurements: NAMES,
  data_types: TYPES,
  values: Object.values(SAMPLES).map((cells, at) => [...cells.toSpliced(at % 4, 0, null), null]),
};

export const own = (request) => ({ ...request, ownWords: true });

const cell = (type, value) => (d) => [tablet(d, { data_types: [type], values: [[value]] })];
const badCell = (type, value) => (d) => cell(type, value)(d).map(own);
const field = (type, value) => (d) => [
  own(
    records(d, {
      measurements_list: [['a', 'b']],
      data_types_list: [[type, 'INT32']],
      values_list: [[value, 7]],
    }),
  ),
];

const v1Tablet = (deviceId, changes = {}) => {
  const { data_types: dataTypes, ...rest } = EVERY_TYPE;
  return {
    path: '/rest/v1/insertTablet',
    body: { deviceId, isAligned: false, dataTypes, ...rest, ...changes },
  };
};

const everyRecord = (d) => ({
  devices: [d, `${d}2`, d, d],
  timestamps: [3, 1, 2, 3],
  measurements_list: Array(4).fill(NAMES),
  data_types_list: Array(4).fill(TYPES),
  values_list: [0, 1, 2, 3].map((row) => EVERY_TYPE.values.map((cells) => cells[row])),
});

const each = (label, cases, make) =>
  Object.fromEntries(cases.map((args) => [`${label} ${JSON.stringify(args)}`, make(...[args].flat())]));

/** Each case gives the requests to send, for a device path that nothing else uses. */
export const WRITES = {
  'a v2 tablet of every type': (d) => [tablet(d, EVERY_TYPE)],
  'an aligned tablet of every type': (d) => [tablet(d, { ...EVERY_TYPE, is_aligned: true })],
  'a v1 tablet of every type': (d) => [v1Tablet(d)],
  'an aligned v1 tablet': (d) => [v1Tablet(d, { isAligned: true })],
  'records of every type': (d) => [records(d, everyRecord(d))],
  'aligned records': (d) => [records(d, { ...everyRecord(d), is_aligned: true })],
  'a time given twice': (d) => [tablet(d, { timestamps: [2, 1, 2], values: [[1, 2, 3]] })],
  'loose spellings': (d) => [
    tablet(d, { timestamps: ['7'], is_aligned: 'true', data_types: ['int32'], x: 1 }),
  ],
  'names in backticks': (d) => [
    tablet(`${d}.\`a.b\`.\`c\``, { measurements: ['`flow rate`'] }),
    records(`${d}.温度`, { measurements_list: [['`7`']] }),
  ],
  'a narrower type than the series has': (d) => [
    tablet(d, { data_types: ['DOUBLE'] }),
    tablet(d, { timestamps: [2] }),
    records(d, { timestamps: [3] }),
  ],
  'a type that the series cannot take': (d) => [
    tablet(d),
    own(tablet(d, { measurements: ['a', 'b'], data_types: ['TEXT', 'TEXT'], values: [['x'], ['y']] })),
    own(records(d, { data_types_list: [['DOUBLE']] })),
  ],
  'the wrong alignment': (d) => [
    tablet(d, { is_aligned: true }),
    tablet(d, { timestamps: [2] }),
    own(tablet(d, { measurements: ['b'] })),
  ],
  'a device that is a series': (d) => [tablet(d), own(tablet(`${d}.a`))],
  'times past the TTL': (d) => [
    nonQuery(`SET TTL TO ${d} 100000`),
    ...(capabilities.restKeepsToTtl
      ? [own(tablet(d, { timestamps: [1, 9e12], values: [[1, 2]] })), own(records(d))]
      : [own(tablet(d))]),
    nonQuery(`UNSET TTL FROM ${d}`),
  ],
  'a time in another unit': (d) => [tablet(d, { timestamps: [1e15] })],
  'a name given twice': (d) => [
    tablet(d, { measurements: ['a', 'a'], data_types: ['INT32', 'INT32'], values: [[1], [2]] }),
  ],
  'illegal names': (d) => [
    ...['a b', '123', 'a-b'].flatMap((node) => [tablet(`${d}.${node}`), records(`${d}.${node}`)]),
    ...['a b', 'a.b', '123', '1d', 'time'].flatMap((name) => [
      tablet(d, { measurements: [name] }),
      records(d, { measurements_list: [[name]] }),
    ]),
  ],
  'unknown types': (d) => [tablet(d, { data_types: ['FOO'] }), records(d, { data_types_list: [['FOO']] })],
  'missing fields': (d) => [
    ...[tablet(d), records(d)].flatMap(({ path, body }) => [
      { path, body: {} },
      ...Object.keys(body).map((member) => ({ path, body: { ...body, [member]: null } })),
    ]),
    ...['deviceId', 'isAligned', 'timestamps', 'dataTypes', 'values'].map((member) =>
      v1Tablet(d, { [member]: null }),
    ),
    own(v1Tablet(d, { measurements: null })),
  ],
  'too few values': (d) =>
    [
      tablet(d, { timestamps: [1, 2] }),
      tablet(d, { values: [] }),
      tablet(d, { measurements: ['a', 'b'] }),
      tablet(d, { timestamps: [], values: [[]] }),
      tablet(d, { timestamps: [null] }),
      records(d, { timestamps: [] }),
    ].map(own),
  'records of only nulls': (d) => [records(d, { values_list: [[null]] })],
  statements: (d) => [
    nonQuery(`CREATE TIMESERIES ${d}.a INT32`),
    nonQuery(`CREATE TIMESERIES ${d}.a INT32`),
    {
      ...nonQuery(`INSERT INTO ${d}(time, a, b) VALUES (1, 1, 'x--y'), (2, 2, '/*?*/'), (3, 3, 'a;b');`),
      path: '/rest/v1/nonQuery',
    },
    nonQuery(`INSERT INTO ${d}(time, a) VALUES (9, 'x')`),
    nonQuery(`CREATE ALIGNED TIMESERIES ${d}(c INT32)`),
    nonQuery(`DELETE FROM ${d}.a WHERE time < 2`),
    nonQuery(`DELETE TIMESERIES ${d}.missing`),
  ],
  ...each(
    'a tablet cell',
    [
      ['BOOLEAN', 1],
      ['BOOLEAN', 0],
      ['FLOAT', ' 1e3 '],
      ['FLOAT', 'NaN'],
      ['DOUBLE', '-Infinity'],
      ['DOUBLE', '.5d'],
      ['TEXT', 7],
      ['TEXT', 1.5],
      ['STRING', 1e21],
      ['TEXT', true],
      ['BLOB', 5],
      ['INT32', '1'],
      ['INT32', 1.5],
      ['INT32', 3e9],
      ['INT32', true],
      ['INT64', '1'],
      ['INT64', 1.5],
      ['TIMESTAMP', '2020-01-01T00:00:00Z'],
      ['DATE', '2024-02-29'],
    ],
    cell,
  ),
  ...each(
    'a bad tablet cell',
    [
      ['BOOLEAN', 2],
      ['BOOLEAN', 'true'],
      ['FLOAT', true],
      ['DOUBLE', 'x'],
      ['DOUBLE', ''],
      ['DOUBLE', true],
    ],
    badCell,
  ),
  ...each(
    'a record value',
    [
      ['TEXT', 7],
      ['BLOB', 5],
      ['FLOAT', 1],
      ['BOOLEAN', 1],
      ['INT64', '1'],
      ['DOUBLE', 'NaN'],
      ['DATE', '2024-02-29'],
    ],
    field,
  ),
};
