// Copies the pages into dist/.
import { cpSync } from 'node:fs';
import { basename } from 'node:path';

const at = (path) => new URL(`../${path}`, import.meta.url);

/** What the pages load in the browser. It is copied, so that an installed gateway needs none of these packages. */
const VENDOR = {
  graphiql: ['graphiql.min.js', 'graphiql.min.css', 'LICENSE'],
  'graphql-ws': ['umd/graphql-ws.min.js', 'LICENSE.md'],
  react: ['umd/react.production.min.js', 'LICENSE'],
  'react-dom': ['umd/react-dom.production.min.js', 'LICENSE'],
  uplot: ['dist/uPlot.esm.js', 'dist/uPlot.min.css', 'LICENSE'],
};

cpSync(at('src/modules/pages/static'), at('dist/modules/pages/static'), { recursive: true });
for (const [name, files] of Object.entries(VENDOR))
  for (const file of files)
    cpSync(
      at(`node_modules/${name}/${file}`),
      at(`dist/modules/pages/static/vendor/${name}/${basename(file)}`),
    );
