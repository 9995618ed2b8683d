import { listSeries } from '../api.js';
import { nodesOf, unquoteNode } from '../names.js';
import { sqlName } from '../sql/dialects.js';
import { changeView } from '../view.js';
import type { Imported, Options } from './importer.js';

const MOST_PLOTTED = 4;

/** Plots the first series of a file, or queries the table that it went into. */
export async function showImported(
  { devices, detected }: Imported,
  { database, table }: Options,
): Promise<void> {
  if (table) {
    const sql = `SELECT * FROM ${sqlName('table', table)} LIMIT 1000`;
    changeView({ page: 'sql', statement: { sql, dialect: 'table', database } });
    return;
  }
  const listings = devices
    .slice(0, MOST_PLOTTED)
    .map((device) => listSeries({ pattern: `${device}.*`, limit: 1000 }));
  const all = (await Promise.all(listings)).flat().map(({ path }) => path);
  const namesOf = (path: string) => [path, unquoteNode(nodesOf(path).at(-1) ?? '')];
  // The devices may have older series, which are not the file's.
  const own = Object.keys(detected?.types ?? {}).flatMap((heading) =>
    all.filter((path) => namesOf(path).includes(heading)),
  );
  const series = (own.length > 0 ? own : all).slice(0, MOST_PLOTTED);
  if (series.length > 0)
    changeView({ page: 'explorer', series, span: undefined, last: undefined, live: false });
}
