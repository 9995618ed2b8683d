import { createHmac, randomBytes } from 'node:crypto';
import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { Deadline } from '../../iotdb/deadline.js';
import { Driver } from '../../iotdb/driver.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Credentials } from '../../iotdb/options.js';
import { Account } from './account.js';
import { Throttle, tooManyLogins } from './throttle.js';
import { Metrics } from '../../observability/metrics.js';

/** An account whose password could not be checked for this long is closed, whatever the cause. */
const LONGEST_UNVERIFIED_MS = 55_000;

/** The accounts in use. IoTDB decides who gets in, and is asked again and again while they stay. */
@Injectable()
export class Accounts implements OnModuleDestroy {
  private readonly open = new Map<string, Account>();
  private readonly loggingIn = new Map<string, Promise<Account>>();
  private readonly rechecking = new Set<Account>();
  /** Credentials that have worked skip the throttles, so nobody's guessing can lock their owner out. */
  private readonly provenBefore = new LRUCache<string, true>({ max: 10_000 });
  private readonly byUser = new Throttle(10, 500);
  private readonly byAddress = new Throttle(100, 50);
  private readonly salt = randomBytes(32);
  private readonly sweeper: NodeJS.Timeout;

  constructor(
    private readonly driver: Driver,
    @Inject(SETTINGS) private readonly settings: Settings,
    metrics: Metrics,
  ) {
    metrics.gauge('accounts', 'Accounts in use', () => this.open.size);
    this.sweeper = setInterval(this.sweep.bind(this), Math.min(1000, settings.loginRecheckMs)).unref();
  }

  /** `address` is the client's. Without one, the password is not the client's choice, and is not throttled. */
  async get(credentials: Credentials, address: string | undefined, deadline: Deadline): Promise<Account> {
    const id = createHmac('sha256', this.salt)
      .update(JSON.stringify([credentials.username, credentials.password]))
      .digest('base64');
    const known = this.open.get(id);
    if (known) return known;
    let login = this.loggingIn.get(id);
    if (!login) {
      const attempt = () => this.logIn(id, credentials, deadline);
      login =
        address === undefined || this.provenBefore.has(id)
          ? attempt()
          : this.throttled(credentials.username, address, attempt);
      login = login.finally(() => this.loggingIn.delete(id));
      this.loggingIn.set(id, login);
    }
    return deadline.wait(login);
  }

  /** After a statement that may have changed a password or dropped a user. */
  async recheckAll(): Promise<void> {
    await Promise.all([...this.open.values()].map((account) => this.recheck(account)));
  }

  onModuleDestroy(): void {
    clearInterval(this.sweeper);
  }

  private async throttled(
    username: string,
    address: string,
    attempt: () => Promise<Account>,
  ): Promise<Account> {
    const user = `${address} ${username.slice(0, 64)}`;
    const waited = [await this.byAddress.enter(address), await this.byUser.enter(user)].includes(true);
    let wrong = false;
    try {
      return await attempt();
    } catch (error) {
      wrong = error instanceof GatewayError && error.code === 'UNAUTHENTICATED';
      throw wrong && waited ? tooManyLogins() : error;
    } finally {
      if (!wrong) {
        this.byAddress.forgive(address);
        this.byUser.forgive(user);
      }
    }
  }

  private async logIn(id: string, credentials: Credentials, deadline: Deadline): Promise<Account> {
    const account = new Account(this.driver, credentials);
    account.closed.addEventListener('abort', () => {
      this.open.delete(id);
      if ((account.closed.reason as GatewayError).code === 'UNAUTHENTICATED') this.provenBefore.delete(id);
    });
    try {
      await account.client.checkLogin(deadline);
      this.makeRoom();
    } catch (error) {
      account.close(error as GatewayError);
      throw error;
    }
    account.usedAt = account.verifiedAt = performance.now();
    this.provenBefore.set(id, true);
    this.open.set(id, account);
    return account;
  }

  private makeRoom(): void {
    if (this.open.size < this.settings.maxAccounts) return;
    const full = new GatewayError(
      'TOO_MANY_REQUESTS',
      'As many accounts are in use as MAX_ACCOUNTS allows; try again shortly',
    );
    const idle = [...this.open.values()].filter(({ isIdle }) => isIdle);
    if (idle.length === 0) throw full;
    idle.reduce((oldest, account) => (account.usedAt < oldest.usedAt ? account : oldest)).close(full);
  }

  private sweep(): void {
    const now = performance.now();
    for (const account of this.open.values()) {
      const unverifiedMs = now - account.verifiedAt;
      const unused = account.isIdle && now - account.usedAt > this.settings.iotdbIdleMs;
      if (unused || unverifiedMs > LONGEST_UNVERIFIED_MS)
        account.close(
          new GatewayError('IOTDB_UNAVAILABLE', 'The password could not be checked with IoTDB; try again'),
        );
      else if (unverifiedMs >= this.settings.loginRecheckMs && !this.rechecking.has(account))
        void this.recheck(account);
    }
  }

  // A refused login closes the account by itself; after any other failure the next sweep tries again.
  private async recheck(account: Account): Promise<void> {
    const started = performance.now();
    this.rechecking.add(account);
    await account.client.checkLogin(new Deadline(Math.min(10_000, this.settings.requestTimeoutMs))).then(
      () => (account.verifiedAt = started),
      () => undefined,
    );
    this.rechecking.delete(account);
  }
}
