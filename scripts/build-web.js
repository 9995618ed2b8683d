// Bundles the pages of web/ into dist/web, so that an installed gateway needs none of their packages.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build, stop } from 'esbuild';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const OUT = join(ROOT, 'dist/web');

/** These come ready-built. Copying them takes a fraction of the time that bundling their sources would. */
const COPIED = [
  'node_modules/graphiql/graphiql.min.js',
  'node_modules/graphiql/graphiql.min.css',
  'node_modules/react/umd/react.production.min.js',
  'node_modules/react-dom/umd/react-dom.production.min.js',
];

/** The licence of each package that one of the files belongs to. */
function licencesOf(files) {
  const folders = files.flatMap((file) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(file) ?? []);
  return [...new Set(folders)].sort().map((folder) => {
    const name = folder.split('node_modules/').at(-1);
    const licence = readdirSync(join(ROOT, folder)).find((file) => /^licen[cs]e/i.test(file));
    if (!licence) throw new Error(`${name} is part of the pages, but has no licence file`);
    return `===== ${name} =====\n\n${readFileSync(join(ROOT, folder, licence), 'utf8').trim()}\n`;
  });
}

rmSync(OUT, { recursive: true, force: true });
const { metafile } = await build({
  absWorkingDir: ROOT,
  entryPoints: ['console', 'playground', 'docs'].map((page) => ({ in: `web/${page}/main.tsx`, out: page })),
  outdir: OUT,
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2023',
  metafile: true,
  logLevel: 'warning',
});
// `npm start` goes on to serve in this process, and esbuild's own process would stay for as long.
await stop();
cpSync(join(ROOT, 'web/public'), OUT, { recursive: true });
for (const file of COPIED) cpSync(join(ROOT, file), join(OUT, basename(file)));
writeFileSync(join(OUT, 'licenses.txt'), licencesOf([...Object.keys(metafile.inputs), ...COPIED]).join('\n'));
