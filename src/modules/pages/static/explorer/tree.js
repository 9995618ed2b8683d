import { button, byId, element } from '../common/dom.js';
import { get } from './api.js';
import { seriesItem } from './series-item.js';

const PAGE = 100;

/** Fills `list` with a page of `/v1/KIND`, and a button for the next. Resolves to whether the page was empty. */
async function addPage(list, source, offset = 0) {
  const { kind, filter, toItem } = source;
  const status = list.appendChild(element('p', { className: 'note' }, 'Loading…'));
  const offer = (label, from) =>
    button(
      label,
      async () => {
        const previous = status.previousElementSibling;
        status.remove();
        await addPage(list, source, from);
        previous?.nextElementSibling?.querySelector('summary, input, button')?.focus();
      },
      { className: 'link' },
    );
  try {
    const { [kind]: entries } = await get(`v1/${kind}`, { ...filter, limit: PAGE + 1, offset });
    status.before(...entries.slice(0, PAGE).map(toItem));
    if (entries.length > PAGE) status.replaceChildren(offer(`More ${source.noun ?? kind}`, offset + PAGE));
    else status.remove();
    return entries.length === 0;
  } catch (error) {
    status.replaceChildren(
      element('span', { className: 'error', role: 'alert' }, error.message),
      ' ',
      offer('Try again', offset),
    );
    return false;
  }
}

async function fill(parent, sources, whenEmpty) {
  const lists = sources.map(() => element('div'));
  parent.replaceChildren(...lists);
  const empty = await Promise.all(sources.map((source, at) => addPage(lists[at], source)));
  if (empty.every(Boolean)) lists[0].append(element('p', { className: 'note' }, whenEmpty));
}

/** Loads what it holds each time that it opens, so that reopening it shows new series. */
function branch(name, sources, open) {
  const children = element('div');
  const ontoggle = ({ target }) => target.open && fill(children, sources, 'No series');
  return element('details', { open, ontoggle }, element('summary', {}, name), children);
}

const seriesOf = (device) => ({
  kind: 'timeseries',
  noun: 'series',
  filter: { pattern: `${device}.*` },
  toItem: (series) => seriesItem(series.measurement, series),
});

const devicesOf = (database, openPath) => ({
  kind: 'devices',
  filter: { pattern: `${database}.**` },
  toItem: ({ path }, _at, { length }) =>
    branch(
      path.slice(database.length + 1),
      [seriesOf(path)],
      length === 1 || openPath.startsWith(`${path}.`),
    ),
});

/** Lists the databases. The way to the series `openPath` is opened, and so is a branch that stands alone. */
export function showTree(openPath = '') {
  const toItem = ({ name }, _at, { length }) =>
    branch(
      name,
      [devicesOf(name, openPath), seriesOf(name)],
      length === 1 || openPath.startsWith(`${name}.`),
    );
  return fill(
    byId('tree'),
    [{ kind: 'databases', toItem }],
    'There is no database that this account may see.',
  );
}
