import { accessSync, closeSync, constants, createReadStream, openSync, readSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { SingleBar } from 'cli-progress';
import { UsageError } from '../config/settings.js';
import { isArrow } from '../formats/import/unpack.js';
import { type Command, readArguments } from './arguments.js';
import { joinNegativeValues, queryOf, ROUTE_FLAGS, ROUTE_FLAGS_HELP } from './import-flags.js';
import { counted, storedPoints, summarize } from './import-summary.js';
import { type Reply, upload } from './import-upload.js';
import { askPassword } from './password.js';

const DEFAULT_URL = 'http://127.0.0.1:3000';
const STANDARD_INPUT = '-';

const OPTIONS = {
  ...ROUTE_FLAGS,
  url: { type: 'string' },
  user: { type: 'string' },
  password: { type: 'string' },
} as const;

/** In bytes; 0 for a pipe. Fails if the file cannot be read, which should show before any is imported. */
function sizeOf(file: string): number {
  if (file === STANDARD_INPUT) return 0;
  try {
    accessSync(file, constants.R_OK);
    const stats = statSync(file);
    if (stats.isDirectory()) throw new Error('it is a folder');
    return stats.size;
  } catch (error) {
    throw new UsageError(`Cannot read ${file}: ${(error as Error).message.split(',')[0]}.`);
  }
}

function routeAt(gateway: string): URL {
  const url = URL.canParse(gateway) ? new URL(gateway) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.username !== '' || url.password !== '')
    throw new UsageError(`--url must be like ${DEFAULT_URL}, with no account in it.`);
  url.pathname = `${url.pathname.replace(/\/$/, '')}/v1/insert/csv`;
  return url;
}

async function authorizationOf(
  flags: { user?: string; password?: string },
  files: string[],
): Promise<string> {
  const { IOTDB_GATEWAY_KEY: key, IOTDB_GATEWAY_USER, IOTDB_GATEWAY_PASSWORD } = process.env;
  if (key && (flags.user ?? flags.password) === undefined) return `Bearer ${key.trim()}`;
  const user = flags.user ?? IOTDB_GATEWAY_USER ?? 'root';
  const given = flags.password ?? IOTDB_GATEWAY_PASSWORD;
  if (given === undefined && files.includes(STANDARD_INPUT))
    throw new UsageError('With a file on standard input, set IOTDB_GATEWAY_PASSWORD or IOTDB_GATEWAY_KEY.');
  return `Basic ${Buffer.from(`${user}:${given ?? (await askPassword(user))}`).toString('base64')}`;
}

/** Only a regular file can be looked into before it is sent. */
function isArrowFile(file: string, size: number): boolean {
  if (size === 0) return false;
  const [start, descriptor] = [Buffer.alloc(8), openSync(file, 'r')];
  readSync(descriptor, start);
  closeSync(descriptor);
  return isArrow(start.toString('latin1'));
}

async function send(file: string, size: number, csvRoute: URL, authorization: string): Promise<Reply> {
  const arrow = isArrowFile(file, size);
  const arrowRoute = csvRoute.searchParams.has('table') ? 'table' : 'tablet';
  const url = arrow ? new URL(arrowRoute + csvRoute.search, csvRoute) : csvRoute;
  const bar = new SingleBar({
    format: size > 0 ? '{file} [{bar}] {percentage}%, {eta_formatted} left' : '{file}: {value} bytes',
    clearOnComplete: true,
    etaBuffer: 200,
    // The default turns line wrapping off, and Ctrl-C would leave it so.
    linewrap: true,
  });
  const source = file === STANDARD_INPUT ? process.stdin : createReadStream(file);
  bar.start(size || Number.MAX_SAFE_INTEGER, 0, { file: basename(file) });
  const reply = upload(
    url,
    authorization,
    source,
    arrow ? 'application/vnd.apache.arrow.stream' : 'text/csv',
  );
  source.on('data', (chunk: Buffer | string) => {
    bar.increment(chunk.length);
  });
  try {
    return await reply;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    const detail =
      code === 'ECONNREFUSED' || code === 'ENOTFOUND'
        ? `No gateway answers at ${url.origin} (${code}); start one, or give --url.`
        : `The upload to ${url.origin} failed: ${message}. Some rows may be stored, and sending the file again is safe.`;
    return { status: 0, detail };
  } finally {
    bar.stop();
  }
}

export const command: Command = {
  help: `Usage: iotdb-gateway import FILE… [options]

Imports CSV files (plain or gzipped), .xlsx workbooks and Arrow files through a running gateway.
"-" is standard input. Exits with 1 if a file failed, a row was left out, or a preview has a question.

  --url URL                             The gateway (IOTDB_GATEWAY_URL; default ${DEFAULT_URL})
  --user NAME                           The IoTDB account (IOTDB_GATEWAY_USER; default root)
  --password TEXT                       Shows in the process list: prefer IOTDB_GATEWAY_PASSWORD, or the prompt.
                                        Without these two flags, a Bearer key in IOTDB_GATEWAY_KEY comes first
${ROUTE_FLAGS_HELP}`,
  async run(args) {
    const { values, positionals: files } = readArguments({
      args: joinNegativeValues(args),
      options: OPTIONS,
      allowPositionals: true,
    });
    if (files.length === 0) throw new UsageError('Name the files to import; see --help.');
    if (files.indexOf(STANDARD_INPUT) !== files.lastIndexOf(STANDARD_INPUT))
      throw new UsageError('Standard input can be read only once.');
    const sizes = files.map(sizeOf);
    const url = routeAt(values.url ?? process.env.IOTDB_GATEWAY_URL ?? DEFAULT_URL);
    url.search = queryOf(values).toString();
    const authorization = await authorizationOf(values, files);
    let written = 0;
    let whole = 0;
    for (const [at, file] of files.entries()) {
      const started = performance.now();
      const reply = await send(file, sizes[at], url, authorization);
      console.log(summarize(file, reply, (performance.now() - started) / 1000));
      written += storedPoints(reply);
      if (reply.status === 200 && !reply.skipped && !reply.question) whole++;
      // The next file would fare no better, and more wrong logins could get this client throttled.
      if (reply.status !== 0 && reply.status !== 401) continue;
      for (const left of files.slice(at + 1)) console.log(`${left}: not sent`);
      break;
    }
    if (files.length > 1 && !(values as Record<string, unknown>).preview)
      console.log(`${counted(written, 'point')} in all; ${whole} of ${files.length} files imported whole.`);
    if (whole < files.length) process.exitCode = 1;
  },
};
