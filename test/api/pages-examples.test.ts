import { expect, onTestFinished, test } from 'vitest';
import { api, capabilities, uniqueName } from '../support/api.js';

/** The examples that make what the others need. */
const SET_UP = [
  'POST /v1/databases',
  'POST /v1/timeseries',
  'POST /v1/timeseries/aligned',
  'POST /v1/tables',
  'POST /v1/templates',
  'PUT /v1/templates/{name}/paths/{path}',
  'POST /v1/templates/{name}/activate',
  'PUT /v1/retention/{pattern}',
];

/** The examples that remove something, with those that make it again where two remove the same. */
const TEAR_DOWN = [
  'POST /v1/templates/{name}/deactivate',
  'DELETE /v1/templates/{name}/paths/{path}',
  'DELETE /v1/templates/{name}',
  'DELETE /v1/retention/{pattern}',
  'DELETE /v1/tables/{database}/{table}',
  'DELETE /v1/timeseries/{path}',
  'POST /v1/timeseries/delete',
  'POST /v1/insert/record',
  'DELETE /v1/devices/{path}',
  'POST /v1/databases/delete',
  'POST /v1/databases',
  'DELETE /v1/databases/{name}',
];

/** The request that Swagger UI prefills for an operation. */
function requestOf(route, { parameters = [], requestBody }) {
  const query = new URLSearchParams();
  for (const { name, in: place, schema, example = schema.example } of parameters) {
    if (place === 'path') route = route.replace(`{${name}}`, encodeURIComponent(example));
    else if (example !== undefined)
      for (const value of [example].flat())
        query.append(name, typeof value === 'object' ? JSON.stringify(value) : value);
  }
  const [type, { example } = {}] = Object.entries(requestBody?.content ?? {})[0] ?? [];
  return {
    url: `${route}?${query}`,
    type,
    body: typeof example === 'object' ? JSON.stringify(example) : example,
  };
}

test('every example of /docs runs as it stands', async () => {
  // Only the names of the databases and the template are changed, because the server may be shared.
  const own = uniqueName();
  const rename = (text) => text?.replaceAll(/\b(?:plant|factory|pump)\b/g, own);
  const operations = new Map(
    Object.entries((await api.ok('/openapi.json')).paths).flatMap(([route, methods]) =>
      Object.entries(methods).map(([method, operation]) => [`${method.toUpperCase()} ${route}`, operation]),
    ),
  );
  if (capabilities.tableModel) await api.ok('/v1/databases', { name: own, model: 'table' });
  onTestFinished(async () => {
    for (const url of [`databases/${own}?model=table`, `databases/root.${own}`])
      await api.delete(`/v1/${url}`);
  });

  const others = [...operations.keys()].filter((name) => !SET_UP.includes(name) && !TEAR_DOWN.includes(name));
  const failures = [];
  for (const name of [...SET_UP, 'POST /v1/insert/record', ...others, ...TEAR_DOWN]) {
    const [method, route] = name.split(' ');
    const { url, type, body } = requestOf(route, operations.get(name));
    if (!['GET', 'HEAD'].includes(method)) expect(rename(url + body), name).toContain(own);
    const response = await api.fetch(method, rename(url), rename(body), type && { 'content-type': type });
    const wanted =
      /\/tables?\b/.test(route) && !capabilities.tableModel ? response.status === 501 : response.ok;
    // A live stream would never end.
    if (wanted) await response.body?.cancel();
    else failures.push(`${name}: ${await response.text()}`);
  }
  expect(failures).toEqual([]);
});
