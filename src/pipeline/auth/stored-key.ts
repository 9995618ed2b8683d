import { createCipheriv, createDecipheriv, createHash, hkdfSync, randomBytes } from 'node:crypto';
import type { Credentials } from '../../iotdb/options.js';

/** The limits that version 1 of the keys file does not know. */
export interface KeyLimits {
  writeOnly?: boolean;
  /** Canonical patterns. */
  paths?: string[];
  expiresAt?: string;
}

/**
 * One key at rest. The gateway has to log in with the account's password, so that is stored too, encrypted
 * with the key itself: the file alone gives away neither.
 */
export interface StoredKey extends KeyLimits {
  name: string;
  username: string;
  readOnly: boolean;
  createdAt: string;
  /** SHA-256 of the key, in hex. */
  hash: string;
  /** AES-256-GCM, in base64: nonce, tag, ciphertext. */
  password: string;
}

const NONCE_BYTES = 12;
const TAG_BYTES = 16;

export function looksLikeKey(text: string): boolean {
  return /^igk_[\w-]{43}$/.test(text);
}

export function isNarrowed({ writeOnly, paths, expiresAt }: KeyLimits): boolean {
  return writeOnly === true || paths !== undefined || expiresAt !== undefined;
}

export function hashKey(key: string): string {
  return createHash('sha256').update(key).digest('hex');
}

/** A narrowed key is encrypted differently, so that it stops working where its limits are lost or ignored. */
function cipherKey(key: string, limits: KeyLimits): Buffer {
  const purpose = isNarrowed(limits) ? 'iotdb-gateway password of a narrowed key' : 'iotdb-gateway password';
  return Buffer.from(hkdfSync('sha256', key, '', purpose, 32));
}

export function makeKey(
  name: string,
  { username, password }: Credentials,
  readOnly: boolean,
  limits: KeyLimits = {},
) {
  const key = `igk_${randomBytes(32).toString('base64url')}`;
  const nonce = randomBytes(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', cipherKey(key, limits), nonce);
  const ciphertext = Buffer.concat([cipher.update(password), cipher.final()]);
  const stored: StoredKey = {
    name,
    username,
    readOnly,
    ...limits,
    createdAt: new Date().toISOString(),
    hash: hashKey(key),
    password: Buffer.concat([nonce, cipher.getAuthTag(), ciphertext]).toString('base64'),
  };
  return { key, stored };
}

/** Undefined if the entry has been damaged. */
export function credentialsOf(stored: StoredKey, key: string): Credentials | undefined {
  const sealed = Buffer.from(stored.password, 'base64');
  try {
    const decipher = createDecipheriv(
      'aes-256-gcm',
      cipherKey(key, stored),
      sealed.subarray(0, NONCE_BYTES),
      {
        authTagLength: TAG_BYTES,
      },
    );
    decipher.setAuthTag(sealed.subarray(NONCE_BYTES, NONCE_BYTES + TAG_BYTES));
    const plain = Buffer.concat([
      decipher.update(sealed.subarray(NONCE_BYTES + TAG_BYTES)),
      decipher.final(),
    ]);
    return { username: stored.username, password: plain.toString() };
  } catch {
    return undefined;
  }
}
