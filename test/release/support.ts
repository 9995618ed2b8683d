import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, expect } from 'vitest';
import { Client, uniquePath } from '../support/client.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

// As in a user's shell: without what `npm run` says about this checkout, and without its commands.
const shellEnv = () => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^(npm_(?!config_)|npm_config_.*prefix$|NODE_ENV$)/.test(name),
    ),
  ),
  PATH: process.env.PATH.replaceAll(/[^:]*node_modules\/\.bin:/g, ''),
});

/** Resolves to what a command prints, or rejects with all of its output. */
export async function run([command, ...args], { cwd = ROOT, env = {} } = {}) {
  const options = { cwd, env: { ...shellEnv(), ...env }, maxBuffer: 64 << 20 };
  const { stdout } = await promisify(execFile)(command, args, options).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout.trim();
}

/** A folder outside the checkout, which is removed after the file's tests. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'iotdb-gateway-release-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export async function expectWriteAndQuery(url) {
  const api = new Client(url);
  const device = uniquePath();
  const record = { device, time: 1, values: { count: 2n ** 60n + 1n } };
  expect(await api.ok('/v1/insert/record', record)).toEqual({ written: 1 });
  const rows = [[1, '1152921504606846977']];
  expect(await api.rows(`${device}.count`)).toEqual(rows);
  expect(await api.data(`{ raw(paths: ["${device}.count"]) { rows } }`)).toEqual({ raw: { rows } });
}

const REFERENCES = {
  'text/html': /<(?:script|link|img)\b[^>]*?\b(?:src|href)=["'](?!data:)([^"']+)/g,
  javascript: /^(?:import|export|\})[^'"\n]*['"]([./][^'"]+)['"];$/gm,
};

/** Fetches a file and all that it loads, and adds their addresses to `seen`. */
async function load(address, seen, accept = '*/*') {
  if (seen.has(address.href)) return;
  seen.add(address.href);
  const reply = await fetch(address, { headers: { accept } });
  const text = await reply.text();
  expect(reply.status, address.href).toBe(200);
  expect(text, address.href).not.toBe('');
  for (const [type, pattern] of Object.entries(REFERENCES)) {
    if (!reply.headers.get('content-type').includes(type)) continue;
    for (const [, reference] of text.matchAll(pattern)) {
      const asset = new URL(reference, reply.url);
      expect(asset.origin).toBe(address.origin);
      await load(asset, seen);
    }
  }
}

/** Each page with its libraries, which are development dependencies and so are easily left behind. */
export async function expectPages(url) {
  for (const [page, library] of Object.entries({
    '/': /assets\/console\.js/,
    '/graphql': /graphiql/i,
    '/docs': /swagger/,
  })) {
    const seen = new Set();
    await load(new URL(page, url), seen, 'text/html');
    expect([...seen].filter((address) => address.endsWith('.js')).join(' ')).toMatch(library);
  }
}
