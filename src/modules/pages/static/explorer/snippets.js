// The view as a request that others can run. None holds a password or a key.
import { urlOf } from '../common/http.js';
import { login } from '../common/session.js';
import { toJson } from './api.js';
import { liveRoute } from './live.js';
import { isNumeric, windowLength } from './samples.js';

const shellQuote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** All points, or windows if any panel shows windows. `name` is both the route and the GraphQL field. */
function requestOf({ frame, panels }) {
  const { start, end, clock } = frame;
  const paths = panels.map(({ path }) => path);
  if (!panels.some(({ samples }) => samples?.interval)) return { name: 'raw', body: { paths, start, end } };
  const select = panels.map(({ path, series }) => ({
    path,
    aggregations: isNumeric(series.dataType) ? ['MIN_VALUE', 'MAX_VALUE'] : ['COUNT', 'LAST_VALUE'],
  }));
  return {
    name: 'aggregate',
    body: { select, start, end, interval: clock.printLength(windowLength(frame)) },
  };
}

export function asCurl(shown, live) {
  const who = login.username ? `-u ${shellQuote(login.username)}` : '-H "Authorization: Bearer $IOTDB_KEY"';
  if (live) return `curl -N ${who} ${shellQuote(urlOf(liveRoute(shown.panels.map(({ path }) => path))))}`;
  const { name, body } = requestOf(shown);
  return [
    `curl ${who} ${shellQuote(urlOf(`v1/query/${name}`))}`,
    "-H 'Content-Type: application/json'",
    `-d ${shellQuote(toJson(body))}`,
  ].join(' \\\n  ');
}

function graphqlList(items) {
  return `[\n${items.map((item) => `      ${item}\n`).join('')}    ]`;
}

/** A JSON string is also a GraphQL string. Aggregations are enum values, so they go without quotes. */
function graphqlValue(name, value) {
  if (name === 'paths') return graphqlList(value.map(toJson));
  if (name !== 'select') return typeof value === 'bigint' ? String(value) : toJson(value);
  return graphqlList(
    value.map(
      ({ path, aggregations }) => `{ path: ${toJson(path)}, aggregations: [${aggregations.join(', ')}] }`,
    ),
  );
}

function graphqlOperation(kind, { name, body }, fields) {
  const members = Object.entries(body).map(([key, value]) => `    ${key}: ${graphqlValue(key, value)}`);
  return [`${kind} {`, `  ${name}(`, ...members, '  ) {', `    ${fields}`, '  }', '}'].join('\n');
}

export function asGraphql(shown, live) {
  if (!live) return graphqlOperation('query', requestOf(shown), 'columns { name type } rows');
  const body = { paths: shown.panels.map(({ path }) => path) };
  return graphqlOperation('subscription', { name: 'points', body }, 'path time value');
}
