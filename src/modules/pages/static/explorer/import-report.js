import { button, element } from '../common/dom.js';
import { get } from './api.js';
import { openDialog } from './dialog.js';
import { nodesOf } from './paths.js';
import { showTree } from './tree.js';
import { changeView } from './view.js';
import { countOf } from './words.js';

const MOST_PLOTTED = 4;

/** Plots the file's first series, or else some of its devices'. */
async function showImported({ devices, detected }) {
  const listings = devices
    .slice(0, MOST_PLOTTED)
    .map((device) => get('v1/timeseries', { pattern: `${device}.*`, limit: 1000 }));
  const all = (await Promise.all(listings)).flatMap(({ timeseries }) => timeseries.map(({ path }) => path));
  const namesOf = (path) => [path, nodesOf(path).at(-1), nodesOf(path).at(-1).slice(1, -1)];
  const own = Object.keys(detected.types).flatMap((heading) =>
    all.filter((path) => namesOf(path).includes(heading)),
  );
  const paths = (own.length > 0 ? own : all).slice(0, MOST_PLOTTED);
  if (paths.length > 0) changeView({ paths, range: {}, live: false });
  await showTree(paths[0]);
}

export function listOf(texts) {
  if (texts.length === 0) return '';
  return element('ul', { className: 'faults', tabIndex: 0 }, ...texts.map((text) => element('li', {}, text)));
}

export const describeFaults = (faults) => faults.map(({ pointer, detail }) => `${pointer}: ${detail}`);

function reportOf({ written, rows, skipped, errors, warnings, detected }) {
  const { timeColumn, timeFormat, timeZone, encoding } = detected;
  const how = `Times from "${timeColumn}", as ${timeFormat ?? 'written'}, in ${timeZone} where they name no zone. Read as ${encoding}.`;
  return [
    element('p', { role: 'status' }, `Stored ${countOf(written, 'point')} from ${countOf(rows, 'row')}.`),
    element('p', { className: 'note' }, how),
    listOf(warnings),
    skipped > 0 && element('p', { className: 'error' }, `Skipped ${countOf(skipped, 'bad row')}:`),
    listOf(describeFaults(errors)),
  ];
}

export function openReport(file, imported) {
  const done = button('Done', () => dialog.close(), { className: 'primary' });
  const actions = element('div', { className: 'actions' }, done);
  const dialog = openDialog(`Imported ${file.name}`, ...reportOf(imported), actions);
  done.focus();
  showImported(imported).catch(({ message }) => {
    actions.before(element('p', { className: 'error' }, `The series could not be listed. ${message}`));
  });
}
