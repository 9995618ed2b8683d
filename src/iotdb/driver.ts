import { EventEmitter } from 'node:events';
import { Client } from './client.js';
import { Discovery } from './discovery.js';
import type { DriverContext } from './driver-context.js';
import { GatewayError } from '../errors/gateway-error.js';
import type { DriverEvents } from './events.js';
import { NodeSet } from './node-set.js';
import type { Credentials, DriverOptions } from './options.js';

const SWEEP_INTERVAL_MS = 1000;

/** What all accounts share: the settings and the nodes' health. Sessions and caches belong to a `Client`. */
export class Driver implements DriverContext {
  readonly events: DriverEvents = new EventEmitter();
  readonly nodes: NodeSet;
  private readonly clients = new Set<Client>();
  private readonly discovery: Discovery | undefined;
  private readonly sweeper: NodeJS.Timeout;

  constructor(readonly options: DriverOptions) {
    this.nodes = new NodeSet(options, this.events);
    this.discovery = options.discovery && new Discovery(this, options.discovery);
    this.sweeper = setInterval(this.closeIdleSessions.bind(this), SWEEP_INTERVAL_MS).unref();
  }

  get stats(): { idle: number; busy: number; waiting: number } {
    const total = { idle: 0, busy: 0, waiting: 0 };
    for (const { pool } of this.clients) {
      const { idle, busy, waiting } = pool.stats;
      total.idle += idle;
      total.busy += busy;
      total.waiting += waiting;
    }
    return total;
  }

  /** This opens no session yet. `onLoginRefused` is called when the credentials stop working. */
  openClient(
    credentials: Credentials,
    onLoginRefused: (error: GatewayError) => void = () => undefined,
  ): Client {
    const client = new Client(this, credentials, onLoginRefused);
    this.clients.add(client);
    return client;
  }

  closeClient(client: Client, reason: Error): void {
    this.clients.delete(client);
    client.pool.close(reason);
  }

  close(): void {
    clearInterval(this.sweeper);
    this.discovery?.stop();
    const reason = new GatewayError('SHUTTING_DOWN', 'The gateway is shutting down; try again');
    for (const client of this.clients) this.closeClient(client, reason);
    this.nodes.close();
  }

  private closeIdleSessions(): void {
    const oldest = performance.now() - this.options.idleMs;
    for (const { pool } of this.clients)
      pool.dropIdle(({ session, since }) => since < oldest || !session.isOpen);
  }
}
