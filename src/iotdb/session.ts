import type Int64 from 'node-int64';
import type { Deadline } from './deadline.js';
import type { DriverEvents } from './events.js';
import type { Credentials, DriverOptions, Endpoint } from './options.js';
import { checkStatus, hasStatus, STATUS } from './statuses.js';
import { type FirstPage, Login, type Statement, ZoneChange } from './thrift/generated/session_types.js';
import { Connection, type Reply, type Rpc } from './wire/connection.js';
import { i64 } from './wire/protocols.js';

/** A session of the table dialect, and its database. A session without a scope speaks the tree dialect. */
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

/** One socket, which stays logged in as the same account until it is closed. */
export class Session {
  readonly node: Endpoint;
  readonly scope: string;
  readonly openedAt = performance.now();
  statementId!: Int64;
  /** False once its database or dialect may no longer be what it was opened with. */
  reusable = true;
  private readonly table: TableScope | undefined;
  private readonly connection: Connection;
  private timeZone: string;

  private constructor(
    { node, table }: SessionSpec,
    options: DriverOptions,
    private readonly events: DriverEvents,
  ) {
    this.node = node;
    this.table = table;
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

  /** Runs a statement, and learns from the reply whether it has changed the session's database or dialect. */
  async execute(
    name: 'executeQueryStatementV2' | 'executeUpdateStatementV2',
    deadline: Deadline,
    statement: Statement,
  ): Promise<FirstPage> {
    const reply = await this.call(name, deadline, statement);
    const isTable = this.table !== undefined;
    const database = reply.operationType === 'dropDB' ? undefined : (reply.database ?? this.table?.database);
    if (database !== this.table?.database || (reply.tableModel ?? isTable) !== isTable) this.reusable = false;
    return reply;
  }

  /** Newer servers clear a database that they find missing, and only the reply to a statement can say so. */
  noteFailure(error: unknown): void {
    if (this.table?.database !== undefined && hasStatus(error, STATUS.databaseMissing)) this.reusable = false;
    if (hasStatus(error, STATUS.notLoggedIn)) this.reusable = false;
  }

  /** This is called before every statement, so that none inherits the zone of an earlier request. */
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
