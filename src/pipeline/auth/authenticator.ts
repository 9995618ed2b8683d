import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { PathScope } from '../../data/path-scope/path-scope.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { Credentials } from '../../iotdb/options.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import type { Account, Caller, Grant } from './account.js';
import { Accounts } from './accounts.js';
import { ApiKeys } from './api-keys.js';
import { looksLikeKey } from './stored-key.js';
import { looksLikeToken, Tokens } from './tokens.js';

const MAX_BASIC_LENGTH = 1024;
/** A token that lists many groups or roles can be this long. */
const MAX_HEADER_LENGTH = 16 * 1024;
const REMEMBERED_HEADERS = 50_000;
const REMEMBERED_CHARACTERS = 32 * 1024 * 1024;

export function basicHeader({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

function unauthenticated(): GatewayError {
  return new GatewayError(
    'UNAUTHENTICATED',
    'Log in with an IoTDB account through HTTP Basic, or send a key or token as "Authorization: Bearer …"',
  );
}

function readBasic(encoded: string): Credentials {
  const text = Buffer.from(encoded, 'base64').toString();
  const colon = text.indexOf(':');
  if (colon < 0) throw unauthenticated();
  return { username: text.slice(0, colon), password: text.slice(colon + 1) };
}

function grantOfPassword(credentials: Credentials): Grant {
  const { username } = credentials;
  return {
    credentials,
    credential: 'password',
    readOnly: false,
    writeOnly: false,
    paths: PathScope.ALL,
    share: `account ${username}`,
    subject: username,
    expiresAt: Infinity,
  };
}

/** Turns an Authorization header into a caller. Every path to data goes through here. */
@Injectable()
export class Authenticator implements OnModuleDestroy {
  private readonly byHeader = new LRUCache<string, Caller>({
    max: REMEMBERED_HEADERS,
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (_caller, header) => header.length,
  });
  private readonly watched = new WeakSet<Account>();
  private readonly tokens: Tokens | undefined;

  constructor(
    private readonly accounts: Accounts,
    private readonly keys: ApiKeys,
    @Inject(SETTINGS) settings: Settings,
    @Inject(LOGGER) logger: Logger,
  ) {
    this.tokens = Tokens.for(settings, logger);
  }

  onModuleDestroy(): void {
    this.tokens?.close();
  }

  /** The caller, if this header has worked before and still does. Costs next to nothing. */
  recognize(header: string | undefined): Caller | undefined {
    const caller = header === undefined ? undefined : this.byHeader.get(header);
    if (!caller || caller.account.closed.aborted || caller.revoked?.aborted) return undefined;
    return caller.expiresAt === Infinity || caller.expiresAt > Date.now() ? caller : undefined;
  }

  /** `address` is the client's, for throttling failed logins. */
  async authenticate(header: string | undefined, address: string, deadline: Deadline): Promise<Caller> {
    const known = this.recognize(header);
    if (known) return known;
    if (header === undefined) throw unauthenticated();
    if (header.length > MAX_HEADER_LENGTH)
      throw new GatewayError(
        'UNAUTHENTICATED',
        `The Authorization header may have ${MAX_HEADER_LENGTH} characters`,
      );
    const { credentials, ...grant } = await deadline.wait(this.grantOf(header));
    const caller = { account: await this.logIn({ credentials, ...grant }, address, deadline), ...grant };
    this.remember(header, caller);
    return caller;
  }

  private async grantOf(header: string): Promise<Grant> {
    const [, scheme, encoded] = /^(Basic|Bearer) +(\S+)$/i.exec(header) ?? [];
    if (!scheme) throw unauthenticated();
    const basic = scheme.toLowerCase() === 'basic' ? readBasic(encoded) : undefined;
    // Some tools can only send a user name and a password, so a key or token may stand in for the password.
    const secret = basic?.password ?? encoded;
    if (this.tokens && looksLikeToken(secret)) return this.tokens.verify(secret);
    if (!basic || looksLikeKey(secret)) return this.keys.find(secret);
    if (basic.username === '' || header.length > MAX_BASIC_LENGTH) throw unauthenticated();
    return grantOfPassword(basic);
  }

  private logIn(grant: Grant, address: string, deadline: Deadline): Promise<Account> {
    const { credential, credentials } = grant;
    return credential === 'token' && this.tokens
      ? this.tokens.logIn(grant, () => this.accounts.get(credentials, undefined, deadline))
      : this.accounts.get(credentials, address, deadline);
  }

  private remember(header: string, caller: Caller): void {
    const { account } = caller;
    this.byHeader.set(header, caller);
    if (this.watched.has(account)) return;
    this.watched.add(account);
    // The entries must not keep a closed account, and its caches, in memory.
    account.closed.addEventListener('abort', () => {
      const stale: string[] = [];
      this.byHeader.forEach((other, key) => other.account === account && stale.push(key));
      for (const key of stale) this.byHeader.delete(key);
    });
  }
}
