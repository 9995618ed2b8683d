import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { startLocalCluster } from '#gateway/embedded/local-cluster.js';
import { basic, Client, uniqueName, uniquePath } from '../support/client.js';
import { spawnGateway } from '../support/gateway-process.js';
import { startProxy, when } from '../support/proxy.js';

const WEEK = 604_800_000;
const DISCOVERY = { IOTDB_USERNAME: 'root', IOTDB_PASSWORD: 'root' };
const SLOW = 400_000;

const dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-cluster-'));
const area = uniquePath();
const devices = Array.from({ length: 9 }, (_, at) => `${area}.d${at}`);
let cluster, gateway, api;
/** One in front of each DataNode, to see where the calls go. */
let proxies = [];
let hints;

const PATIENT = { timeout: 100_000, interval: 200 };
const eventually = (read) => expect.poll(read, PATIENT);
const addresses = (nodes) => nodes.map(({ port }) => `127.0.0.1:${port}`).join();
const callsTo = (proxy, method) => proxy.calls.filter((name) => method.test(name)).length;
const write = (client, device, time) => client.ok('/v1/insert/record', { device, time, values: { v: time } });
const partitionsOf = async (path) => (await api.ok(`/v1/cluster/data-partitions?path=${path}`)).partitions;

function forgetCalls() {
  hints = 0;
  for (const { calls } of proxies) calls.length = 0;
}

/** For `onReply`: makes the cluster advertise `ports` in its node list and its redirect hints. */
function advertising(ports) {
  const int32 = (port) => Buffer.from(port.toString(16).padStart(8, '0'), 'hex');
  return (method, frame) => {
    const isInsert = method.startsWith('insert');
    if (!isInsert && !frame.includes('SchemaRegionNum')) return;
    cluster.nodes.forEach(({ port }, at) => {
      const found = frame.indexOf(int32(port));
      if (found < 0) return;
      int32(ports[at]).copy(frame, found);
      if (isInsert) hints++;
    });
  };
}

async function startGateway(nodes, settings) {
  const started = await spawnGateway({ IOTDB_NODES: addresses(nodes), ...settings });
  const client = new Client(started.url);
  await vi.waitUntil(async () => (await client.metric('node_up')) >= nodes.length, PATIENT);
  return { ...started, client };
}

async function ownGateway(nodes, settings) {
  const { client, stop } = await startGateway(nodes, settings);
  onTestFinished(stop);
  return client;
}

/** The position of the DataNode that leads a device's first partition. */
async function leaderOf(device) {
  const [{ nodes }] = await partitionsOf(device);
  return cluster.nodes.findIndex(({ port }) => port === nodes.find(({ role }) => role === 'Leader')?.rpcPort);
}

/** Keeps several sessions busy at once, and tells which nodes served them. */
async function nodesServingReads() {
  forgetCalls();
  for (const proxy of proxies) proxy.onCall = when(/^executeQueryStatement/, 300);
  await Promise.all(devices.map((device) => api.rows(`${device}.v`)));
  return proxies.map((proxy) => callsTo(proxy, /^executeQueryStatement/) > 0);
}

beforeAll(async () => {
  const properties = { default_data_region_group_num_per_database: '3' };
  cluster = await startLocalCluster({
    dataDir,
    dataNodes: 3,
    properties,
    mavenUrl: process.env.IOTDB_MAVEN_URL,
  });
  proxies = await Promise.all(cluster.nodes.map(({ port }) => startProxy(port)));
  gateway = await startGateway(proxies);
  api = gateway.client;
  await vi.waitFor(
    async () =>
      expect((await api.ok('/v1/cluster')).nodes).toMatchObject(Array(4).fill({ status: 'Running' })),
    PATIENT,
  );
  const tablets = devices.map((device) => ({
    device,
    measurements: ['v'],
    timestamps: [0, WEEK],
    values: [[0, 1]],
  }));
  await vi.waitFor(() => api.ok('/v1/insert/tablets', { tablets }), PATIENT);
}, SLOW);

beforeEach(() => {
  forgetCalls();
  for (const proxy of proxies) {
    proxy.onCall = undefined;
    proxy.onReply = advertising(proxies.map(({ port }) => port));
  }
});

afterAll(async () => {
  await gateway?.stop();
  for (const proxy of proxies) proxy.stop();
  await cluster?.kill();
  rmSync(dataDir, { recursive: true, force: true });
});

test('the cluster routes agree on nodes, regions and leaders', async () => {
  const { nodes } = await api.ok('/v1/cluster');
  expect(nodes.map(({ type }) => type)).toEqual(['ConfigNode', 'DataNode', 'DataNode', 'DataNode']);
  const dataNodes = nodes.slice(1).map(({ id, rpcPort }) => ({ nodeId: id, rpcPort }));
  expect(new Set(dataNodes.map(({ rpcPort }) => rpcPort))).toEqual(
    new Set(cluster.nodes.map(({ port }) => port)),
  );

  const regions = (await api.ok('/v1/cluster/ring')).regions.filter(
    ({ database }) => database === 'root.test',
  );
  for (const { replicas } of regions) expect(replicas).toMatchObject(dataNodes);
  const idsOf = (type) => regions.filter((region) => region.type === type).map(({ id }) => id);
  expect(idsOf('DataRegion')).toHaveLength(3);

  const regionsIn = (replicas) => [...new Set(replicas.map(({ regionId }) => regionId))];
  const used = new Set();
  for (const device of devices) {
    const partitions = await partitionsOf(device);
    expect(partitions).toMatchObject(
      [0, WEEK].map((start) => ({ start, end: start + WEEK, nodes: dataNodes })),
    );
    used.add(partitions[0].nodes[0].regionId);
  }
  expect(used.size).toBeGreaterThan(1);
  expect(new Set(regionsIn((await partitionsOf('root.test'))[0].nodes))).toEqual(used);
  const schema = await api.ok(`/v1/cluster/schema-partitions?path=${devices[0]}.v`);
  expect(schema.nodes).toMatchObject(dataNodes);
  expect(idsOf('SchemaRegion')).toContain(schema.nodes[0].regionId);

  await eventually(async () =>
    regionsIn((await api.ok('/v1/cluster/instrumentation')).leaders.regions),
  ).toEqual(expect.arrayContaining(regions.map(({ id }) => id)));
});

test("a table's rows reach the regions of their devices, with their nulls", async () => {
  const scope = { dialect: 'table', database: uniqueName() };
  await api.execute(`CREATE DATABASE ${scope.database}`, { dialect: 'table' });
  const rows = Array.from({ length: 100 }, (_, row) => [
    row * 2e7,
    `d${row % 11}`,
    row % 3 ? row : null,
    `t${row}`,
  ]);
  const [timestamps, ...values] = rows[0].map((_, at) => rows.map((row) => row[at]));
  const columns = ['id', 'n', 't'].map((name, at) => ({ name, category: at ? 'FIELD' : 'TAG' }));
  expect(
    await api.ok('/v1/insert/table', { database: scope.database, table: 't', columns, timestamps, values }),
  ).toEqual({ written: 166 });
  await eventually(
    async () => (await api.ok('/v1/sql/query', { sql: 'SELECT * FROM t ORDER BY time', ...scope })).rows,
  ).toEqual(rows);
});

test('sessions spread over the nodes', () => eventually(nodesServingReads).toEqual([true, true, true]));

test('a write goes to the node that the last hint named', async () => {
  // The cluster may still be moving its leaders.
  await eventually(async () => {
    const [leaders, served] = [[], []];
    for (const device of devices) {
      await write(api, device, 1);
      forgetCalls();
      await write(api, device, 2);
      served.push(proxies.findIndex((proxy) => callsTo(proxy, /^insert/) > 0));
      leaders.push(await leaderOf(device));
    }
    return {
      missed: served.filter((node, at) => node !== leaders[at]).length,
      several: new Set(served).size > 1,
    };
  }).toEqual({ missed: 0, several: true });
});

test('IOTDB_REDIRECTION=false ignores the hints', async () => {
  const client = await ownGateway(proxies, { IOTDB_REDIRECTION: false });
  for (const time of [3, 4]) for (const device of devices) await write(client, device, time);
  expect(hints).toBeGreaterThan(0);
  expect(proxies.map((proxy) => callsTo(proxy, /^insert/)).sort()).toEqual([0, 0, 18]);
});

test('one seed and an account are enough to find the other nodes', async () => {
  const client = await ownGateway([proxies[0]], DISCOVERY);
  await eventually(() => client.metric('node_up')).toBe(3);
  await eventually(async () => {
    for (const device of devices) await write(client, device, 5);
    return proxies.filter((proxy) => callsTo(proxy, /^insert/) > 0).length;
  }).toBeGreaterThan(1);
  expect((await new Client(client.url, null).get('/v1/databases')).status).toBe(401);
});

test('no request waits for an advertised address that does not answer', async () => {
  const mute = await startProxy(cluster.nodes[0].port);
  onTestFinished(mute.stop);
  const heard = [];
  mute.onCall = (_, frame) => (heard.push(frame), 'swallow');
  proxies[0].onReply = advertising([mute.port, mute.port, mute.port]);
  const { username, password } = await api.createUser(`READ, WRITE ON ${area}.**`);
  const client = await ownGateway([proxies[0]], DISCOVERY);
  await eventually(() => heard.length).toBeGreaterThan(0);

  const user = new Client(client.url, basic(username, password));
  for (const time of [6, 7]) for (const device of devices) await write(user, device, time);
  await Promise.all(devices.map((device) => user.rows(`${device}.v`)));
  expect(hints).toBeGreaterThan(0);
  expect(heard.filter((frame) => frame.includes(username))).toEqual([]);
  expect(await client.ok('/metrics')).not.toContain(`127.0.0.1:${mute.port}`);
});

test('a dead leader is rested, loses no write, and comes back', { timeout: SLOW }, async () => {
  const [device] = devices;
  for (const time of [8, 9]) await write(api, device, time);
  const dead = await leaderOf(device);
  const isAlive = async () =>
    (await api.ok('/v1/cluster')).nodes.find(({ rpcPort }) => rpcPort === cluster.nodes[dead].port).alive;
  await cluster.nodes[dead].kill();
  await write(api, device, 10);
  await eventually(() => api.metric(`node_up{node="127.0.0.1:${proxies[dead].port}"`)).toBe(0);

  forgetCalls();
  for (const time of [11, 12]) await write(api, device, time);
  await eventually(() => api.rows(`${device}.v`, { start: 10, end: 13 })).toEqual(
    [10, 11, 12].map((time) => [time, time]),
  );
  await eventually(isAlive).toBe(false);
  await api.ok('/health/ready');
  expect(proxies[dead].calls.filter((method) => !/^get(Properties|TimeZone)$/.test(method))).toEqual([]);

  await cluster.nodes[dead].restart();
  await eventually(() => api.metric('node_up')).toBe(3);
  await eventually(isAlive).toBe(true);
  await eventually(nodesServingReads).toEqual([true, true, true]);
});
