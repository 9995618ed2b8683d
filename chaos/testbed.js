import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startLocalCluster } from '#gateway/embedded/local-cluster.js';
import { startProxy } from '../test/support/proxy.js';
import { Gateway } from './gateway.js';

/**
 * A cluster with two gateways. The first reaches each DataNode through a proxy, which is the link that faults
 * break. The second connects directly, because only then can it follow IoTDB's redirections.
 */
export class Testbed {
  dataDir = mkdtempSync(join(tmpdir(), 'iotdb-gateway-chaos-'));
  links = [];
  gateways = [];

  async start(settings, onCrash, signal) {
    const { dataDir } = this;
    const properties = { wal_mode: 'SYNC' };
    this.cluster = await startLocalCluster({
      dataDir,
      dataNodes: 3,
      properties,
      onProgress: console.error,
      signal,
    });
    this.links = await Promise.all(this.cluster.nodes.map(({ port }) => startProxy(port)));
    this.gateways = await Promise.all(
      [this.links, this.cluster.nodes].map((nodes) => {
        const IOTDB_NODES = nodes.map(({ port }) => `127.0.0.1:${port}`).join();
        return Gateway.start({ ...settings, IOTDB_NODES }, onCrash);
      }),
    );
  }

  /** Restarts the direct gateway with a deadline that is long enough to read everything back. */
  async clientForAudit() {
    const gateway = this.gateways.at(-1);
    gateway.settings.REQUEST_TIMEOUT_MS = 60_000;
    await gateway.restart();
    return gateway.client;
  }

  async close({ keepFiles }) {
    for (const link of this.links) link.stop();
    await Promise.all([this.cluster, ...this.gateways].map((each) => each?.kill()));
    if (keepFiles) console.error(`IoTDB's files and logs are kept in ${this.dataDir}`);
    else rmSync(this.dataDir, { recursive: true, force: true });
  }
}
