// Requests for every operation that a caller with paths may use. Each is made for one target:
// - `series` is the measurement `name` of `device`, and `spare(n)` is a device that a case may delete;
// - `pattern` and `sparePattern(n)` span all customers if the target is the caller's own, and else name the target;
// - `fresh(label)` is a measurement that does not exist yet, unless the target is a series of a shared device.

const query = (parameters) => `?${new URLSearchParams(parameters)}`;
const inUrl = encodeURIComponent;
const nodesOf = (path) => path.split('.');
const TEXT = { 'content-type': 'text/plain' };
const CSV = { 'content-type': 'text/csv' };
const TIME = 1_700_000_000_000;

const record = ({ device, name }) => ({ device, time: 50, values: { [name]: 5.5 } });
const tablet = ({ device, name }) => ({ device, timestamps: [51], measurements: [name], values: [[5.5]] });
const newSeries = (t, label) => ({ path: `${t.device}.${t.fresh(label)}`, dataType: 'DOUBLE' });
const newAligned = (t, label) => ({
  device: t.isShared ? t.device : `${t.device}_${label}`,
  measurements: [{ name: t.name, dataType: 'DOUBLE' }],
});
const select = ({ pattern }) => [{ path: pattern, aggregations: ['COUNT', 'SUM'] }];
const WINDOWS = { start: 2, end: 6, interval: 2, fill: 'previous' };

const serviceTablet = (t) => ({ ...tablet(t), data_types: ['DOUBLE'], is_aligned: false });
const serviceRecords = ({ device, name }) => ({
  devices: [device],
  timestamps: [52],
  measurements_list: [[name]],
  data_types_list: [['DOUBLE']],
  values_list: [[5.5]],
  is_aligned: false,
});
const expression = ({ pattern }) => ({
  expression: [nodesOf(pattern).at(-1)],
  prefix_path: [nodesOf(pattern).slice(0, -1).join('.')],
  start_time: 0,
  end_time: 100,
});
const V1_NAMES = { device: 'deviceId', devices: 'deviceIds' };
const forV1 = (body) =>
  Object.fromEntries(
    Object.entries(body).map(([field, value]) => [
      V1_NAMES[field] ?? field.replace(/_(.)/g, (_, letter) => letter.toUpperCase()),
      value,
    ]),
  );

/** A tag becomes a node such as `org=acme`, below those of the database and the measurement. */
const lineProtocol = (route, parameter) => (t) => {
  const [, database, measurement, org] = nodesOf(t.device);
  const url = route + query({ [parameter]: database, precision: 'ms' });
  return [{ url, body: `${measurement},org=${org} ${t.name}=5.5 ${TIME}`, headers: TEXT }];
};

const bodies = (make) => (t) => [make(t)].flat().map((body) => ({ body }));
const urls = (make) => (t) => [make(t)].flat().map((url) => ({ url }));

/** A request with `unaimed` ignores its target, and one with `refused` is never for a caller with paths. */
export const READ_ROUTES = {
  'GET /v1/databases': () => [{ unaimed: true }, { url: '/v1/databases?model=table', refused: true }],
  'GET /v1/databases/:name': () => [{ url: '/v1/databases/root.test', unaimed: true }],
  'GET /v1/retention': () => [{ unaimed: true }],
  'GET /v1/timeseries': (t) => [
    { unaimed: true },
    { url: `/v1/timeseries${query({ pattern: t.pattern, total: true, limit: 3, offset: 1 })}` },
    { url: `/v1/timeseries${query({ pattern: t.pattern, total: true, tag: 'unit:C' })}` },
  ],
  'GET /v1/timeseries/:path': urls((t) => `/v1/timeseries/${inUrl(t.series)}`),
  'HEAD /v1/timeseries/:path': urls((t) => `/v1/timeseries/${inUrl(t.series)}`),
  'GET /v1/devices': (t) => [
    { unaimed: true },
    { url: `/v1/devices${query({ pattern: t.devicePattern, total: true })}` },
    { url: `/v1/devices${query({ pattern: t.devicePattern, total: true, tag: 'kind:private' })}` },
  ],
  'GET /v1/devices/:path': urls((t) => `/v1/devices/${inUrl(t.device)}`),
  'GET /v1/query/raw': urls((t) => `/v1/query/raw${query({ paths: t.pattern })}`),
  'POST /v1/query/raw': (t) => [
    ...[{}, { limit: 2 }, { pageSize: 2 }, { maxPoints: 4 }, { where: { [t.name]: { gt: 0 } } }].map(
      (more) => ({
        body: { paths: [t.pattern], ...more },
      }),
    ),
    { body: { paths: [t.series] } },
    { body: { paths: [`${t.device}.*`], where: { [t.name]: { gt: 0 } } }, mayBeEmpty: true },
    { body: { paths: [t.device] } },
  ],
  'GET /v1/query/last': urls((t) => `/v1/query/last${query({ paths: t.pattern })}`),
  'POST /v1/query/last': bodies((t) => [
    { paths: [t.pattern] },
    { device: t.device, measurements: [t.name] },
  ]),
  'POST /v1/query/aggregate': bodies((t) =>
    [
      {},
      WINDOWS,
      { groupBy: { levels: [1] } },
      { groupBy: { tags: ['unit'] } },
      { where: { [t.name]: { gt: 0 } } },
    ].map((more) => ({ select: select(t), ...more })),
  ),
  'POST /rest/v2/fastLastQuery': (t) => [{ body: { prefix_paths: nodesOf(t.branch) }, mayBeEmpty: true }],
  'GET /grafana/v1/login': () => [{ unaimed: true }],
  'GET /grafana/v2/login': () => [{ unaimed: true }],
  'POST /grafana/v1/node': (t) => [{ body: nodesOf(t.branch), mayBeEmpty: true }],
  'POST /grafana/v2/node': (t) => [{ body: nodesOf(t.isShared ? t.device : t.branch), mayBeEmpty: true }],
  'POST /grafana/v1/query/expression': bodies((t) => forV1(expression(t))),
  'POST /grafana/v2/query/expression': (t) => [
    { body: expression(t) },
    { body: { ...expression(t), condition: `${t.series} > 0` }, refused: true },
    { body: { ...expression(t), control: 'into root.test.copy(v)' }, refused: true },
  ],
};

/** Deletions come last, since they change what the other cases would find. */
export const CHANGE_ROUTES = {
  'POST /v1/insert/record': bodies((t) => [
    record(t),
    { ...record(t), values: { [t.name]: '5.5' }, infer: true },
  ]),
  'POST /v1/insert/records': (t) => [
    { body: { records: [record(t)] } },
    { url: '/v1/insert/records?test=true', body: { records: [record(t)] } },
  ],
  'POST /v1/insert/tablet': bodies(tablet),
  'POST /v1/insert/tablets': bodies((t) => ({ tablets: [tablet(t)] })),
  'POST /v1/insert/csv': (t) => {
    const [above, node] = [nodesOf(t.device).slice(0, -1).join('.'), nodesOf(t.device).at(-1)];
    return [
      [{}, `time,${t.series}\n${TIME},5.5`],
      [{ preview: true }, `time,${t.series}\n${TIME},5`],
      [{}, `time,device,${t.name}\n${TIME},${t.device},5.5`],
      [{ device: above, keyColumns: 'k', nameColumn: 'n' }, `time,k,n,v\n${TIME},${node},${t.name},5.5`],
      [{ database: 'plant', table: 'pumps' }, `time,v\n${TIME},5.5`, true],
    ].map(([options, body, refused]) => ({
      url: `/v1/insert/csv${query(options)}`,
      body,
      headers: CSV,
      refused,
    }));
  },
  'POST /rest/v1/insertTablet': bodies((t) => forV1(serviceTablet(t))),
  'POST /rest/v2/insertTablet': bodies(serviceTablet),
  'POST /rest/v1/insertRecords': bodies((t) => forV1(serviceRecords(t))),
  'POST /rest/v2/insertRecords': bodies(serviceRecords),
  'POST /write': lineProtocol('/write', 'db'),
  'POST /api/v2/write': lineProtocol('/api/v2/write', 'bucket'),
  'POST /api/v3/write_lp': lineProtocol('/api/v3/write_lp', 'db'),
  'POST /query': () => [
    { url: `/query${query({ q: 'CREATE DATABASE test' })}`, unaimed: true },
    { url: `/query${query({ q: 'CREATE DATABASE never' })}`, refused: true },
  ],
  'POST /v1/timeseries': bodies((t) => newSeries(t, 'one')),
  'POST /v1/timeseries/batch': bodies((t) => ({ timeseries: [newSeries(t, 'batch')] })),
  'POST /v1/timeseries/aligned': bodies((t) => newAligned(t, 'rest')),
  'PATCH /v1/timeseries/:path': (t) => [
    { url: `/v1/timeseries/${inUrl(t.series)}`, body: { tags: { a: 'b' } } },
  ],
  'POST /v1/databases': () => [{ body: { name: 'root.never' }, refused: true }],
  'POST /v1/databases/delete': () => [{ body: { names: ['root.never'] }, refused: true }],
  'DELETE /v1/databases/:name': () => [{ url: '/v1/databases/root.never', refused: true }],
  'PUT /v1/retention/:pattern': (t) => [{ url: `/v1/retention/${t.device}.**`, body: { ttl: '99999d' } }],
  'DELETE /v1/retention/:pattern': urls((t) => `/v1/retention/${t.device}.**`),
  'POST /v1/data/delete': bodies((t) => ({ paths: [t.pattern], end: 1 })),
  'DELETE /v1/timeseries/:path': urls((t) => `/v1/timeseries/${t.spare(1)}.${t.name}`),
  'POST /v1/timeseries/delete': bodies((t) => ({ paths: [t.sparePattern(2)] })),
  'DELETE /v1/devices/:path': urls((t) => `/v1/devices/${t.spare(3)}`),
};

const fields = (make) => (t) => [make(t)].flat().map((args) => ({ args }));
const inputs = (make) => (t) => [{ args: { input: make(t) } }];

/** Every field below these is selected, so a new nested field is covered by itself. */
export const READ_FIELDS = {
  databases: () => [{ unaimed: true }, { args: { model: 'table' }, refused: true }],
  database: () => [{ args: { name: 'root.test' }, unaimed: true }],
  retention: () => [{ unaimed: true }],
  devices: fields((t) => ({ pattern: t.devicePattern })),
  devicesTotal: fields((t) => ({ pattern: t.devicePattern })),
  timeseries: fields((t) => ({ pattern: t.pattern })),
  timeseriesTotal: fields((t) => ({ pattern: t.pattern })),
  timeseriesExists: fields((t) => ({ path: t.series })),
  raw: fields((t) => ({ paths: [t.pattern] })),
  last: fields((t) => ({ paths: [t.pattern] })),
  aggregate: fields((t) => ({ select: select(t) })),
};

export const CHANGE_FIELDS = {
  insertRecord: inputs(record),
  insertRecords: inputs((t) => ({ records: [record(t)] })),
  insertTablet: inputs(tablet),
  insertTablets: inputs((t) => ({ tablets: [tablet(t)] })),
  createTimeseries: inputs((t) => newSeries(t, 'graphOne')),
  createTimeseriesBatch: inputs((t) => ({ timeseries: [newSeries(t, 'graphBatch')] })),
  createAlignedTimeseries: inputs((t) => newAligned(t, 'graph')),
  updateTimeseries: fields((t) => ({ path: t.series, input: { tags: { c: 'd' } } })),
  createDatabase: () => [{ args: { input: { name: 'root.never' } }, refused: true }],
  deleteDatabases: () => [{ args: { input: { names: ['root.never'] } }, refused: true }],
  setRetention: fields((t) => ({ pattern: `${t.device}.**`, input: { ttl: '99999d' } })),
  deleteRetention: fields((t) => ({ pattern: `${t.device}.**` })),
  deleteData: inputs((t) => ({ paths: [t.pattern], end: 2 })),
  deleteTimeseries: inputs((t) => ({ paths: [t.sparePattern(4)] })),
  deleteDevice: fields((t) => ({ path: t.spare(5) })),
};
