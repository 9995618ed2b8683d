import { readFirstPage } from './calls/cursor.js';
import { rowsByName } from './calls/rows.js';
import { Deadline } from './deadline.js';
import type { DriverContext } from './driver-context.js';
import type { Credentials, Endpoint } from './options.js';
import { Session, SESSION_ID } from './session.js';
import { Statement } from './thrift/generated/session_types.js';

const INTERVAL_MS = 15_000;
const RETRY_MS = 3000;
const TIMEOUT_MS = 5000;

/** Keeps the node set in step with the cluster, in the background and on sockets of its own. */
export class Discovery {
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;
  private lastFault = '';

  constructor(
    private readonly driver: DriverContext,
    private readonly credentials: Credentials,
  ) {
    this.schedule(0);
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private schedule(delayMs: number): void {
    if (!this.stopped) this.timer = setTimeout(() => void this.refresh(), delayMs).unref();
  }

  private async refresh(): Promise<void> {
    const { nodes, events } = this.driver;
    try {
      const view = await this.viewFrom(await nodes.pick(new Deadline(TIMEOUT_MS)));
      const unknown = view.endpoints.filter((endpoint) => !nodes.has(endpoint));
      await Promise.all(unknown.map((endpoint) => this.addIfSameCluster(endpoint, view.clusterId)));
      if (view.endpoints.length > 0) nodes.keepOnly(view.endpoints);
      this.lastFault = '';
      this.schedule(INTERVAL_MS);
    } catch (error) {
      const { message } = error as Error;
      if (message !== this.lastFault) events.emit('discoveryFailed', (this.lastFault = message));
      this.schedule(RETRY_MS);
    }
  }

  /** Behind NAT or a port mapping, an advertised address leads nowhere, or to some other IoTDB. */
  private async addIfSameCluster(endpoint: Endpoint, clusterId: string): Promise<void> {
    const view = await this.viewFrom(endpoint).catch(() => undefined);
    if (view?.clusterId === clusterId && !this.stopped) this.driver.nodes.add(endpoint);
  }

  private async viewFrom(node: Endpoint): Promise<{ clusterId: string; endpoints: Endpoint[] }> {
    const deadline = new Deadline(TIMEOUT_MS);
    const { options, events } = this.driver;
    const session = await Session.open({ node, credentials: this.credentials }, options, events, deadline);
    const show = async (sql: string) => {
      const statement = new Statement({
        sessionId: SESSION_ID,
        sql,
        statementId: session.statementId,
        fetchSize: 10_000,
      });
      const { layout, batches } = readFirstPage(
        await session.call('executeQueryStatementV2', deadline, statement),
      );
      return [...batches].flatMap((batch) => rowsByName(layout.columns, batch));
    };
    try {
      const endpoints = (await show('SHOW DATANODES'))
        .filter((row) => row.RpcAddress !== '0.0.0.0' && row.Status !== 'Removing')
        .map((row) => ({ host: String(row.RpcAddress), port: Number(row.RpcPort) }));
      // Early 1.3 has no cluster id; there the list of nodes has to serve as one.
      const identity = await show('SHOW CLUSTERID').catch(() => endpoints);
      return { clusterId: JSON.stringify(identity), endpoints };
    } finally {
      session.close();
    }
  }
}
