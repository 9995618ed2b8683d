import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { UsageError } from '../config/settings.js';

/** Reads one line from standard input, without showing it on a terminal. Arguments would show in `ps`. */
export async function askPassword(username: string): Promise<string> {
  const terminal = process.stdin.isTTY;
  if (terminal) process.stderr.write(`Password of ${username}: `);
  const output = new Writable({
    write: (_chunk, _encoding, done) => {
      done();
    },
  });
  const lines = createInterface({ input: process.stdin, output, terminal });
  const first = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (terminal) process.stderr.write('\n');
  if (first.done || first.value === '')
    throw new UsageError(`Give the password of ${username} on standard input.`);
  return first.value;
}
