import { inject } from 'vitest';
import { capabilitiesOf } from '#gateway/iotdb/capabilities.js';
import { Client } from './client.js';
import { spawnGateway } from './gateway-process.js';
import { startProxy } from './proxy.js';

export { basic, Client, uniqueName, uniquePath } from './client.js';

export const servers = inject('servers');

/** What the run's IoTDB reports. A test asks `capabilities`, as in `it.runIf(capabilities.tableModel)`. */
export const { version } = servers;
export const capabilities = capabilitiesOf(version);

/** The run's shared gateway, as root. */
export const api = new Client(servers.gatewayUrl);

/** One more gateway in front of the run's IoTDB, for settings of its own. Stop it afterwards. */
export async function startGateway(settings = {}) {
  const gateway = await spawnGateway({ IOTDB_NODES: `127.0.0.1:${servers.iotdbPort}`, ...settings });
  return { ...gateway, api: new Client(gateway.url) };
}

/** A gateway behind a proxy, through which IoTDB may seem to be of another `version`. Stop it afterwards. */
export async function startProxiedGateway({ version = undefined, settings = {} } = {}) {
  const proxy = await startProxy(servers.iotdbPort, { version });
  const gateway = await startGateway({ IOTDB_NODES: `127.0.0.1:${proxy.port}`, ...settings });
  return { ...gateway, proxy, stop: () => gateway.stop().finally(() => proxy.stop()) };
}
