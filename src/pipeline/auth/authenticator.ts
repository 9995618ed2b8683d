import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import { PathScope } from '../../data/path-scope/path-scope.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { Credentials } from '../../iotdb/options.js';
import type { Account, Caller, Grant } from './account.js';
import { Accounts } from './accounts.js';
import { ApiKeys } from './api-keys.js';
import { looksLikeKey } from './stored-key.js';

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
export class Authenticator {
  private readonly byHeader = new LRUCache<string, Caller>({
    max: REMEMBERED_HEADERS,
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (_caller, header) => header.length,
  });
  private readonly watched = new WeakSet<Account>();

  constructor(
    private readonly accounts: Accounts,
    private readonly keys: ApiKeys,
  ) {}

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
    if (header === undefined || header.length > MAX_HEADER_LENGTH) throw unauthenticated();
    const { credentials, ...grant } = this.grantOf(header);
    const caller = { account: await this.accounts.get(credentials, address, deadline), ...grant };
    this.remember(header, caller);
    return caller;
  }

  private grantOf(header: string): Grant {
    const [, scheme, secret] = /^(Basic|Bearer) +(\S+)$/i.exec(header) ?? [];
    if (!scheme) throw unauthenticated();
    if (scheme.toLowerCase() === 'bearer') return this.keys.find(secret);
    const text = Buffer.from(secret, 'base64').toString();
    const colon = text.indexOf(':');
    const password = text.slice(colon + 1);
    // Some tools can only send a user name and a password, so a key may stand in for the password.
    if (colon >= 0 && looksLikeKey(password)) return this.keys.find(password);
    if (colon < 1 || header.length > MAX_BASIC_LENGTH) throw unauthenticated();
    return grantOfPassword({ username: text.slice(0, colon), password });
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
