import { renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { JsonFile } from '../../config/json-file.js';
import { UsageError } from '../../config/settings.js';
import { MAX_SCOPE_PATTERNS } from '../../data/path-scope/path-scope.js';
import { isObject } from '../../runtime/is-object.js';
import { readPattern } from '../../iotdb/path.js';
import { isNarrowed, type StoredKey } from './stored-key.js';

export { makeKey } from './stored-key.js';

type FieldRule = [expected: string, accepts: (value: unknown) => boolean];

const TEXT: FieldRule = ['a string', (value) => typeof value === 'string'];
const FLAG: FieldRule = ['a boolean', (value) => typeof value === 'boolean'];

const optional = ([expected, accepts]: FieldRule): FieldRule => [
  expected,
  (value) => value === undefined || accepts(value),
];

const FIELDS = Object.entries({
  name: TEXT,
  username: TEXT,
  readOnly: FLAG,
  createdAt: TEXT,
  hash: TEXT,
  password: TEXT,
  writeOnly: optional(FLAG),
  expiresAt: optional(['a date and time', (value) => typeof value === 'string' && Date.parse(value) >= 0]),
  paths: optional([
    `a list of 1 to ${MAX_SCOPE_PATTERNS} patterns, written as "key create" writes them,`,
    (value) =>
      Array.isArray(value) &&
      value.length > 0 &&
      value.length <= MAX_SCOPE_PATTERNS &&
      value.every((pattern) => readPattern(pattern) === pattern),
  ]),
} satisfies Record<keyof StoredKey, FieldRule>);

export class KeyFile extends JsonFile {
  constructor(path: string) {
    super('API_KEYS_FILE', path, '; make it with "iotdb-gateway key create"');
  }

  /** Checks each key only as it is asked for, so that the caller can pause in a long file. */
  *keys(bytes?: Buffer): Generator<StoredKey> {
    const content = this.parse(bytes);
    if (content === undefined) return;
    if (!isObject(content) || !Array.isArray(content.keys)) throw this.problem('has no list of "keys"');
    if (content.version !== 1 && content.version !== 2)
      throw this.problem('is not of format version 1 or 2, which this gateway reads');
    for (const [at, key] of (content.keys as unknown[]).entries()) {
      for (const [field, [expected, accepts]] of FIELDS)
        if (!isObject(key) || !accepts(key[field]))
          throw this.problem(`needs ${expected} at /keys/${at}/${field}`);
      yield key as StoredKey;
    }
  }

  read(): StoredKey[] {
    return [...this.keys()];
  }
}

/** Changes the file in one step. The draft doubles as a lock, so that two commands cannot lose a key. */
export function updateKeyFile(path: string, change: (keys: StoredKey[]) => StoredKey[]): void {
  const draft = `${path}.new`;
  const existing = statSync(path, { throwIfNoEntry: false });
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
    const keys = change(existing ? new KeyFile(path).read() : []);
    // A gateway that only knows version 1 must refuse the file, since it would ignore the limits.
    const version = keys.some(isNarrowed) ? 2 : 1;
    writeFileSync(draft, `${JSON.stringify({ version, keys }, null, 2)}\n`, { flush: true });
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
}
