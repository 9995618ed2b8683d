// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const at = (...path) => join(ROOT, ...path);
const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});
const STAMP = at('dist', '.sources.json');
const SOURCES = ['src', 'web', 'scripts', 'package.json', 'nest-cli.json', '.swcrc', 'tsconfig.json'];

function run(what, command, args, options) {
  console.error(`${what}…`);
  // The output goes to standard error, so that `npm pack` still prints only the tarball's name.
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
  const args = [
    'ci',
    '--include=dev',
    '--global=false',
    '--ignore-scripts',
    '--no-audit',
    '--no-fund',
    '--loglevel=error',
  ];
  run('Installing the dependencies', 'npm', args, { shell: process.platform === 'win32' });
}

function hashOfSources() {
  const hash = createHash('sha256');
  const add = (path) => {
    if (statSync(at(path)).isFile()) hash.update(path).update(readFileSync(at(path)));
    else for (const name of readdirSync(at(path)).sort()) add(join(path, name));
  };
  SOURCES.filter((path) => existsSync(at(path))).forEach(add);
  return hash.digest('base64');
}

async function build() {
  const hash = hashOfSources();
  if (readJson(STAMP).hash === hash) return;
  // Nest does not empty dist/ itself, so that the pages stay there while it watches the source.
  rmSync(at('dist'), { recursive: true, force: true });
  run('Building', process.execPath, [at('node_modules/@nestjs/cli/bin/nest.js'), 'build']);
  await import('./build-web.js');
  chmodSync(at('dist', 'main.js'), 0o755);
  writeFileSync(STAMP, JSON.stringify({ hash }));
}

install();
await build();
// Nest is about to change dist/ by itself, so the stamp would no longer describe it.
if (process.argv.includes('--watch')) rmSync(STAMP);
