import { afterAll, beforeAll, expect, test } from 'vitest';
import { api, capabilities, servers, uniqueName, uniquePath } from '../support/api.js';

const WEEK = 604_800_000;
// A database of its own, since a device shares its partitions with all that hash to the same slot.
const database = `root.${uniqueName()}`;
const device = `${database}.\`pump 1\``;
const replica = {
  nodeId: 1,
  role: 'Leader',
  status: 'Running',
  rpcAddress: '127.0.0.1',
  rpcPort: servers.iotdbPort,
};
const lookUp = (kind, path, more = '') =>
  `/v1/cluster/${kind}-partitions?path=${encodeURIComponent(path)}${more}`;
const spans = async (path, more) =>
  (await api.ok(lookUp('data', path, more))).partitions.map(({ start, end }) => [start, end]);

beforeAll(() =>
  api.ok('/v1/insert/tablet', {
    device,
    measurements: ['v'],
    timestamps: [-1, 0, 3 * WEEK],
    values: [[1, 2, 3]],
  }),
);

afterAll(() => api.delete(`/v1/databases/${database}`));

test('a single server is a ConfigNode and a DataNode', async () => {
  expect(await api.ok('/v1/cluster')).toMatchObject({
    version: expect.stringMatching(/^\d\.\d/),
    timestampPrecision: 'ms',
    nodes: [
      { id: 0, type: 'ConfigNode', status: 'Running', alive: true, rpcAddress: null, rpcPort: null },
      { id: 1, type: 'DataNode', status: 'Running', alive: true, rpcPort: servers.iotdbPort },
    ],
  });
  expect(
    (await api.ok('/v1/cluster/ring')).regions.filter((region) => region.database === database),
  ).toMatchObject([
    { type: 'SchemaRegion', replicas: [replica] },
    { type: 'DataRegion', replicas: [replica] },
  ]);
});

test('data partitions are those that hold data and overlap the range', async () => {
  const all = [
    [-WEEK, 0],
    [0, WEEK],
    [3 * WEEK, 4 * WEEK],
  ];
  expect(await spans(device)).toEqual(all);
  expect(await spans(`${device}.v`)).toEqual(all);
  expect(await spans(database)).toEqual(expect.arrayContaining(all));
  expect(await spans(device, `&start=${WEEK - 1}&end=${3 * WEEK}`)).toEqual([all[1]]);
  expect(await spans(device, '&start=5&end=5')).toEqual([]);
  expect(await spans(device, '&start=1970-01-20T00:00:00Z&precision=s')).toEqual([[1_814_400, 2_419_200]]);
  expect((await api.ok(lookUp('data', device))).partitions[0].nodes).toMatchObject([replica]);
});

test('the schema of a database, a device or a series is found', async () => {
  for (const path of [database, device, `${device}.v`])
    expect(await api.ok(lookUp('schema', path))).toMatchObject({ nodes: [replica] });
});

test.each(['data', 'schema'])('%s partitions need a path that exists', async (kind) => {
  expect((await api.get(lookUp(kind, uniquePath()))).status).toBe(404);
  for (const path of ['root.test.*', 'root.test AND TIME=1', ''])
    expect((await api.get(lookUp(kind, path))).status).toBe(400);
});

test('instrumentation counts the calls that the gateway makes', async () => {
  const inserts = async () =>
    (await api.ok('/v1/cluster/instrumentation')).calls.find(({ name }) => name === 'insertTablet');
  const before = await inserts();
  await api.ok('/v1/insert/tablet', { device, measurements: ['v'], timestamps: [1], values: [[1]] });
  const after = await inserts();
  expect(after.count).toBe(before.count + 1);
  expect(after.totalMs).toBeGreaterThan(before.totalMs);
  expect(after.meanMs).toBeCloseTo(after.totalMs / after.count);
});

test('GraphQL offers the same', async () => {
  const { cluster } = await api.data(
    `query($path: Path!) { cluster {
      timestampPrecision nodes { id alive } ring { database replicas { nodeId } }
      dataPartitions(path: $path, start: 0, end: 1, timeFormat: iso) { start nodes { nodeId } }
      schemaPartitions(path: $path) { role }
      instrumentation { calls { name count } consensus { configNodes dataRegions } leaders { configNode } } } }`,
    { path: device },
  );
  expect(cluster).toEqual({
    timestampPrecision: 'ms',
    nodes: [
      { id: 0, alive: true },
      { id: 1, alive: true },
    ],
    ring: expect.arrayContaining([{ database: database, replicas: [{ nodeId: 1 }] }]),
    dataPartitions: [{ start: expect.stringMatching(/^1970-01-01T00:00:00/), nodes: [{ nodeId: 1 }] }],
    schemaPartitions: [{ role: 'Leader' }],
    instrumentation: {
      calls: expect.arrayContaining([{ name: 'openSession', count: expect.any(Number) }]),
      consensus: { configNodes: 'RatisConsensus', dataRegions: 'IoTConsensus' },
      leaders: { configNode: 0 },
    },
  });
});

test('an account that may not see the cluster gets 403', async () => {
  const user = await api.createUser('READ ON root.test.**');
  for (const route of [
    '/v1/cluster',
    '/v1/cluster/ring',
    '/v1/cluster/instrumentation',
    lookUp('data', device),
    lookUp('schema', uniquePath()),
  ])
    expect(await user.get(route)).toMatchObject({ status: 403, body: { code: 'FORBIDDEN' } });
  expect((await user.graphql('{ cluster { version } }')).errors[0].extensions.code).toBe('FORBIDDEN');
  expect(
    (
      await (
        await api.createUser(`${capabilities.systemPrivilege ? 'SYSTEM' : 'MAINTAIN'} ON root.**`)
      ).ok('/v1/cluster')
    ).nodes,
  ).toHaveLength(2);
});
