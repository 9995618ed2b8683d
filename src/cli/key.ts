import { randomBytes } from 'node:crypto';
import { UsageError } from '../config/settings.js';
import { makeKey, readKeyFile, updateKeyFile } from '../pipeline/auth/key-file.js';
import { type Command, readArguments } from './arguments.js';
import { askPassword } from './password.js';

const OPTIONS = {
  user: { type: 'string' },
  name: { type: 'string' },
  'read-only': { type: 'boolean', default: false },
  'api-keys-file': { type: 'string' },
} as const;

async function create(
  file: string,
  username: string | undefined,
  readOnly: boolean,
  givenName?: string,
): Promise<void> {
  if (!username) throw new UsageError('Name the IoTDB account with --user.');
  const name = givenName ?? `${username}-${randomBytes(3).toString('hex')}`;
  const { key, stored } = makeKey(name, { username, password: await askPassword(username) }, readOnly);
  updateKeyFile(file, (keys) => {
    if (keys.some((other) => other.name === name))
      throw new UsageError(`There is a key named ${name} already.`);
    return [...keys, stored];
  });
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

export const command: Command = {
  help: `Usage: iotdb-gateway key create --user NAME [--name LABEL] [--read-only]
       iotdb-gateway key list
       iotdb-gateway key revoke --name LABEL

Manages the Bearer keys in API_KEYS_FILE (or --api-keys-file FILE). "create" reads the account's
password from standard input and prints the key. A running gateway notices a change within seconds.`,
  async run(args) {
    const { values, positionals } = readArguments({ args, options: OPTIONS, allowPositionals: true });
    const file = values['api-keys-file'] ?? process.env.API_KEYS_FILE;
    if (!file) throw new UsageError('Name the file with API_KEYS_FILE or --api-keys-file.');
    const action = positionals.join(' ');
    if (action === 'create') await create(file, values.user, values['read-only'], values.name);
    else if (action === 'revoke') revoke(file, values.name);
    else if (action !== 'list')
      throw new UsageError('Say "key create", "key list" or "key revoke"; see --help.');
    else
      for (const { name, username, readOnly, createdAt } of readKeyFile(file))
        console.log([name, username, readOnly ? 'read-only' : 'read-write', createdAt].join('\t'));
  },
};
