import { connect, graphql, json } from './client.js';
import { account, id, show, timestamps, trucks } from './fleet.js';

const { rest, run } = connect('root', process.env.IOTDB_PASSWORD ?? 'root');
const [database, table] = [`fleet_${id}`, 'trucks'];
const params = { path: { database, table } };
const T = '/v1/tables/{database}/{table}';

function write({ customer, truck, site, values }: (typeof trucks)[number], times: number[]) {
  const columns = [
    { name: 'customer', category: 'TAG', dataType: 'STRING' },
    { name: 'truck', category: 'TAG', dataType: 'STRING' },
    { name: 'site', category: 'ATTRIBUTE', dataType: 'STRING' },
    { name: 'temperature', category: 'FIELD', dataType: 'DOUBLE' },
  ] as const;
  const labels = [customer, truck, site].map((label) => times.map(() => label));
  return rest.POST('/v1/insert/table', {
    body: { database, table, columns: [...columns], timestamps: times, values: [...labels, values] },
  });
}

await rest.POST('/v1/databases', { body: { name: database, model: 'table' } });
for (const truck of trucks) await write(truck, timestamps);

const north = await json(rest.POST(`${T}/devices`, { params, body: { where: { site: 'north' } } }));
show('1. Trucks at the north site', north.rows);

const Overview = graphql(`
  query ($database: String!) {
    table(database: $database, name: "trucks") {
      latest: last {
        rows
      }
      hot: rows(columns: ["truck", "temperature"], where: { temperature: { gt: 80 } }) {
        rows
      }
    }
  }
`);
const overview = (await run(Overview, { database })).table;
show(
  '2. Latest temperature',
  overview?.latest.rows.map((row) => [row?.[1], row?.[3]]),
);
show('3. Above 80', overview?.hot.rows);

const history = { columns: ['temperature'], where: { truck: 't1' }, order: 'desc' as const, pageSize: 3 };
const first = await json(rest.POST(`${T}/rows`, { params, body: history }));
const second = await json(
  rest.POST(`${T}/rows`, { params, body: { ...history, cursor: first.next ?? undefined } }),
);
show('4. Two pages, newest first', [first.rows.flat(), second.rows.flat()]);

const hourly = await json(
  rest.POST(`${T}/aggregate`, {
    params,
    body: {
      select: [{ column: 'temperature', aggregations: ['AVG'] }],
      where: { truck: 't1' },
      start: 'now-3h',
      interval: '1h',
      fill: 'previous',
    },
  }),
);
show(
  '5. Hourly averages, gaps filled',
  hourly.rows.map(([, average]) => average),
);

const chart = { columns: ['temperature'], where: { truck: 't2' } };
const thinned = await json(rest.POST(`${T}/rows`, { params, body: { ...chart, maxPoints: 12 } }));
show('6. At most 12 points, with the peak', thinned.rows.flat());
const recent = await json(rest.POST(`${T}/rows`, { params, body: { ...chart, start: 'now-6h' } }));
show('7. Points of the last six hours', recent.rowCount);

const bySite = await json(
  rest.POST(`${T}/aggregate`, {
    params,
    body: { select: [{ column: 'temperature', aggregations: ['MAX_VALUE'] }], groupBy: ['site'] },
  }),
);
show('8. Highest at each site', bySite.rows);

// Tags are a device's name and never change. An attribute changes with any row that is written.
await write({ ...trucks[2], site: 'east', values: [20] }, [Date.now()]);
const moved = await json(rest.POST(`${T}/devices`, { params, body: { where: { truck: 't3' } } }));
show('9. A new site', moved.rows);

show('10. Retention', (await json(rest.PATCH(T, { params, body: { ttl: '30d' } }))).ttl);

// A grant covers a whole table, so customers who must not see each other need a table each.
const user = { name: account.name };
await rest.POST('/v1/sql/execute', { body: { sql: 'CREATE USER ? ?', params: [user, account.password] } });
const grant = {
  sql: 'GRANT SELECT ON TABLE ?.? TO USER ?',
  params: [{ name: database }, { name: table }, user],
};
// The first releases of IoTDB 2 have no grants for tables, and refuse the statement.
const visible = await rest.POST('/v1/sql/execute', { body: { ...grant, dialect: 'table' } }).then(
  async () => (await json(connect(user.name, account.password).rest.GET(`${T}/last`, { params }))).rowCount,
  (refusal: unknown) => String(refusal),
);
show('11. Trucks that a read-only account sees', visible);

const exported = await rest.POST(`${T}/rows`, {
  params: { ...params, query: { format: 'csv' } },
  body: { where: { truck: 't2' } },
  parseAs: 'text',
});
await rest.POST(`${T}/delete`, { params, body: { where: { truck: 't2' }, end: 'now' } });
show('12. Trucks with rows after deleting one', (await json(rest.GET(`${T}/last`, { params }))).rowCount);

await rest.POST('/v1/insert/csv', {
  params: { query: { database, table } },
  body: exported.data ?? '',
  bodySerializer: (csv) => csv,
  headers: { 'content-type': 'text/csv' },
});
show(
  '13. Rows imported from its export',
  (await json(rest.POST(`${T}/rows`, { params, body: chart }))).rowCount,
);

await rest.POST('/v1/sql/execute', { body: { sql: 'DROP USER ?', params: [user] } });
await rest.DELETE('/v1/databases/{name}', {
  params: { path: { name: database }, query: { model: 'table' } },
});
