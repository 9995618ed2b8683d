// What is asked of a release while it is recorded.

export const ROOT_LOGIN = 'root:changed-Pass1';
export const READER_LOGIN = 'reader:reader-Pass1';

const TYPES = ['BOOLEAN', 'INT32', 'INT64', 'FLOAT', 'DOUBLE', 'TEXT', 'TIMESTAMP', 'DATE', 'BLOB', 'STRING'];
const NAMES = TYPES.map((type) => `a_${type.toLowerCase()}`);
const T = 1_700_000_000_000;
/** In the year 2200, and so clear of any TTL. */
const LATE = 7_258_118_400_000;
const DAY = 86_400_000;

// prettier-ignore
const FLUSHED = [
  [T, true, -2147483648, '-9223372036854775808', 1.1, 0.1, 'Grüße, "世界"\n', T + 1, '2024-02-29', 'AP+A', '=1+1'],
  [T + 1000, null, 0, null, 'NaN', null, '', null, '1000-01-01', null, 'b'],
];
// prettier-ignore
const UNFLUSHED = [
  [T + 2000, false, 2147483647, '9007199254740993', -2.5, 1e300, 'only in the log', 0, '9999-12-31', 'AQID', '🙂'],
];

const post = (path, body) => ({ to: `POST ${path}`, body });
const get = (path, more) => ({ to: `GET ${path}`, ...more });
const execute = (sql, more) => post('/v1/sql/execute', { sql, ...more });
const query = (sql, more) => post('/v1/sql/query', { sql, ...more });
const IN_TABLES = { dialect: 'table', database: 'factory' };

function writes(rows) {
  const [timestamps, ...values] = rows[0].map((_, column) => rows.map((row) => row[column]));
  const tablet = { measurements: NAMES, dataTypes: TYPES, timestamps, values };
  return [
    post('/v1/insert/tablet', { device: 'root.plant.plain', ...tablet }),
    post('/v1/insert/tablet', { device: 'root.plant.aligned', aligned: true, ...tablet }),
    post('/v1/insert/record', {
      device: 'root.fleet.trucks.t1',
      time: timestamps[0],
      values: { speed: 80.5 },
    }),
    post('/v1/insert/record', {
      device: 'root.plant.`pump 1`',
      time: timestamps[0],
      values: { rpm: 1480.5 },
    }),
    post('/v1/insert/table', {
      database: 'factory',
      table: 'pumps',
      columns: [
        { name: 'site', category: 'TAG', dataType: 'STRING' },
        { name: 'maker', category: 'ATTRIBUTE', dataType: 'STRING' },
        ...NAMES.map((name, at) => ({ name, category: 'FIELD', dataType: TYPES[at] })),
      ],
      timestamps,
      values: [rows.map(([time]) => `site${(time - T) / 1000}`), rows.map(() => 'Acme'), ...values],
    }),
  ];
}

/** Fills the data folder. IoTDB is killed straight after, so what follows FLUSH is only in its logs. */
export const FILL = [
  ...['root.plant', 'root.fleet'].map((name) => post('/v1/databases', { name })),
  post('/v1/timeseries', {
    path: 'root.plant.`pump 1`.rpm',
    dataType: 'DOUBLE',
    encoding: 'PLAIN',
    compressor: 'ZSTD',
    alias: 'speed',
    tags: { unit: '1/min' },
    attributes: { maker: 'Acme' },
  }),
  post('/v1/templates', {
    name: 'truck',
    aligned: true,
    measurements: [{ name: 'speed', dataType: 'FLOAT' }],
  }),
  { to: 'PUT /v1/templates/truck/paths/root.fleet.trucks' },
  execute('CREATE DATABASE factory', { dialect: 'table' }),
  execute(`CREATE TABLE brief (site STRING TAG, level DOUBLE FIELD) WITH (TTL=${DAY})`, IN_TABLES),
  execute(`SET TTL TO root.plant.brief ${DAY}`),
  post('/v1/insert/record', { device: 'root.plant.brief', time: LATE, values: { level: 1 } }),
  post('/v1/insert/record', { device: 'root.plant.`pump 1`', time: T - 1000, values: { rpm: -1 } }),
  execute("CREATE USER reader 'reader-Pass1'"),
  execute('GRANT READ ON root.fleet.** TO USER reader'),
  ...writes(FLUSHED),
  execute('FLUSH'),
  execute(`DELETE FROM root.plant.\`pump 1\`.rpm WHERE time < ${T}`),
  ...writes(UNFLUSHED),
  execute("ALTER USER root SET PASSWORD 'changed-Pass1'"),
].map((request) => ({ as: 'root:root', ...request }));

const raw = (device, more = '') =>
  `/v1/query/raw?${NAMES.map((name) => `paths=${device}.${name}`).join('&')}${more}`;
const PUMP = 'root.plant.%60pump%201%60';
const TRUCK = '/v1/query/raw?paths=root.fleet.trucks.t1.speed';
const PUMPS = `SELECT time, site, maker, ${NAMES.join(', ')} FROM pumps ORDER BY time`;
const SPEED = { sql: 'SELECT speed FROM root.fleet.trucks.t1' };

/** Version 1 of the built-in service spells its members in camel case. */
function spelled(version, members) {
  if (version !== 'v1') return members;
  const camel = (name) => name.replace(/_(.)/g, (_, letter) => letter.toUpperCase());
  const spell = (name) => ({ device: 'deviceId', devices: 'deviceIds' })[name] ?? camel(name);
  return Object.fromEntries(Object.entries(members).map(([name, value]) => [spell(name), value]));
}

/** Asked of the folder once it is open again, in this order. `keys` are those of the keys file, by name. */
export const questions = (keys) => ({
  'the data': [
    ...['plain', 'aligned'].map((device) => get(raw(`root.plant.${device}`))),
    get(`/v1/query/raw?paths=${PUMP}.speed`),
    get(`/v1/query/last?paths=${PUMP}.rpm`),
    get(TRUCK),
    get('/v1/query/raw?paths=root.plant.brief.level'),
    query(PUMPS, IN_TABLES),
  ],
  'the schema': [
    ...['plant', 'fleet'].map((name) => get(`/v1/databases/root.${name}`)),
    ...['plain', 'aligned'].flatMap((device) => [
      get(`/v1/devices?pattern=root.plant.${device}`),
      query(`COUNT TIMESERIES root.plant.${device}.*`),
    ]),
    get(`/v1/timeseries/${PUMP}.rpm`),
    get('/v1/templates/truck'),
    get('/v1/templates/truck/paths'),
    get('/v1/devices?pattern=root.fleet.**'),
    query('SHOW TTL ON root.plant.brief'),
    query('SHOW TABLES', IN_TABLES),
    query('DESC pumps', IN_TABLES),
  ],
  'the accounts': [
    get(TRUCK, { as: 'root:root' }),
    get(TRUCK, { as: READER_LOGIN }),
    get(`/v1/query/raw?paths=${PUMP}.rpm`, { as: READER_LOGIN }),
    query('LIST PRIVILEGES OF USER reader'),
  ],
  'the keys': [
    ...Object.values(keys).map((as) => get(TRUCK, { as })),
    ...Object.values(keys).map((as) => ({
      ...post('/v1/insert/record', { device: 'root.plant.later', time: T, values: { level: 1 } }),
      as,
    })),
  ],
  'the exports': [
    ...['text/csv', 'application/x-ndjson', 'application/vnd.apache.arrow.stream'].flatMap((accept) => [
      get(raw('root.plant.plain'), { accept }),
      { ...query(PUMPS, IN_TABLES), accept },
    ]),
    get(
      raw(
        'root.plant.aligned',
        '&format=csv&csvText=raw&csvTypes=true&timeFormat=iso&timeZone=Europe/Berlin',
      ),
    ),
    get(raw('root.plant.aligned', '&int64=string&precision=us&order=desc')),
  ],
  'the errors': [
    get('/v1/databases', { as: undefined }),
    get('/v1/databases/root.absent'),
    get('/v1/query/raw'),
    get(TRUCK, { accept: 'image/png' }),
    post('/v1/databases', { name: 'root.plant' }),
    post('/v1/databases', 'root.plant'),
    query('SELECT FROM'),
    query('DELETE DATABASE root.absent'),
    post('/v1/insert/record', {
      device: 'root.plant.plain',
      time: T + 9000,
      values: { a_int32: 'x' },
      types: { a_int32: 'TEXT' },
    }),
  ],
  'the routes that OpenAPI leaves out': [
    ...['/', '/docs', '/openapi.json'].map((path) => get(path, { ignoreBody: true })),
    get('/ping'),
    post('/graphql', { query: '{ raw(paths: ["root.fleet.trucks.t1.speed"]) { rows } }' }),
    ...['v1', 'v2'].flatMap((version) => [
      post(`/rest/${version}/query`, SPEED),
      post(`/rest/${version}/nonQuery`, {
        sql: `INSERT INTO root.plant.later(time, ${version}) VALUES (1, 1)`,
      }),
      post(
        `/rest/${version}/insertTablet`,
        spelled(version, {
          device: 'root.plant.later',
          is_aligned: false,
          timestamps: [2],
          measurements: [version],
          data_types: ['DOUBLE'],
          values: [[2]],
        }),
      ),
      post(
        `/rest/${version}/insertRecords`,
        spelled(version, {
          devices: ['root.plant.later'],
          is_aligned: false,
          timestamps: [3],
          measurements_list: [[version]],
          data_types_list: [['DOUBLE']],
          values_list: [[3]],
        }),
      ),
      get(`/grafana/${version}/login`),
      post(
        `/grafana/${version}/query/expression`,
        spelled(version, {
          expression: ['speed'],
          prefix_path: ['root.fleet.trucks.t1'],
          start_time: T,
          end_time: T + 2000,
        }),
      ),
      post(`/grafana/${version}/variable`, { sql: 'SHOW CHILD PATHS root.fleet' }),
      post(`/grafana/${version}/node`, ['root', 'fleet']),
    ]),
    post('/rest/v2/fastLastQuery', { prefix_paths: ['root', 'fleet'] }),
    post('/rest/table/v1/nonQuery', {
      database: 'factory',
      sql: `INSERT INTO brief(time, site, level) VALUES (${LATE}, 'a', 1)`,
    }),
    post('/rest/table/v1/insertTablet', {
      database: 'factory',
      table: 'brief',
      timestamps: [LATE + 1],
      column_names: ['site', 'level'],
      column_categories: ['TAG', 'FIELD'],
      data_types: ['STRING', 'DOUBLE'],
      values: [['a', 2]],
    }),
    post('/rest/table/v1/query', { database: 'factory', sql: 'SELECT level FROM brief ORDER BY time' }),
    post('/query?q=CREATE%20DATABASE%20plant'),
    post('/write?db=plant&precision=s', 'weather,site=north wind=4.5 1700000000'),
    post('/api/v2/write?bucket=plant&precision=s', 'weather,site=north wind=5.5 1700000001'),
    get('/v1/query/raw?paths=root.plant.weather.**'),
    query('SELECT v1, v2 FROM root.plant.later'),
  ],
});

const INT32_MAX = 2 ** 31 - 1;
const range = (min, max = INT32_MAX) => [String(min), String(max)];
const FLAG = ['true', 'false', '1', '0', 'TRUE', 'False'];

/** Every choice, every spelling and both ends of every range. The settings not named here are `range(1)`. */
export const ACCEPTED = {
  HOST: ['0.0.0.0', '::', 'localhost'],
  PORT: range(0, 65_535),
  METRICS_PORT: ['65535', '0'],
  CORS_ORIGINS: ['*', 'https://a.example.com, http://b.example.com:8080/'],
  TRUST_PROXY: FLAG,
  TIME_ZONE: ['UTC', 'Europe/Berlin', '+08:00', '-03:30'],
  API_KEYS_FILE: ['keys.json'],
  LOG_LEVEL: ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent', 'INFO'],
  IOTDB_NODES: ['iotdb:1', 'a.example.com:6667, [::1]:65535,dn_1:6667'],
  IOTDB_USERNAME: ['root'],
  IOTDB_PASSWORD: ['a password'],
  IOTDB_DATA_DIR: ['a folder'],
  IOTDB_MAVEN_URL: ['https://user:password@maven.example.com/repository', 'http://maven.example.com'],
  IOTDB_POOL_SIZE: range(1, 1000),
  IOTDB_BUFFER_BYTES: range(16, 64 * 2 ** 20),
  IOTDB_MAX_FRAME_BYTES: range(4096),
  IOTDB_REDIRECTION: FLAG,
  IOTDB_COMPRESSION: FLAG,
  IOTDB_SQL_VERSION: ['V_0_12', 'V_0_13', 'V_1_0', 'v_1_0'],
  IOTDB_TLS: FLAG,
  IOTDB_TLS_CA_FILE: ['ca.pem'],
  LOGIN_RECHECK_MS: range(100, 15_000),
  LIVE_POLL_MS: range(10),
  SHUTDOWN_DELAY_MS: range(0),
  MAX_BODY_BYTES: range(1, 500 * 2 ** 20),
};
export const ACCEPTED_OTHERWISE = range(1);
