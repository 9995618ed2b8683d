// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const at = (...path) => join(ROOT, ...path);
const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});
const STAMP = at('dist', '.sources');

function run(what, command, args, options) {
  console.error(`${what}…`);
  // Its output goes to standard error, so that `npm pack` still prints only the tarball's name.
  if (spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2], ...options }).status === 0) return;
  console.error(`${what} failed; the cause is above.`);
  process.exit(1);
}

function install() {
  const { dependencies, devDependencies } = readJson(at('package.json'));
  const wanted = Object.entries({ ...dependencies, ...devDependencies });
  if (
    wanted.every(([name, version]) => readJson(at('node_modules', name, 'package.json')).version === version)
  )
    return;
  const args = ['ci', '--include=dev', '--global=false', '--ignore-scripts', '--no-audit', '--no-fund'];
  run('Installing the dependencies', 'npm', args, { shell: process.platform === 'win32' });
}

function hashOfSources() {
  const sources = readdirSync(at('src'), { recursive: true }).map((file) => join('src', file));
  const hash = createHash('sha256');
  for (const file of [...sources.sort(), 'package.json', 'tsconfig.json', join('scripts', 'setup.js')])
    if (statSync(at(file)).isFile()) hash.update(file).update(readFileSync(at(file)));
  return hash.digest('hex');
}

function build() {
  const sources = hashOfSources();
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === sources) return;
  rmSync(at('dist'), { recursive: true, force: true });
  // `npm run typecheck` checks the types; leaving that out here makes a first start quicker.
  run('Building', process.execPath, [
    at('node_modules/typescript/bin/tsc'),
    '-p',
    'tsconfig.build.json',
    '--noCheck',
  ]);
  cpSync(at('src'), at('dist'), { recursive: true, filter: (path) => !path.endsWith('.ts') });
  writeFileSync(STAMP, sources);
}

install();
build();
