import { LRUCache } from 'lru-cache';
import type { Deadline } from './deadline.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { DriverEvents } from './events.js';
import { DataNode, type ServerInfo } from './node.js';
import { addressOf, type DriverOptions, type Endpoint } from './options.js';

/** The DataNodes that sessions may go to: the configured ones, and those that discovery added. */
export class NodeSet {
  private readonly byAddress = new Map<string, DataNode>();
  private readonly configured: Set<string>;
  private readonly leaders = new LRUCache<string, DataNode>({ max: 50_000 });
  private readonly downListeners = new Set<(node: DataNode) => void>();
  private lastUp: DataNode | undefined;

  constructor(
    private readonly options: DriverOptions,
    private readonly events: DriverEvents,
  ) {
    this.configured = new Set(options.nodes.map(addressOf));
    for (const endpoint of options.nodes) this.add(endpoint);
  }

  get all(): DataNode[] {
    return [...this.byAddress.values()];
  }

  get live(): DataNode[] {
    return this.all.filter((node) => node.up);
  }

  /** What the node that came up last says of itself. It is undefined until a node has answered. */
  get info(): ServerInfo | undefined {
    return this.lastUp?.info;
  }

  has(endpoint: Endpoint): boolean {
    return this.byAddress.has(addressOf(endpoint));
  }

  /** A new node gets no session before it has answered a probe. */
  add(endpoint: Endpoint): void {
    if (this.has(endpoint)) return;
    this.byAddress.set(addressOf(endpoint), new DataNode(endpoint, this.options, this.changed.bind(this)));
  }

  /** Drops the discovered nodes that the cluster no longer lists. */
  keepOnly(endpoints: Endpoint[]): void {
    const listed = new Set(endpoints.map(addressOf));
    for (const node of this.all) {
      if (listed.has(node.address) || this.configured.has(node.address)) continue;
      this.byAddress.delete(node.address);
      node.close();
    }
  }

  /** The live node with the fewest sessions. If none is live, it probes them all again before it gives up. */
  async pick(deadline: Deadline, avoid?: DataNode): Promise<DataNode> {
    if (this.live.length === 0) await deadline.wait(this.probeUntilOneAnswers());
    const { live } = this;
    if (live.length === 0) throw new GatewayError('IOTDB_UNAVAILABLE', this.describeOutage());
    const others = live.filter((node) => node !== avoid);
    return (others.length > 0 ? others : live).reduce((best, node) =>
      node.sessions < best.sessions ? node : best,
    );
  }

  describeOutage(): string {
    const faults = this.all.map((node) => node.fault).filter(Boolean);
    return faults.length > 0 ? faults.join('. ') : 'No DataNode has answered yet';
  }

  /** Remembers a redirect hint. The server forwards writes anyway, so an unknown address is just ignored. */
  noteLeader(device: string, endpoint: Endpoint): void {
    const node = this.options.redirection ? this.byAddress.get(addressOf(endpoint)) : undefined;
    if (node) this.leaders.set(device, node);
  }

  leaderOf(device: string): DataNode | undefined {
    const node = this.leaders.get(device);
    return node?.up ? node : undefined;
  }

  /** The returned function stops listening. */
  onDown(listener: (node: DataNode) => void): () => void {
    this.downListeners.add(listener);
    return () => this.downListeners.delete(listener);
  }

  close(): void {
    for (const node of this.all) node.close();
  }

  private probeUntilOneAnswers(): Promise<void> {
    return new Promise((resolve) => {
      const probes = this.all.map(async (node) => {
        await node.probe();
        if (node.up) resolve();
      });
      void Promise.all(probes).then(() => {
        resolve();
      });
    });
  }

  private changed(node: DataNode): void {
    if (node.up) {
      this.lastUp = node;
      this.events.emit('nodeUp', node.address);
      return;
    }
    this.events.emit('nodeDown', node.address, node.fault);
    for (const listener of this.downListeners) listener(node);
  }
}
