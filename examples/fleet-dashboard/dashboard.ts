import { connect, graphql, json } from './client.js';
import { account, id, show, timestamps, trucks } from './fleet.js';

const { rest, run } = connect('root', process.env.IOTDB_PASSWORD ?? 'root');
const fleet = `${process.env.DATABASE ?? 'root.examples'}.fleet_${id}`;
const [t1, t2, t3] = ['acme.t1', 'acme.t2', 'bolt.t3'].map((truck) => `${fleet}.${truck}`);
const temperatures = `${fleet}.*.*.temperature`;

for (const { customer, truck, site, values } of trucks) {
  const device = `${fleet}.${customer}.${truck}`;
  await rest.POST('/v1/timeseries', {
    body: { path: `${device}.temperature`, dataType: 'DOUBLE', tags: { site } },
  });
  await rest.POST('/v1/insert/tablet', {
    body: { device, measurements: ['temperature'], timestamps, values: [values] },
  });
}

const north = await json(
  rest.GET('/v1/devices', { params: { query: { pattern: `${fleet}.**`, tag: ['site:north'] } } }),
);
show(
  '1. Trucks at the north site',
  north.devices.map(({ path }) => path),
);

const Latest = graphql(`
  query ($pattern: Path) {
    devices(pattern: $pattern) {
      path
      timeseries(measurements: ["temperature"]) {
        last {
          value
        }
      }
    }
  }
`);
const { devices } = await run(Latest, { pattern: `${fleet}.**` });
show(
  '2. Latest temperature',
  devices.map(({ path, timeseries }) => [path, timeseries[0].last?.value]),
);

const hot = await json(
  rest.POST('/v1/query/raw', { body: { paths: [temperatures], where: { temperature: { gt: 80 } } } }),
);
show(
  '3. Above 80',
  hot.rows.map(([, device, value]) => [device, value]),
);

const history = { paths: [`${t1}.temperature`], order: 'desc' as const, pageSize: 3 };
const first = await json(rest.POST('/v1/query/raw', { body: history }));
const second = await json(
  rest.POST('/v1/query/raw', { body: { ...history, cursor: first.next ?? undefined } }),
);
show(
  '4. Two pages, newest first',
  [first, second].map(({ rows }) => rows.map(([, value]) => value)),
);

const hourly = await json(
  rest.POST('/v1/query/aggregate', {
    body: {
      select: [{ path: `${t1}.temperature`, aggregations: ['AVG'] }],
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

const Chart = graphql(`
  query ($path: Path) {
    timeseries(pattern: $path) {
      overview: points(maxPoints: 12) {
        value
      }
      recent: points(start: "now-6h") {
        time
      }
    }
  }
`);
const [chart] = (await run(Chart, { path: `${t2}.temperature` })).timeseries;
show(
  '6. At most 12 points, with the peak',
  chart.overview?.map(({ value }) => value),
);
show('7. Points of the last six hours', chart.recent?.length);

const bySite = await json(
  rest.POST('/v1/query/aggregate', {
    body: { select: [{ path: temperatures, aggregations: ['MAX_VALUE'] }], groupBy: { tags: ['site'] } },
  }),
);
show('8. Highest at each site', bySite.rows);

const Relabel = graphql(`
  mutation ($path: Path!) {
    updateTimeseries(path: $path, input: { alias: "coolant", tags: { site: "east" } }) {
      alias
      tags
    }
  }
`);
show('9. A new name and tag', (await run(Relabel, { path: `${t3}.temperature` })).updateTimeseries);

const rule = { path: { pattern: `${fleet}.**` } };
const { rules } = await json(rest.PUT('/v1/retention/{pattern}', { params: rule, body: { ttl: '30d' } }));
show(
  '10. Retention',
  rules.find(({ pattern }) => pattern === rule.path.pattern),
);

const [user, password] = [{ name: account.name }, account.password];
await rest.POST('/v1/sql/execute', { body: { sql: 'CREATE USER ? ?', params: [user, password] } });
await rest.POST('/v1/sql/execute', {
  body: { sql: 'GRANT READ ON ? TO USER ?', params: [{ path: `${fleet}.bolt.**` }, user] },
});
const visible = await json(connect(user.name, password).rest.GET('/v1/devices'));
show(
  "11. What a customer's account sees",
  visible.devices.map(({ path }) => path),
);

const exported = await rest.GET('/v1/query/raw', {
  params: { query: { paths: [`${t2}.*`], format: 'csv', csvTypes: true } },
  parseAs: 'text',
});
await rest.DELETE('/v1/devices/{path}', { params: { path: { path: t2 } } });
const left = await json(
  rest.GET('/v1/devices', { params: { query: { pattern: `${fleet}.**`, total: true } } }),
);
show('12. Trucks left after deleting one', left.total);

const imported = await json(
  rest.POST('/v1/insert/csv', {
    body: exported.data ?? '',
    bodySerializer: (csv) => csv,
    headers: { 'content-type': 'text/csv' },
  }),
);
show('13. Points imported from its export', imported.written);

await rest.POST('/v1/sql/execute', { body: { sql: 'DROP USER ?', params: [user] } });
await rest.DELETE('/v1/retention/{pattern}', { params: rule });
await rest.POST('/v1/timeseries/delete', { body: { paths: [`${fleet}.**`] } });
