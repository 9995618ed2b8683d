// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const at = (...path) => join(ROOT, ...path);
const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {});
const STAMP = at('dist', '.sources.json');

/** What the pages load in the browser. It is copied, so that an installed gateway needs none of these packages. */
const VENDOR = {
  graphiql: ['graphiql.min.js', 'graphiql.min.css', 'LICENSE'],
  'graphql-ws': ['umd/graphql-ws.min.js', 'LICENSE.md'],
  react: ['umd/react.production.min.js', 'LICENSE'],
  'react-dom': ['umd/react-dom.production.min.js', 'LICENSE'],
  uplot: ['dist/uPlot.esm.js', 'dist/uPlot.min.css', 'LICENSE'],
};

function install() {
  const { dependencies, devDependencies } = readJson(at('package.json'));
  const wanted = Object.entries({ ...dependencies, ...devDependencies });
  if (
    wanted.every(([name, version]) => readJson(at('node_modules', name, 'package.json')).version === version)
  )
    return;
  const args = ['ci', '--include=dev', '--global=false', '--ignore-scripts', '--no-audit', '--no-fund'];
  console.error('Installing the dependencies…');
  // The output goes to standard error, so that `npm pack` still prints only the tarball's name.
  if (
    spawnSync('npm', args, { cwd: ROOT, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' })
      .status === 0
  )
    return;
  console.error('Installing failed; the cause is above.');
  process.exit(1);
}

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((file) => statSync(join(folder, file)).isFile());
const hashOf = (file) => createHash('sha256').update(readFileSync(file)).digest('base64');
const outputOf = (file) => at('dist', file.replace(/\.ts$/, '.js'));

/** File by file, which takes a third of the time of `tsc`. `npm run typecheck` checks the types. */
async function compile(file) {
  const { default: ts } = await import('typescript');
  const compilerOptions = { ...readJson(at('tsconfig.json')).compilerOptions, module: 'esnext' };
  const source = readFileSync(at('src', file), 'utf8');
  const { outputText, diagnostics } = ts.transpileModule(source, {
    compilerOptions,
    fileName: file,
    reportDiagnostics: true,
  });
  if (diagnostics.length > 0)
    throw new Error(`src/${file}: ${ts.flattenDiagnosticMessageText(diagnostics[0].messageText, ' ')}`);
  return outputText;
}

/** Where each file of dist/ comes from. */
function listOrigins() {
  const own = filesIn(at('src'))
    .filter((file) => !file.endsWith('.d.ts'))
    .map((file) => [file, at('src', file)]);
  const vendored = Object.entries(VENDOR).flatMap(([name, files]) =>
    files.map((file) => [
      join('modules/pages/static/vendor', name, basename(file)),
      at('node_modules', name, file),
    ]),
  );
  return Object.fromEntries([...own, ...vendored]);
}

async function build() {
  const recipe = ['package.json', 'tsconfig.json', 'scripts/setup.js'].map((file) => hashOf(at(file))).join();
  const origins = listOrigins();
  const sources = Object.keys(origins);
  const hashes = Object.fromEntries(sources.map((file) => [file, hashOf(origins[file])]));
  const last = readJson(STAMP);
  const intact = last.recipe === recipe && Object.keys(last.hashes).every((file) => file in hashes);
  const changed = sources.filter((file) => !intact || last.hashes[file] !== hashes[file]);
  if (changed.length === 0) return;
  console.error('Building…');
  rmSync(intact ? STAMP : at('dist'), { recursive: true, force: true });
  for (const file of changed) {
    mkdirSync(dirname(outputOf(file)), { recursive: true });
    writeFileSync(outputOf(file), file.endsWith('.ts') ? await compile(file) : readFileSync(origins[file]));
  }
  chmodSync(at('dist', 'main.js'), 0o755);
  writeFileSync(STAMP, JSON.stringify({ recipe, hashes }));
}

install();
await build();
