import { problemOf } from '../../common/http.js';
import { listSeries, read, type Series } from '../api.js';
import { Failure } from '../controls.js';
import { useLoad } from '../hooks.js';
import { PAGE_SIZE, SeriesItem } from './list.js';
import { revision } from './revision.js';

/** One match more than is shown tells that there are more. */
const limit = PAGE_SIZE + 1;

type Match = Pick<Series, 'path' | 'dataType'>;

export interface Filter {
  text: string;
  /** Each is `name:value`, or `name` for any value. */
  tags: string[];
}

async function findBySql(text: string, signal: AbortSignal): Promise<Match[]> {
  const sql = `SHOW TIMESERIES root.** WHERE TIMESERIES CONTAINS ? LIMIT ${limit}`;
  const { columns, rows } = await read('v1/sql/query', { sql, params: [text] }, signal);
  const [path, type] = ['Timeseries', 'DataType'].map((wanted) =>
    columns.findIndex(({ name }) => name === wanted),
  );
  return rows.map((row) => ({ path: String(row[path]), dataType: String(row[type]) }));
}

/** Patterns for the paths that contain a text. Unlike SQL, they tell capitals from small letters. */
function patternsOf(text: string): string[] {
  if (text === '') return ['root.**'];
  if (text.includes('*')) return [text.startsWith('root.') ? text : `root.**.${text}`];
  const nodes = `${text.startsWith('root.') ? text : `root.**.*${text}`}*`;
  return [nodes, `${nodes}.**`];
}

async function findSeries({ text, tags }: Filter, signal: AbortSignal): Promise<Match[]> {
  try {
    if (tags.length === 0 && !text.includes('*')) return await findBySql(text, signal);
  } catch (error) {
    // A caller who is limited to some paths may not use SQL.
    if (problemOf(error)?.status !== 403) throw error;
  }
  const lists = await Promise.all(
    patternsOf(text).map((pattern) => listSeries({ pattern, tag: tags, limit }, signal)),
  );
  return [...new Map(lists.flat().map((series) => [series.path, series])).values()];
}

function summaryOf({ length }: Match[]): string {
  if (length > PAGE_SIZE) return `More than ${PAGE_SIZE} series match. Type more to narrow them down.`;
  return length === 1 ? '1 series matches.' : `${length || 'No'} series match.`;
}

/** Takes the place of the tree while there is a filter. */
export function Matches({ filter }: { filter: Filter }) {
  const { value, error } = useLoad((signal) => findSeries(filter, signal), [filter, revision.use()]);
  return (
    <>
      <Failure error={error} />
      <p class="note" role="status">
        {value ? summaryOf(value) : !error && 'Searching…'}
      </p>
      {value
        ?.toSorted((a, b) => (a.path < b.path ? -1 : 1))
        .slice(0, PAGE_SIZE)
        .map(({ path, dataType }) => (
          <SeriesItem key={path} id={path} name={path.slice('root.'.length)} dataType={dataType} />
        ))}
    </>
  );
}
