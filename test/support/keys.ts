import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { makeKey, updateKeyFile } from '#gateway/pipeline/auth/key-file.js';
import { Client, startGateway, uniqueName } from './api.js';

const ROOT = { username: 'root', password: 'root' };

/** A gateway with a keys file of its own. Stop it afterwards. */
export async function startGatewayWithKeys(settings = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-keys-'));
  const keysFile = join(folder, 'keys.json');
  writeFileSync(keysFile, '');
  const gateway = await startGateway({ API_KEYS_FILE: keysFile, ...settings });
  return {
    ...gateway,
    keysFile,
    /** A client with a new key. `limits` has any of `paths`, `readOnly`, `writeOnly` and `expiresAt`. */
    async withKey({ readOnly = false, ...limits }, account = ROOT) {
      const { key, stored } = makeKey(uniqueName(), account, readOnly, limits);
      updateKeyFile(keysFile, (keys) => [...keys, stored]);
      const client = Object.assign(new Client(gateway.url, `Bearer ${key}`), { key, name: stored.name });
      const isKnown = async () => (await client.post('/graphql', { query: '{__typename}' })).status !== 401;
      await vi.waitUntil(isKnown, { timeout: 20_000, interval: 100 });
      return client;
    },
    async stop() {
      await gateway.stop();
      rmSync(folder, { recursive: true });
    },
  };
}
