// Sends costly bodies to every route of a gateway with a small heap, and watches its health check meanwhile.
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';
import { request } from 'node:http';
import { parse } from 'yaml';
import { Client } from '../test/support/client.js';
import * as costly from './costly-bodies.js';
import { range } from './data.js';
import { peakMegabytes } from './footprint.js';
import { Watch } from './watch.js';

const HEAP = '--max-old-space-size=512';
const LONGEST_ALLOWED_MS = 250;
/** Many at once are so many copies that they pass the default limit of bytes in flight, but no more than this. */
const MOST_COPIES = 60;
const BYTES_AT_ONCE = 160 * 2 ** 20;
/** Some valid bodies keep IoTDB busy for minutes, which is not what is measured here. */
const DEADLINE_MS = 5000;
const JSON_TYPE = 'application/json';

const RECORD = { device: 'root.bench.d', time: 1, values: { a: 1.5 } };
const TABLET = {
  device: 'root.bench.d',
  timestamps: [1],
  measurements: ['a'],
  data_types: ['DOUBLE'],
  values: [[1]],
};
const RECORDS = {
  devices: ['root.bench.d'],
  timestamps: [1],
  measurements_list: [['a']],
  data_types_list: [['DOUBLE']],
  values_list: [[1]],
};
const TABLE_TABLET = {
  database: 'benchtables',
  table: 't',
  timestamps: [1],
  column_names: ['a'],
  column_catogories: ['FIELD'],
  data_types: ['DOUBLE'],
  values: [[1]],
};
const INSERT = 'mutation ($input: InsertRecordsInput!) { insertRecords(input: $input) { written } }';

/** The routes of GraphQL and of other tools, which the OpenAPI file does not describe. */
const OTHER_ROUTES = [
  [
    '/graphql',
    [
      ...costly.costlyJson({ query: INSERT, variables: { input: { records: [RECORD] } } }),
      ...costly.COSTLY_DOCUMENTS,
      ...costly.COSTLY_FOR_THE_PARSER,
    ],
  ],
  ['/write?db=bench', costly.COSTLY_LINES, 'text/plain'],
  ['/rest/v2/query', costly.costlyJson({ sql: 'SELECT a FROM root.bench.d' })],
  ['/rest/v2/insertTablet', costly.costlyJson({ ...TABLET, is_aligned: false })],
  ['/rest/v2/insertRecords', costly.costlyJson({ ...RECORDS, is_aligned: false })],
  ...['/rest/v2/nonQuery', '/rest/table/v1/query', '/grafana/v1/variable'].map((url) => [
    url,
    costly.costlyJson({ sql: 'SHOW VERSION' }),
  ]),
  ['/rest/table/v1/insertTablet', costly.costlyJson(TABLE_TABLET)],
  ['/grafana/v1/node', costly.costlyJson(['root', 'bench'])],
  [
    '/grafana/v1/query/expression',
    costly.costlyJson({ expression: ['a'], prefixPath: ['root.bench'], startTime: 0, endTime: 1 }),
  ],
].map(([url, bodies, type = JSON_TYPE]) => ({ method: 'POST', name: url, url, type, bodies }));

/** A value for `schema` that holds every field with an example, a list or a map. */
function exampleOf(schema, schemas, depth = 0) {
  if (schema.example !== undefined) return schema.example;
  const inner = schema.$ref
    ? schemas[schema.$ref.split('/').at(-1)]
    : (schema.allOf ?? schema.oneOf ?? schema.anyOf)?.[0];
  if (inner) return exampleOf(inner, schemas, depth);
  if (schema.type === 'array') return [exampleOf(schema.items, schemas, depth)];
  if (schema.type !== 'object') return schema.enum?.[0] ?? { string: 'a', boolean: false }[schema.type] ?? 1;
  const fields = Object.entries(depth < 4 ? (schema.properties ?? {}) : {}).filter(
    ([name, field]) =>
      schema.required?.includes(name) || field.example !== undefined || field.type === 'object',
  );
  return Object.fromEntries(fields.map(([name, field]) => [name, exampleOf(field, schemas, depth + 1)]));
}

function* documentedRoutes() {
  const { paths, components } = JSON.parse(readFileSync(new URL('../openapi/openapi.json', import.meta.url)));
  for (const [path, item] of Object.entries(paths))
    for (const [method, { requestBody }] of Object.entries(item))
      for (const [type, { schema }] of Object.entries(requestBody?.content ?? {})) {
        const url = path.replace(/{(database|table)}/g, 'bench').replace(/{\w+}/g, 'root.bench.d.a');
        const route = {
          method: method.toUpperCase(),
          name: type === JSON_TYPE ? path : `${path} (${type.split(/[./]/).at(-1)})`,
          type,
        };
        if (type === JSON_TYPE)
          yield { ...route, url, bodies: costly.costlyJson(exampleOf(schema, components.schemas)) };
        else
          yield {
            ...route,
            isUpload: true,
            url: `${url}?${path.endsWith('/table') ? 'database=benchtables&table=t' : 'device=root.bench.d'}`,
            bodies:
              type === 'text/csv'
                ? costly.COSTLY_CSV
                : type.includes('arrow')
                  ? costly.COSTLY_ARROW
                  : costly.PACKED_CSV,
          };
      }
}

/** Resolves to the reply's status, or to the error's code. */
function send(gateway, authorization, { method, url, type }, body, headers) {
  return new Promise((resolve) => {
    const options = { method, agent: false, headers: { authorization, 'content-type': type, ...headers } };
    const outgoing = request(gateway.url + url, options, (reply) => {
      reply.resume().on('close', () => (resolve(reply.statusCode), outgoing.destroy()));
    });
    outgoing.on('error', ({ code }) => resolve(code)).end(body);
  });
}

function chartLimitMegabytes() {
  const { resources } = parse(
    readFileSync(new URL('../deploy/helm/iotdb-gateway/values.yaml', import.meta.url), 'utf8'),
  );
  const [, amount, unit] = /^(\d+)([MG])i$/.exec(resources.limits.memory);
  return (amount * 2 ** (unit === 'G' ? 30 : 20)) / 1e6;
}

/** IoTDB stays busy with some bodies for minutes. It must not take the processors that the gateway is timed on. */
function lowerPriority(pid) {
  // Where Linux groups processes by their session, only the priority of the group counts.
  if (existsSync(`/proc/${pid}/autogroup`))
    writeFileSync(`/proc/${pid}/autogroup`, String(constants.priority.PRIORITY_LOW));
  for (const thread of readdirSync(`/proc/${pid}/task`))
    try {
      setPriority(Number(thread), constants.priority.PRIORITY_LOW);
    } catch (error) {
      if (error.info?.code !== 'ESRCH') throw error;
    }
}

function fail(reason) {
  console.error(reason);
  process.exitCode = 1;
}

export async function stalls(servers, { only }) {
  // They may write to one device, so that valid bodies are stored without making a million series.
  const users = await Promise.all(
    range(2).map(() => servers.gateway.createUser('READ, WRITE ON root.bench.d.a')),
  );
  // At this rate bodies take no turns, which is the harder case.
  const settings = { REQUEST_TIMEOUT_MS: DEADLINE_MS, SHARED_BODY_RATE: 2e9 };
  const start = () => servers.startGateway(settings, { flags: [HEAP] });
  let gateway = await start();
  lowerPriority(servers.iotdbPid);
  const watch = new Watch();
  // The first requests of a process load and compile code, whatever their body is.
  for (const { authorization } of users) await new Client(gateway.url, authorization).get('/v1/databases');

  async function attempt(route, shape, isCrowd) {
    const { name, make, headers } = shape;
    const body = Buffer.from(make());
    const copies = isCrowd ? Math.min(MOST_COPIES, Math.ceil(BYTES_AT_ONCE / body.length)) : 1;
    const [replies, waits] = await watch.during(gateway.url, [{ path: '/health/live' }], () =>
      Promise.all(
        range(copies).map((at) => send(gateway, users[at % 2].authorization, route, body, headers)),
      ),
    );
    const longest = Math.max(...waits);
    const statuses = [...new Set(replies)].join(', ');
    if (longest > LONGEST_ALLOWED_MS || /50[02]/.test(statuses))
      fail(`${route.method} ${route.name}, ${copies} × ${name}: ${statuses}, held ${Math.round(longest)} ms`);
    if (longest === Infinity) {
      console.error(gateway.output.slice(-40).join('\n'));
      gateway = await gateway.kill().then(start);
    }
    return { shape, longest };
  }

  const table = [];
  for (const route of [...documentedRoutes(), ...OTHER_ROUTES].filter(({ name }) =>
    new RegExp(only).test(name),
  )) {
    const tries = [];
    for (const shape of route.bodies) tries.push(await attempt(route, shape, false));
    const worst = tries.reduce((a, b) => (b.longest > a.longest ? b : a));
    // An upload is not parsed in one place, so the one that needs the most memory may be any of them.
    const crowds = [];
    const crowding = tries.filter((each) => each === worst || route.isUpload || each.shape.isWorseInCrowd);
    for (const { shape } of crowding) crowds.push(await attempt(route, shape, true));
    table.push({
      Route: `${route.method} ${route.name}`,
      Bodies: tries.length,
      'Worst body': worst.shape.name,
      'Held ms': Math.round(worst.longest),
      'Held ms, many at once': Math.round(Math.max(...crowds.map(({ longest }) => longest))),
      'Peak MB so far': peakMegabytes(gateway.pid),
    });
    console.error(Object.values(table.at(-1)).join(' | '));
  }
  if (peakMegabytes(gateway.pid) > chartLimitMegabytes()) fail("The peak is over the chart's memory limit");
  watch.stop();
  await gateway.stop();
  return table;
}
