import { Injectable } from '@nestjs/common';
import { LRUCache } from 'lru-cache';
import type { Deadline } from '../../iotdb/deadline.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Credentials } from '../../iotdb/options.js';
import type { Caller } from './account.js';
import { Accounts } from './accounts.js';
import { ApiKeys } from './api-keys.js';

const MAX_HEADER_LENGTH = 1024;

export function basicHeader({ username, password }: Credentials): string {
  return `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
}

function unauthenticated(): GatewayError {
  return new GatewayError(
    'UNAUTHENTICATED',
    'Log in with an IoTDB account through HTTP Basic, or send "Authorization: Bearer KEY"',
  );
}

function readBasic(encoded: string): Credentials {
  const text = Buffer.from(encoded, 'base64').toString();
  const colon = text.indexOf(':');
  if (colon < 1) throw unauthenticated();
  return { username: text.slice(0, colon), password: text.slice(colon + 1) };
}

/** Turns an Authorization header into a caller. Every path to data goes through here. */
@Injectable()
export class Authenticator {
  private readonly byHeader = new LRUCache<string, Caller>({ max: 10_000 });

  constructor(
    private readonly accounts: Accounts,
    private readonly keys: ApiKeys,
  ) {}

  /** The caller, if this header has worked before and still does. Costs next to nothing. */
  recognize(header: string | undefined): Caller | undefined {
    const caller = header === undefined ? undefined : this.byHeader.get(header);
    return caller && !caller.account.closed.aborted && !caller.revoked?.aborted ? caller : undefined;
  }

  /** `address` is the client's, for throttling failed logins. */
  async authenticate(header: string | undefined, address: string, deadline: Deadline): Promise<Caller> {
    const known = this.recognize(header);
    if (known) return known;
    const match =
      header && header.length <= MAX_HEADER_LENGTH ? /^(Basic|Bearer) +(\S+)$/i.exec(header) : null;
    if (!match) throw unauthenticated();
    const key = match[1].toLowerCase() === 'bearer' ? this.keys.find(match[2]) : undefined;
    const account = await this.accounts.get(key?.credentials ?? readBasic(match[2]), address, deadline);
    const caller = {
      account,
      readOnly: key?.readOnly ?? false,
      share: `account ${account.username}`,
      revoked: key?.removed,
    };
    this.byHeader.set(match[0], caller);
    // The entry must not keep a closed account, and its caches, in memory.
    account.closed.addEventListener(
      'abort',
      () => this.byHeader.peek(match[0])?.account === account && this.byHeader.delete(match[0]),
    );
    return caller;
  }
}
