import { inject } from 'vitest';
import { capabilitiesOf, hasReached } from '#gateway/iotdb/capabilities.js';
import { Client } from './client.js';
import { spawnGateway } from './gateway-process.js';
import { startProxy } from './proxy.js';

export { basic, Client, uniqueName, uniquePath } from './client.js';

export const servers = inject('servers');

/** What the run's IoTDB reports. A test asks `capabilities`, as in `it.runIf(capabilities.tableModel)`. */
export const { version } = servers;
export const capabilities = {
  ...capabilitiesOf(version),
  // The gateway does not act on the differences below, but the tests see them.
  /** A time far before 1970 is refused as being in the wrong unit. Older servers check only late times. */
  refusesEarlyTimes: hasReached(version, ['2.0.2']),
  /** A write takes the device's own alignment, where older servers refuse the other one. */
  ignoresAlignment: hasReached(version, ['1.3.6', '2.0.7']),
  /** The privilege SYSTEM takes the place of MAINTAIN and MANAGE_DATABASE. */
  systemPrivilege: hasReached(version, ['2.0.6']),
  /** The server keeps its password history in the database root.__audit. */
  auditDatabase: hasReached(version, ['2.0.6']),
  /** Table SQL has MATCH_RECOGNIZE, in whose patterns `?` is a quantifier. */
  rowPatterns: hasReached(version, ['2.0.5']),
  /** A table's time column can have any name and place. */
  namedTimeColumn: hasReached(version, ['2.0.7']),
  /** The built-in REST service stores no record that it reports as past the TTL. */
  restKeepsToTtl: hasReached(version, ['2.0.0']),
};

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
