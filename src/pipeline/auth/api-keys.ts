import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Credentials } from '../../iotdb/options.js';
import { sharedController } from './account.js';
import { credentialsOf, hashKey, readKeyFile, type StoredKey } from './key-file.js';

const RELOAD_MS = 2000;

export interface ValidKey {
  credentials: Credentials;
  readOnly: boolean;
  removed: AbortSignal;
}

/** The Bearer keys, kept in step with their file. */
@Injectable()
export class ApiKeys implements OnModuleDestroy {
  private byHash = new Map<string, { stored: StoredKey; removal: AbortController }>();
  private readonly timer: NodeJS.Timeout | undefined;
  private lastFault = '';

  constructor(
    @Inject(SETTINGS) { apiKeysFile }: Settings,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {
    if (apiKeysFile === undefined) return;
    this.use(readKeyFile(apiKeysFile));
    this.timer = setInterval(this.reload.bind(this, apiKeysFile), RELOAD_MS).unref();
  }

  find(key: string): ValidKey {
    const entry = this.byHash.get(hashKey(key));
    const credentials = entry && credentialsOf(entry.stored, key);
    if (!credentials) throw new GatewayError('UNAUTHENTICATED', 'This key is not known');
    return { credentials, readOnly: entry.stored.readOnly, removed: entry.removal.signal };
  }

  onModuleDestroy(): void {
    clearInterval(this.timer);
  }

  /** A file that cannot be read may be one from which a key was just removed, so no key works until it can. */
  private reload(file: string): void {
    try {
      this.use(readKeyFile(file));
      this.lastFault = '';
    } catch (error) {
      this.use([]);
      const { message } = error as Error;
      if (message !== this.lastFault)
        this.logger.error(`${(this.lastFault = message)} No key works until it is mended.`);
    }
  }

  private use(keys: StoredKey[]): void {
    const before = this.byHash;
    this.byHash = new Map(
      keys.map((stored) => {
        const old = before.get(stored.hash);
        const same = old && JSON.stringify(old.stored) === JSON.stringify(stored);
        return [stored.hash, same ? old : { stored, removal: sharedController() }];
      }),
    );
    for (const [hash, old] of before)
      if (this.byHash.get(hash) !== old)
        old.removal.abort(new GatewayError('UNAUTHENTICATED', 'This key was removed or changed'));
  }
}
