import type Int64 from 'node-int64';
import type { Deadline } from './deadline.js';
import type { DriverEvents } from './events.js';
import type { Credentials, DriverOptions, Endpoint } from './options.js';
import { checkStatus } from './statuses.js';
import { Login, ZoneChange } from './thrift/generated/session_types.js';
import { Connection, type Reply, type Rpc } from './wire/connection.js';
import { i64 } from './wire/protocols.js';

/** What a session is opened with and cannot be reset afterwards. No scope is the tree dialect. */
export interface TableScope {
  database?: string;
}

export function scopeKey(table: TableScope | undefined): string {
  return table ? `table ${table.database ?? ''}` : 'tree';
}

/** The server ties a session to its socket and ignores this field, but requires it. */
export const SESSION_ID = i64(0);

const PROTOCOL_V3 = 2;

export interface SessionSpec {
  node: Endpoint;
  credentials: Credentials;
  table?: TableScope;
}

/** One socket, logged in as one account for life. */
export class Session {
  readonly node: Endpoint;
  readonly scope: string;
  readonly openedAt = performance.now();
  statementId!: Int64;
  private readonly connection: Connection;
  private timeZone: string;

  private constructor(
    { node, table }: SessionSpec,
    options: DriverOptions,
    private readonly events: DriverEvents,
  ) {
    this.node = node;
    this.scope = scopeKey(table);
    this.timeZone = options.timeZone;
    this.connection = new Connection(node, options);
  }

  static async open(spec: SessionSpec, options: DriverOptions, events: DriverEvents, deadline: Deadline) {
    const session = new Session(spec, options, events);
    const configuration: Record<string, string> = { version: options.sqlVersion };
    if (spec.table) configuration.sql_dialect = 'table';
    if (spec.table?.database !== undefined) configuration.db = spec.table.database;
    const login = new Login({
      protocol: PROTOCOL_V3,
      zoneId: options.timeZone,
      ...spec.credentials,
      configuration,
    });
    try {
      checkStatus((await session.call('openSession', deadline, login)).status);
      session.statementId = await session.call('requestStatementId', deadline, SESSION_ID);
      return session;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  get isOpen(): boolean {
    return this.connection.isOpen;
  }

  async call<Name extends keyof Rpc>(
    name: Name,
    deadline: Deadline,
    ...args: Parameters<Rpc[Name]>
  ): Promise<Reply<Name>> {
    const started = performance.now();
    try {
      return await this.connection.call(name, deadline, args);
    } finally {
      this.events.emit('rpc', name, performance.now() - started);
    }
  }

  /** Every statement names its zone, so none inherits that of an earlier request. */
  async useTimeZone(timeZone: string, deadline: Deadline): Promise<void> {
    if (timeZone === this.timeZone) return;
    checkStatus(
      await this.call('setTimeZone', deadline, new ZoneChange({ sessionId: SESSION_ID, timeZone })),
    );
    this.timeZone = timeZone;
  }

  /** Closing the socket also frees the session's queries on the server. */
  close(reason?: Error): void {
    this.connection.close(reason);
  }
}
