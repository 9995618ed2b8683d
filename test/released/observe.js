// How a built gateway is looked at. Recording a release and testing today's code share this.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CHART = 'deploy/helm/iotdb-gateway';

/** A file of the record of release 0.1.0. */
export const released = (name) => fileURLToPath(new URL(`0.1.0/${name}`, import.meta.url));
export const readText = (...path) => readFileSync(join(...path), 'utf8');
export const readJson = (...path) => JSON.parse(readText(...path));

/** Runs the command as package.json names it, with no settings but those given. */
export function runCommand(args, { env = {}, stdin = '', root = ROOT } = {}) {
  const main = join(root, readJson(root, 'package.json').bin['iotdb-gateway']);
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [main, ...args], { env }, (error, stdout, stderr) =>
      resolve({ status: error ? error.code : 0, stdout, stderr }),
    );
    child.stdin.on('error', () => undefined).end(stdin);
  });
}

/** What `config` prints, by variable, or else its complaint. */
export async function settingsInEffect(args, options) {
  const { status, stdout, stderr } = await runCommand(['config', ...args], options);
  if (status !== 0) return stderr.trim();
  return Object.fromEntries([...stdout.matchAll(/^(\w+)=(.*)$/gm)].map((match) => match.slice(1)));
}

/** The flags in a command's help, each with the choices that it lists. */
export async function flagsOf(command, root) {
  const { stdout } = await runCommand([command, '--help'].filter(Boolean), { root });
  const flags = {};
  for (const [, flag, choices] of stdout.matchAll(/(--[a-z][a-z-]*)(?: (\w+(?:\|\w+)+))?/g))
    flags[flag] = { ...flags[flag], ...Object.fromEntries(choices?.split('|').map((c) => [c, true]) ?? []) };
  return flags;
}

/** No request provokes every error, so this reads their table, from whichever module holds it. */
export async function errorStatuses(root = ROOT) {
  const dist = join(root, 'dist');
  const file = readdirSync(dist, { recursive: true }).find(
    (name) => name.endsWith('.js') && readText(dist, name).includes('export const ERROR_KINDS'),
  );
  const { ERROR_KINDS } = await import(pathToFileURL(join(dist, file)).href);
  return Object.fromEntries(Object.entries(ERROR_KINDS).map(([code, [status]]) => [code, status]));
}

/** Labels whose values depend on the machine, or on which calls the gateway chooses to make. */
const OPEN_LABELS = ['node', 'rpc'];

/** Each metric's type and, for the gateway's own, its labels with the values that they have taken. */
export function parseMetrics(text) {
  const metrics = {};
  let labels;
  for (const line of text.split('\n')) {
    const [, name, type] = /^# TYPE (\S+) (\S+)/.exec(line) ?? [];
    if (name) {
      labels = name.startsWith('iotdb_gateway_') ? {} : undefined;
      metrics[name] = { type, labels };
    } else if (labels && !line.startsWith('#')) {
      for (const [, label, value] of line.matchAll(/(\w+)="((?:[^"\\]|\\.)*)"/g)) {
        labels[label] ??= {};
        if (!OPEN_LABELS.includes(label)) labels[label][value] = true;
      }
    }
  }
  return metrics;
}

/** Members whose wording may change, or that differ from one request to the next. */
const UNSTABLE = ['detail', 'title', 'message', 'reason', 'requestId', 'error'];

/** Sends a request, and gives the reply's status, media type and body. */
export async function exchange(url, { to, as, body, accept, ignoreBody }) {
  const [method, path] = to.split(' ');
  const isText = typeof body === 'string';
  const headers = {
    ...(as && { authorization: as.startsWith('igk_') ? `Bearer ${as}` : `Basic ${btoa(as)}` }),
    ...(body && {
      'content-type': isText ? (path.includes('/csv') ? 'text/csv' : 'text/plain') : 'application/json',
    }),
    ...(accept && { accept }),
  };
  const reply = await fetch(url + path, { method, headers, body: isText ? body : JSON.stringify(body) });
  const type = reply.headers.get('content-type')?.split(';')[0];
  const bytes = Buffer.from(await reply.arrayBuffer());
  return { status: reply.status, type, body: ignoreBody ? undefined : await readBody(type, bytes) };
}

async function readBody(type = '', bytes) {
  if (/[/+]json$/.test(type))
    return JSON.parse(bytes.toString(), (key, value) => (UNSTABLE.includes(key) ? typeof value : value));
  if (!type.includes('arrow')) return bytes.toString();
  // Padding and batch sizes are free to change, so a reader's view is compared.
  const { tableFromIPC } = await import('@uwdata/flechette');
  const table = tableFromIPC(bytes, { useBigInt: true });
  return table.schema.fields.map(({ name, type }, at) => ({
    name,
    type: JSON.stringify(type, (key, value) => (key === 'values' ? undefined : value)),
    values: [...table.getChildAt(at)].map((value) =>
      value === null ? null : String(value instanceof Uint8Array ? [...value] : value),
    ),
  }));
}
