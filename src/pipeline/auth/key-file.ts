import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes } from 'node:crypto';
import { readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { isObject } from '../../dto/kinds.js';
import { UsageError } from '../../config/settings.js';
import type { Credentials } from '../../iotdb/options.js';

/**
 * One key at rest. The gateway has to log in with the account's password, so that is stored too, encrypted
 * with the key itself: the file alone gives away neither.
 */
export interface StoredKey {
  name: string;
  username: string;
  readOnly: boolean;
  createdAt: string;
  /** SHA-256 of the key, in hex. */
  hash: string;
  /** AES-256-GCM, in base64: nonce, tag, ciphertext. */
  password: string;
}

const FORMAT_VERSION = 1;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function hashKey(key: string): string {
  return createHash('sha256').update(key).digest('hex');
}

function cipherKey(key: string): Buffer {
  return Buffer.from(hkdfSync('sha256', key, '', 'iotdb-gateway password', 32));
}

export function makeKey(name: string, { username, password }: Credentials, readOnly: boolean) {
  const key = `igk_${randomBytes(32).toString('base64url')}`;
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', cipherKey(key), nonce);
  const ciphertext = Buffer.concat([cipher.update(password), cipher.final()]);
  const sealed = Buffer.concat([nonce, cipher.getAuthTag(), ciphertext]).toString('base64');
  const stored: StoredKey = {
    name,
    username,
    readOnly,
    createdAt: new Date().toISOString(),
    hash: hashKey(key),
    password: sealed,
  };
  return { key, stored };
}

/** Undefined if the entry has been damaged. */
export function credentialsOf({ username, password }: StoredKey, key: string): Credentials | undefined {
  const sealed = Buffer.from(password, 'base64');
  try {
    const decipher = createDecipheriv('aes-256-gcm', cipherKey(key), sealed.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const plain = Buffer.concat([
      decipher.update(sealed.subarray(NONCE_BYTES + TAG_BYTES)),
      decipher.final(),
    ]);
    return { username, password: plain.toString() };
  } catch {
    return undefined;
  }
}

const MEMBER_TYPES = {
  name: 'string',
  username: 'string',
  readOnly: 'boolean',
  createdAt: 'string',
  hash: 'string',
  password: 'string',
};

// Windows editors and PowerShell add a byte-order mark, and may save as UTF-16.
function decode(bytes: Buffer): string {
  const encoding = bytes[0] === 0xff ? 'utf-16le' : bytes[0] === 0xfe ? 'utf-16be' : 'utf-8';
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

export function readKeyFile(file: string): StoredKey[] {
  const problem = (what: string) => new UsageError(`API_KEYS_FILE (${file}) ${what}.`);
  let content: unknown;
  try {
    const text = decode(readFileSync(file));
    content = text.trim() === '' ? { version: FORMAT_VERSION, keys: [] } : JSON.parse(text);
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') throw problem('is not UTF-8; save it as that');
    throw problem(
      code ? `cannot be read (${code}); make it with "iotdb-gateway key create"` : 'is not valid JSON',
    );
  }
  if (!isObject(content) || !Array.isArray(content.keys)) throw problem('has no list of "keys"');
  if (content.version !== FORMAT_VERSION)
    throw problem(`is not of format version ${FORMAT_VERSION}, which this gateway reads`);
  content.keys.forEach((key: unknown, at) => {
    for (const [member, type] of Object.entries(MEMBER_TYPES))
      if (!isObject(key) || typeof key[member] !== type)
        throw problem(`needs a ${type} at /keys/${at}/${member}`);
  });
  return content.keys as StoredKey[];
}

/** Changes the file in one step. The draft doubles as a lock, so that two commands cannot lose a key. */
export function updateKeyFile(file: string, change: (keys: StoredKey[]) => StoredKey[]): void {
  const draft = `${file}.new`;
  const existing = statSync(file, { throwIfNoEntry: false });
  try {
    writeFileSync(draft, '', { flag: 'wx', mode: existing?.mode ?? 0o600 });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new UsageError(
      code === 'EEXIST'
        ? `Another command is changing the keys; if none is, delete ${draft}.`
        : `Cannot write ${draft} (${code ?? ''}).`,
    );
  }
  try {
    const keys = change(existing ? readKeyFile(file) : []);
    writeFileSync(draft, `${JSON.stringify({ version: FORMAT_VERSION, keys }, null, 2)}\n`, { flush: true });
    renameSync(draft, file);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
