import { expect, it } from 'vitest';
import { planPorts } from '#gateway/embedded/port-plan.js';
import { stablePorts } from '#gateway/embedded/ports.js';
import { listen, setupFailure } from './fixtures.js';

const plan = (recorded = {}, properties = {}) => planPorts(['ConfigNode', 'DataNode'], recorded, properties);

it.each([
  [32768, 60999],
  [15000, 61000],
  [10000, 65535],
  [1024, 60999],
])('picks outside the ephemeral range %i to %i', (low, high) => {
  const ports = stablePorts([low, high]);
  expect(ports.length).toBeGreaterThan(1000);
  expect(ports.filter((port) => port < 1024 || (port >= low && port <= high))).toEqual([]);
});

it('still has ports when all are ephemeral', () => {
  expect(stablePorts([1024, 65535]).length).toBeGreaterThan(1000);
});

it('gives instances ports of their own, and keeps them', async () => {
  const [one, other] = await Promise.all([plan(), plan({}, { enable_rest_service: 'true' })]);
  expect(new Set([...Object.values(one), ...Object.values(other)]).size).toBe(7 + 8);
  expect(await plan(one)).toEqual(one);
});

it('moves a taken RPC port, and only that', async () => {
  const recorded = { ...(await plan()), dn_rpc_port: await listen() };
  const ports = await plan(recorded);
  expect(ports.dn_rpc_port).not.toBe(recorded.dn_rpc_port);
  expect(ports).toEqual({ ...recorded, dn_rpc_port: ports.dn_rpc_port });
});

it('names a taken port that is fixed or was asked for', async () => {
  const port = await listen();
  expect(await setupFailure(plan({ cn_consensus_port: port }))).toMatch(
    `Port ${port} is taken, and IoTDB cannot`,
  );
  expect(await setupFailure(plan({}, { dn_rpc_port: String(port) }))).toMatch(
    `Port ${port} is taken: free it`,
  );
});
