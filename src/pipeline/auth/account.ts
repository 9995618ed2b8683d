import { setMaxListeners } from 'node:events';
import type { PathScope } from '../../data/path-scope/path-scope.js';
import type { Client } from '../../iotdb/client.js';
import type { Driver } from '../../iotdb/driver.js';
import type { GatewayError } from '../../errors/gateway-error.js';
import { LastValues } from '../../iotdb/last-values.js';
import type { Credentials } from '../../iotdb/options.js';
import { SeriesTypes } from '../../iotdb/series-types.js';
import { InsertSender } from '../../iotdb/write/sender.js';

/** A controller whose signal any number of requests may listen to. */
export function sharedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}

/** One IoTDB account with one password, and all that the gateway holds for it. Nothing here is shared. */
export class Account {
  readonly username: string;
  readonly client: Client;
  readonly seriesTypes: SeriesTypes;
  readonly lastValues: LastValues;
  readonly sender: InsertSender;
  private readonly controller = sharedController();
  /** Fires when the password stops working or the account is closed, with the reason. */
  readonly closed = this.controller.signal;
  verifiedAt = performance.now();
  usedAt = performance.now();
  /** Requests and live connections in progress. */
  requests = 0;

  constructor(
    private readonly driver: Driver,
    credentials: Credentials,
  ) {
    this.username = credentials.username;
    this.client = driver.openClient(credentials, this.close.bind(this));
    this.seriesTypes = new SeriesTypes(this.client);
    this.lastValues = new LastValues(this.client);
    this.sender = new InsertSender(this.client);
  }

  get isIdle(): boolean {
    return this.requests === 0 && this.client.pool.stats.busy === 0;
  }

  close(reason: GatewayError): void {
    this.controller.abort(reason);
    this.driver.closeClient(this.client, reason);
  }
}

/** How a key or a token narrows what its IoTDB account may do. */
export interface Rights {
  readOnly: boolean;
  writeOnly: boolean;
  paths: PathScope;
}

/** Who is calling: an account, perhaps through a key or a token. */
export interface Caller extends Rights {
  account: Account;
  credential: 'password' | 'key' | 'token';
  /** Callers with the same `share` count as one when the gateway divides its capacity fairly. */
  share: string;
  /** For logs: the subject of the token, the name of the key, or the user name. */
  subject: string;
  /** When the key or token expires, in milliseconds since the epoch. */
  expiresAt: number;
  /** Fires when the key or token expires, or is no longer accepted. */
  revoked?: AbortSignal;
}

/** What a password, key or token entitles its holder to, once IoTDB accepts `credentials`. */
export type Grant = Omit<Caller, 'account'> & { credentials: Credentials };
