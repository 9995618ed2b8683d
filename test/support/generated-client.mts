// Compiled and run by contracts.test.ts, beside the types that it generates from the OpenAPI file.
import createClient from 'openapi-fetch';
import type { paths } from './schema.js';

const [baseUrl, device] = process.argv.slice(2);
const path = `${device}.count`;
const client = createClient<paths>({ baseUrl, headers: { authorization: `Basic ${btoa('root:root')}` } });

await client.POST('/v1/timeseries', { body: { path, dataType: 'INT64' } });
const inserted = await client.POST('/v1/insert/tablet', {
  body: { device, measurements: ['count'], timestamps: [1, 2], values: [['9007199254740993', 5]] },
});
const raw = await client.GET('/v1/query/raw', { params: { query: { paths: [path] } } });
const counted = await client.POST('/v1/query/aggregate', {
  body: { select: [{ path, aggregations: ['COUNT'] }] },
});
const series = await client.GET('/v1/timeseries/{path}', { params: { path: { path } } });
const missing = await client.GET('/v1/databases/{name}', { params: { path: { name: 'root.missing' } } });

const rowsOf = (result: typeof raw.data) => (typeof result === 'object' ? result.rows : result);
console.log(
  JSON.stringify({
    written: inserted.data?.written,
    rows: rowsOf(raw.data),
    counted: rowsOf(counted.data),
    dataType: series.data?.dataType,
    code: missing.error?.code,
  }),
);
