import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { chartBreaks, graphqlBreaks, losses, openApiBreaks } from './compare.js';
import { CHART, errorStatuses, parseMetrics, readJson, readText, released, ROOT } from './observe.js';

/** A copy with one change. */
function changed(original, change) {
  const copy = structuredClone(original);
  change(copy);
  return copy;
}

// Another test holds the files in openapi/ to the code.
describe('the OpenAPI document', () => {
  const before = readJson(released('openapi.json'));
  const raw = (document) => document.paths['/v1/query/raw'].get;
  const parameter = (document, name) => raw(document).parameters.find((other) => other.name === name);
  const schemas = (document) => document.components.schemas;
  const input = (document) => schemas(document).TimeseriesInput;
  const output = (document) => schemas(document).Timeseries;

  test('keeps all that was released', () => {
    expect(openApiBreaks(before, readJson(ROOT, 'openapi/openapi.json'))).toEqual([]);
  });

  test.each([
    ['GET /v1/query/raw is gone', (d) => delete d.paths['/v1/query/raw'].get],
    ['operationId was "getRaw"', (d) => (raw(d).operationId = 'readRaw')],
    ['query parameter order is gone', (d) => (parameter(d, 'order').name = 'sort')],
    ['query parameter limit is now required', (d) => (parameter(d, 'limit').required = true)],
    [
      'header parameter x is now required',
      (d) => raw(d).parameters.push({ in: 'header', name: 'x', required: true }),
    ],
    ['limit changed its maximum', (d) => (parameter(d, 'limit').schema.maximum = 10)],
    ['order lost the value desc', (d) => (parameter(d, 'order').schema.enum = ['asc'])],
    ['raw 404 is gone', (d) => delete raw(d).responses[404]],
    ['200 text/csv is gone', (d) => delete raw(d).responses[200].content['text/csv']],
    ['429 header Retry-After is gone', (d) => delete d.components.responses.Error429.headers],
    ['body application/json is gone', (d) => (d.paths['/v1/databases'].post.requestBody.content = {})],
    ['/health/live no longer takes no login', (d) => delete d.paths['/health/live'].get.security],
    ['no longer takes basic login', (d) => d.security.shift()],
    ['/alias is gone', (d) => delete input(d).properties.alias],
    ['/alias is now required', (d) => input(d).required.push('alias')],
    ['/alias changed its enum', (d) => (input(d).properties.alias.enum = ['a'])],
    ['/alias changed its pattern', (d) => (input(d).properties.alias.pattern = '^a')],
    ['/path no longer takes array', (d) => input(d).properties.path.oneOf.pop()],
    [
      '/tags/* no longer takes string',
      (d) => (input(d).properties.tags.additionalProperties.type = 'integer'),
    ],
    ['/measurements/*/name is gone', (d) => delete schemas(d).TemplateMeasurementInput.properties.name],
    ['/device is gone', (d) => delete output(d).properties.device],
    ['/path is now optional', (d) => output(d).required.shift()],
    ['/device may now be null', (d) => (output(d).properties.device.type = ['string', 'null'])],
    ['/status may now be number', (d) => (schemas(d).Problem.properties.status.type = 'number')],
    ['/code lost the value VALIDATION_FAILED', (d) => schemas(d).Problem.properties.code.enum.shift()],
  ])('the check notices: %s', (fault, change) => {
    expect(openApiBreaks(before, changed(before, change))).toContainEqual(expect.stringContaining(fault));
  });

  test('the check allows additions, wider inputs, narrower outputs and moved schemas', () => {
    const after = changed(before, (d) => {
      d.paths['/v1/new'] = { get: raw(d) };
      raw(d).parameters.push({ in: 'query', name: 'new', schema: { type: 'string' } });
      raw(d).responses[200].content['text/new'] = {};
      input(d).properties.new = { type: 'string' };
      input(d).properties.dataType.enum.push('NEW');
      input(d).properties.alias = { anyOf: [{ type: 'null' }, { $ref: '#/components/schemas/Alias' }] };
      schemas(d).Alias = { type: 'string' };
      input(d).required.pop();
      output(d).properties.new = { type: 'string' };
      output(d).required.push('new');
      output(d).properties.alias.anyOf.pop();
      schemas(d).Problem.properties.code.enum.push('NEW');
    });
    expect(openApiBreaks(before, after)).toEqual([]);
  });
});

describe('the GraphQL schema', () => {
  const before = readText(released('schema.graphql'));

  test('keeps all that was released', () => {
    expect(graphqlBreaks(before, readText(ROOT, 'openapi/schema.graphql'))).toEqual([]);
  });

  test.each([
    ['Query.cluster was removed', 'cluster: Cluster!', 'nodes: Cluster!'],
    ['Query.cluster changed type', 'cluster: Cluster!', 'cluster: Cluster'],
    ['required arg id', 'cluster: Cluster!', 'cluster(id: Int!): Cluster!'],
  ])('the check notices: %s', (fault, from, to) => {
    expect(graphqlBreaks(before, before.replace(from, to))).toEqual([expect.stringContaining(fault)]);
  });

  test('the check notices a changed default, and allows additions', () => {
    expect(
      graphqlBreaks('type Query { a(n: Int = 1): Int }', 'type Query { a(n: Int = 2): Int }'),
    ).toHaveLength(1);
    expect(graphqlBreaks(before, `${before}\nextend type Query { new: Int }`)).toEqual([]);
  });
});

describe('the Helm chart', () => {
  const read = (...folder) => ({
    values: parse(readText(...folder, 'values.yaml')),
    schema: readJson(...folder, 'values.schema.json'),
  });
  const before = read(released(''));

  test('keeps all that was released', () => {
    expect(chartBreaks(before, read(ROOT, CHART))).toEqual([]);
  });

  test.each([
    ['/service/port was 80 and is 8080', ({ values }) => (values.service.port = 8080)],
    ['/iotdb/tls is gone', ({ values }) => delete values.iotdb.tls],
    ['/global is gone', ({ schema }) => delete schema.properties.global],
    ['/service/port changed its minimum', ({ schema }) => (schema.definitions.port.minimum = 80)],
    ['lost the value LoadBalancer', ({ schema }) => schema.properties.service.properties.type.enum.pop()],
    [
      '/settings/* no longer takes boolean',
      ({ schema }) => schema.properties.settings.additionalProperties.type.pop(),
    ],
    ['/new is now required', ({ schema }) => schema.required.push('new')],
  ])('the check notices: %s', (fault, change) => {
    expect(chartBreaks(before, changed(before, change))).toContainEqual(expect.stringContaining(fault));
  });

  test('the check allows a new value that has a default', () => {
    const after = changed(before, ({ values, schema }) => {
      values.iotdb.new = 1;
      schema.properties.iotdb.properties.new = { type: 'integer' };
      schema.properties.iotdb.required.push('new');
    });
    expect(chartBreaks(before, after)).toEqual([]);
  });
});

describe('the error codes', () => {
  const before = readJson(released('errors.json'));

  test('keep their statuses', async () => {
    expect(losses(before, await errorStatuses())).toEqual([]);
  });

  test('the check notices a lost code and another status', async () => {
    const faults = losses({ ...before, LOST: 400, TIMEOUT: 408 }, await errorStatuses());
    expect(faults).toEqual(['/TIMEOUT was 408 and is 504', '/LOST is gone']);
  });
});

// folder.server.test.ts applies these two to a running gateway.
describe('the check of metrics', () => {
  const text = '# TYPE iotdb_gateway_a histogram\niotdb_gateway_a_bucket{le="1",route="/a",rpc="x"} 1\n';
  const faults = (from, to) => losses(parseMetrics(text), parseMetrics(text.replaceAll(from, to)));

  test.each([
    ['/iotdb_gateway_a is gone', 'gateway_a', 'gateway_b'],
    ['/type was "histogram"', 'histogram', 'summary'],
    ['/labels/rpc is gone', 'rpc=', 'call='],
    ['/labels/le/1 is gone', 'le="1"', 'le="2"'],
    ['/labels/route//a is gone', '"/a"', '"/b"'],
  ])('notices: %s', (fault, from, to) => {
    expect(faults(from, to)).toEqual([expect.stringContaining(fault)]);
  });

  test('allows a new label and another call', () => {
    expect(faults('rpc="x"', 'rpc="y",new="1"')).toEqual([]);
  });
});

describe('the check of replies', () => {
  const [{ reply }] = readJson(released('replies.json'))['the data'];

  test.each([
    ['a lost row', ({ body }) => body.rows.pop()],
    ['an added row', ({ body }) => body.rows.push(body.rows[0])],
    ['a lost cell', ({ body }) => (body.rows[0][1] = null)],
    ['a cell of another type', ({ body }) => (body.rows[1][2] = '0')],
    ['a lost member', ({ body }) => delete body.rowCount],
    ['another status', (other) => (other.status = 201)],
  ])('notices %s', (_, change) => {
    expect(losses(reply, changed(reply, change))).toHaveLength(1);
  });

  test('allows a new member', () => {
    expect(
      losses(
        reply,
        changed(reply, ({ body }) => (body.columns[0].new = 1)),
      ),
    ).toEqual([]);
  });
});
