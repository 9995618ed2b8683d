import { randomBytes } from 'node:crypto';
import { DateTime } from 'luxon';
import { UsageError } from '../config/settings.js';
import { MAX_SCOPE_PATTERNS } from '../data/path-scope/path-scope.js';
import { Refusal, show } from '../errors/faults.js';
import { readPattern, splitOutsideBackticks } from '../iotdb/path.js';
import { KeyFile, updateKeyFile } from '../pipeline/auth/key-file.js';
import { type KeyLimits, makeKey, type StoredKey } from '../pipeline/auth/stored-key.js';
import { type Command, readArguments } from './arguments.js';
import { askPassword } from './password.js';

const OPTIONS = {
  user: { type: 'string' },
  name: { type: 'string' },
  'read-only': { type: 'boolean', default: false },
  'write-only': { type: 'boolean', default: false },
  paths: { type: 'string', multiple: true },
  expires: { type: 'string' },
  'api-keys-file': { type: 'string' },
} as const;

const UNITS = { s: 'seconds', m: 'minutes', h: 'hours', d: 'days', w: 'weeks', mo: 'months', y: 'years' };

/** `--paths` takes all the patterns that follow it. */
function readCommandLine(args: string[]) {
  const { values, positionals } = readArguments({ args, options: OPTIONS, allowPositionals: true });
  const isPattern = (word: string) => values.paths !== undefined && word.includes('.');
  return {
    ...values,
    paths: values.paths?.concat(positionals.filter(isPattern)),
    action: positionals.filter((word) => !isPattern(word)).join(' '),
  };
}

type CommandLine = ReturnType<typeof readCommandLine>;

function readPaths(given: string[]): string[] {
  const patterns = given
    .flatMap((list) => splitOutsideBackticks(list, ','))
    .map((text) => {
      const pattern = readPattern(text.trim());
      if (pattern instanceof Refusal) throw new UsageError(`--paths ${show(text)}: ${pattern.detail}.`);
      return pattern;
    });
  if (patterns.length > MAX_SCOPE_PATTERNS)
    throw new UsageError(`--paths takes at most ${MAX_SCOPE_PATTERNS} patterns.`);
  return [...new Set(patterns)];
}

function readExpiry(text: string): string {
  const [, count, unit] = /^(\d{1,9})(s|mo?|h|d|w|y)$/.exec(text) ?? [];
  const expiry = count
    ? DateTime.utc().plus({ [UNITS[unit as keyof typeof UNITS]]: Number(count) })
    : DateTime.fromISO(/^\d{4}-\d\d-\d\d/.test(text) ? text : '', { zone: 'utc' });
  if (expiry.toMillis() > Date.now()) return expiry.toJSDate().toISOString();
  throw new UsageError(
    `--expires must be a duration such as 90d or 12h, or a future date, not ${show(text)}.`,
  );
}

function readLimits(line: CommandLine): KeyLimits {
  const { 'read-only': readOnly, 'write-only': writeOnly, paths, expires } = line;
  if (readOnly && writeOnly) throw new UsageError('Give --read-only or --write-only, not both.');
  return {
    writeOnly: writeOnly || undefined,
    paths: paths && readPaths(paths),
    expiresAt: expires === undefined ? undefined : readExpiry(expires),
  };
}

async function create(file: string, line: CommandLine): Promise<void> {
  const { user: username } = line;
  if (!username) throw new UsageError('Name the IoTDB account with --user.');
  const limits = readLimits(line);
  const name = line.name ?? `${username}-${randomBytes(3).toString('hex')}`;
  const { key, stored } = makeKey(
    name,
    { username, password: await askPassword(username) },
    line['read-only'],
    limits,
  );
  updateKeyFile(file, (keys) => {
    if (keys.some((other) => other.name === name))
      throw new UsageError(`There is a key named ${name} already.`);
    return [...keys, stored];
  });
  for (const path of limits.paths ?? [])
    if (!path.includes('*')) console.error(`${path} is one series. For all that is below it, use ${path}.**`);
  console.error(`Added ${name} to ${file}. The key is shown only this once:`);
  console.log(key);
}

function revoke(file: string, name: string | undefined): void {
  updateKeyFile(file, (keys) => {
    if (!keys.some((key) => key.name === name))
      throw new UsageError('Give --name one of the names that "key list" shows.');
    return keys.filter((key) => key.name !== name);
  });
}

function describe({ name, username, readOnly, writeOnly, createdAt, expiresAt, paths }: StoredKey): string {
  const mode = readOnly ? 'read-only' : writeOnly ? 'write-only' : 'read-write';
  const expiry = expiresAt && `${Date.parse(expiresAt) > Date.now() ? 'expires' : 'expired'} ${expiresAt}`;
  return [name, username, mode, createdAt, expiry, paths?.join(' ')].join('\t').trimEnd();
}

export const command: Command = {
  help: `Usage: iotdb-gateway key create --user NAME [--name LABEL] [--read-only | --write-only]
                                [--paths PATTERN…] [--expires WHEN]
       iotdb-gateway key list
       iotdb-gateway key revoke --name LABEL

Manages the API keys in API_KEYS_FILE (or --api-keys-file FILE). "create" reads the account's
password from standard input and prints the key. A running gateway notices a change within seconds.

  --read-only    The key cannot change anything
  --write-only   The key can only add points and series
  --paths        The key reaches only these series, such as 'root.fleet.truck7.**'
  --expires      A duration (90d; the units are s, m, h, d, w, mo and y) or an ISO date, in UTC`,
  async run(args) {
    const line = readCommandLine(args);
    const file = line['api-keys-file'] ?? process.env.API_KEYS_FILE;
    if (!file) throw new UsageError('Name the file with API_KEYS_FILE or --api-keys-file.');
    if (line.action === 'create') await create(file, line);
    else if (line.action === 'revoke') revoke(file, line.name);
    else if (line.action === 'list') for (const key of new KeyFile(file).read()) console.log(describe(key));
    else throw new UsageError('Say "key create", "key list" or "key revoke"; see --help.');
  },
};
