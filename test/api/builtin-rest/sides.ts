import { api, Client, servers } from '../../support/api.js';

/** IoTDB's own service, as root. */
export const service = new Client(servers.builtInRestUrl);

export const SUCCESS = { code: 200, message: 'SUCCESS_STATUS' };

const STRINGS_AND_NUMBERS = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** Spells every value one way. An integer keeps its digits, and stays apart from a number with a point. */
function canonical(json) {
  return json.replace(STRINGS_AND_NUMBERS, (token) => {
    if (token.startsWith('"')) return JSON.stringify(JSON.parse(token));
    if (/^-?\d+$/.test(token)) return token;
    return Object.is(Number(token), -0) ? '-0.0' : Number(token).toExponential();
  });
}

/** What has to agree between the two sides. With `ownWords`, a failure's message may differ. */
export async function comparable(client, { path, body, ownWords = false }) {
  const response = await client.fetch(body === undefined ? 'GET' : 'POST', path, body);
  const text = await response.text();
  return {
    status: response.status,
    contentType: response.headers.get('content-type')?.split(';')[0],
    challenge: response.headers.get('www-authenticate'),
    body: ownWords ? text.replace(/^(\{"code":(?!200)\d+,"message":)".+"\}$/, '$1…}') : canonical(text),
  };
}

/** Schema and points below a path, read through the native routes, with the path itself left out. */
export async function storedUnder(prefix) {
  const rowsOf = async (sql) => (await api.ok('/v1/sql/query', { sql })).rows;
  const [series, devices, points] = await Promise.all([
    rowsOf(`SHOW TIMESERIES ${prefix}.**`),
    rowsOf(`SHOW DEVICES ${prefix}.**`),
    api.ok('/v1/query/raw', { paths: [`${prefix}.**`] }),
  ]);
  const relative = (path) => path.slice(prefix.length + 1);
  const pointsOf = (path) => {
    const at = points.columns.findIndex(({ name }) => name === path);
    return points.rows.filter((row) => row[at] !== null).map((row) => [row[0], row[at]]);
  };
  return {
    series: Object.fromEntries(series.map(([path, , , type]) => [relative(path), [type, ...pointsOf(path)]])),
    aligned: Object.fromEntries(devices.map(([path, aligned]) => [relative(path), aligned])),
  };
}

/** A v2 tablet of one INT32 cell, unless `changes` says otherwise. */
export const tablet = (device, changes = {}) => ({
  path: '/rest/v2/insertTablet',
  body: {
    device,
    is_aligned: false,
    timestamps: [1],
    measurements: ['a'],
    data_types: ['INT32'],
    values: [[1]],
    ...changes,
  },
});

/** A v2 record of one INT32 cell, unless `changes` says otherwise. */
export const records = (device, changes = {}) => ({
  path: '/rest/v2/insertRecords',
  body: {
    devices: [device],
    is_aligned: false,
    timestamps: [1],
    measurements_list: [['a']],
    data_types_list: [['INT32']],
    values_list: [[1]],
    ...changes,
  },
});

export const query = (sql, more = {}) => ({ path: '/rest/v2/query', body: { sql, ...more } });
export const nonQuery = (sql) => ({ path: '/rest/v2/nonQuery', body: { sql } });

export const send = async (client, { path, body }) => (await client.post(path, body)).body;
