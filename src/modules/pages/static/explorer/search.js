import { byId, element } from '../common/dom.js';
import { get, query } from './api.js';
import { seriesItem } from './series-item.js';

const MAX_MATCHES = 100;
const PAUSE_MS = 250;

/** The server does the searching, and sends one match more than is shown. */
async function findSeries(text, signal) {
  const limit = MAX_MATCHES + 1;
  if (text.includes('*')) {
    const pattern = text.startsWith('root.') ? text : `root.**.${text}`;
    return (await get('v1/timeseries', { pattern, limit }, signal)).timeseries;
  }
  const sql = `SHOW TIMESERIES root.** WHERE TIMESERIES CONTAINS ? LIMIT ${limit}`;
  const { columns, rows } = await query('v1/sql/query', { sql, params: [text] }, signal);
  const [path, type] = ['Timeseries', 'DataType'].map((wanted) =>
    columns.findIndex(({ name }) => name === wanted),
  );
  return rows
    .map((row) => ({ path: row[path], dataType: row[type] }))
    .sort((a, b) => (a.path < b.path ? -1 : 1));
}

function summaryOf({ length }) {
  if (length > MAX_MATCHES) return `More than ${MAX_MATCHES} series match. Type more to narrow them down.`;
  return length === 1 ? '1 series matches.' : `${length || 'No'} series match.`;
}

async function showMatches(text, signal) {
  const matches = byId('matches');
  try {
    const found = await findSeries(text, signal);
    matches.replaceChildren(
      element('p', { className: 'note', role: 'status' }, summaryOf(found)),
      ...found.slice(0, MAX_MATCHES).map((series) => seriesItem(series.path.slice('root.'.length), series)),
    );
  } catch (error) {
    if (!signal.aborted)
      matches.replaceChildren(element('p', { className: 'error', role: 'alert' }, error.message));
  }
}

/** While the search field holds text, its matches stand in place of the tree. */
export function startSearch() {
  let searching;
  byId('search').oninput = ({ target }) => {
    const text = target.value.trim();
    searching?.abort();
    const { signal } = (searching = new AbortController());
    byId('tree').hidden = text !== '';
    byId('matches').hidden = text === '';
    if (text) setTimeout(() => showMatches(text, signal), PAUSE_MS);
    else byId('matches').replaceChildren();
  };
}
