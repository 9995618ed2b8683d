import { readFile } from 'node:fs/promises';
import { isDeepStrictEqual } from 'node:util';
import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { PathScope } from '../../data/path-scope/path-scope.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { Turns } from '../../runtime/turns.js';
import { type Grant, sharedController } from './account.js';
import { KeyFile } from './key-file.js';
import { credentialsOf, hashKey, type StoredKey } from './stored-key.js';

const RELOAD_MS = 1000;

interface KeyInUse {
  stored: StoredKey;
  grant: Grant;
  revocation: AbortController;
}

const expiryOf = ({ expiresAt }: StoredKey) => (expiresAt === undefined ? Infinity : Date.parse(expiresAt));

function expired({ expiresAt }: StoredKey): GatewayError {
  return new GatewayError('UNAUTHENTICATED', `This key expired at ${expiresAt ?? ''}`);
}

/** The API keys, kept in step with their file. */
@Injectable()
export class ApiKeys implements OnModuleDestroy {
  private byHash = new Map<string, StoredKey>();
  private readonly inUse = new Map<string, KeyInUse>();
  private loadedBytes: Buffer | undefined;
  private lastFault = '';
  private reloading = false;
  private readonly timer: NodeJS.Timeout | undefined;

  constructor(
    @Inject(SETTINGS) { apiKeysFile }: Settings,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    if (apiKeysFile === undefined) return;
    const file = new KeyFile(apiKeysFile);
    this.loadedBytes = file.readBytes();
    for (const stored of file.keys(this.loadedBytes)) this.byHash.set(stored.hash, stored);
    this.timer = setInterval(() => {
      this.revokeExpired();
      if (!this.reloading) void this.reload(file);
    }, RELOAD_MS).unref();
  }

  find(key: string): Grant {
    const stored = this.byHash.get(hashKey(key));
    if (stored && expiryOf(stored) <= Date.now()) throw expired(stored);
    const used = stored && (this.inUse.get(stored.hash) ?? this.startUsing(stored, key));
    if (!used) throw new GatewayError('UNAUTHENTICATED', 'This key is not known');
    return used.grant;
  }

  onModuleDestroy(): void {
    clearInterval(this.timer);
  }

  private startUsing(stored: StoredKey, key: string): KeyInUse | undefined {
    const credentials = credentialsOf(stored, key);
    if (!credentials) return undefined;
    const { name, readOnly, writeOnly = false, paths } = stored;
    const revocation = sharedController();
    const grant: Grant = {
      credentials,
      credential: 'key',
      readOnly,
      writeOnly,
      paths: paths ? new PathScope(paths) : PathScope.ALL,
      // A key with paths stands for one device or one customer among the many of its account.
      share: paths ? `key ${name}` : `account ${credentials.username}`,
      subject: name,
      expiresAt: expiryOf(stored),
      revoked: revocation.signal,
    };
    const used = { stored, grant, revocation };
    this.inUse.set(stored.hash, used);
    return used;
  }

  private revoke({ stored, revocation }: KeyInUse, reason: GatewayError): void {
    this.inUse.delete(stored.hash);
    revocation.abort(reason);
  }

  private revokeExpired(): void {
    const now = Date.now();
    for (const used of this.inUse.values())
      if (used.grant.expiresAt <= now) this.revoke(used, expired(used.stored));
  }

  private async reload(file: KeyFile): Promise<void> {
    this.reloading = true;
    try {
      const bytes = await readFile(file.path).catch((error: unknown) => {
        throw file.unreadable(error);
      });
      if (this.loadedBytes?.equals(bytes)) return;
      this.loadedBytes = bytes;
      const byHash = new Map<string, StoredKey>();
      const turns = new Turns();
      for (const stored of file.keys(bytes)) {
        byHash.set(stored.hash, stored);
        if (turns.isOver) await turns.next();
      }
      await this.use(byHash);
      this.lastFault = '';
    } catch (error) {
      // A key may just have been removed from the file, so no key works until it can be read again.
      await this.use(new Map());
      this.loadedBytes = undefined;
      const { message } = error as Error;
      if (message !== this.lastFault) this.logger.error(`${message} No key works until it is corrected.`);
      this.lastFault = message;
    } finally {
      this.reloading = false;
    }
  }

  private async use(byHash: Map<string, StoredKey>): Promise<void> {
    this.byHash = byHash;
    const removed = new GatewayError('UNAUTHENTICATED', 'This key was removed or changed');
    const turns = new Turns();
    for (const [hash, used] of this.inUse) {
      if (!isDeepStrictEqual(byHash.get(hash), used.stored)) this.revoke(used, removed);
      if (turns.isOver) await turns.next();
    }
  }
}
