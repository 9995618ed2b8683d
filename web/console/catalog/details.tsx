import { type ComponentChildren, Fragment } from 'preact';
import { messageOf, problemOf } from '../../common/http.js';
import { type Cell, columnsOf, get, getSeries, getTable, read, type TableName } from '../api.js';
import { Failure } from '../controls.js';
import { Dialog, openDialog } from '../dialog.js';
import { useLoad } from '../hooks.js';
import { nodesOf } from '../names.js';
import { sqlName } from '../sql/dialects.js';
import { changeView, type Statement, view } from '../view.js';
import { printCell, printMilliseconds, shorten } from '../words.js';

const SAMPLE_ROWS = 1000;

interface Details {
  facts: [name: string, value: ComponentChildren][];
  more?: ComponentChildren;
  /** A query for its newest rows. */
  sample: Statement;
}

const printTtl = (ttl: Cell | undefined) =>
  Number.isSafeInteger(Number(ttl ?? NaN)) ? printMilliseconds(Number(ttl)) : 'Forever';

const explain = (error: unknown) =>
  problemOf(error)?.status === 403 ? 'This account may not see it.' : messageOf(error);

/** Of the rules that cover a device, IoTDB applies the most specific. */
async function readRetention(device: string, signal: AbortSignal): Promise<string> {
  const { rules } = await get<{ rules: { pattern: string; ttl: Cell }[] }>('v1/retention', {}, signal);
  const nodes = nodesOf(device);
  const ancestors = nodes.slice(1).map((_node, at) => nodes.slice(0, -1 - at).join('.'));
  const patterns = [device, ...ancestors.map((ancestor) => `${ancestor}.**`)];
  const rule = patterns.flatMap((wanted) => rules.filter(({ pattern }) => pattern === wanted)).at(0);
  const ttl = printTtl(rule?.ttl);
  return rule && ttl !== 'Forever' ? `${ttl}, by the rule for ${rule.pattern}` : ttl;
}

async function readNewest(path: string, signal: AbortSignal): Promise<ComponentChildren> {
  const times = { timeFormat: 'iso', timeZone: view.get().zone };
  const row = (await read('v1/query/last', { paths: [path] }, signal, times)).rows.at(0);
  if (!row) return 'None';
  return (
    <>
      {shorten(printCell(row[2]), 200)} <span class="note">at {row[0]}</span>
    </>
  );
}

function labelList(labels: Record<string, string>): ComponentChildren {
  const entries = Object.entries(labels);
  if (entries.length === 0) return 'None';
  return entries.map(([name, value]) => <span key={name} class="label">{`${name}: ${value}`}</span>);
}

async function describeSeries(path: string, signal: AbortSignal): Promise<Details> {
  const series = await getSeries(path, signal);
  const [retention, newest] = await Promise.all([
    readRetention(series.device, signal).catch(explain),
    readNewest(path, signal).catch(explain),
  ]);
  const [root, ...nodes] = nodesOf(path);
  const names = [root, ...nodes.map((node) => sqlName('tree', node))];
  const sql = `SELECT ${names.pop() ?? ''} FROM ${names.join('.')} ORDER BY time DESC LIMIT ${SAMPLE_ROWS}`;
  return {
    facts: [
      ['Type', series.dataType],
      ['Encoding', series.encoding ?? 'None'],
      ['Compressor', series.compressor ?? 'None'],
      ['Alias', series.alias ?? 'None'],
      ['Tags', labelList(series.tags)],
      ['Attributes', labelList(series.attributes)],
      ['Retention', retention],
      ['Newest value', newest],
    ],
    sample: { sql, dialect: 'tree' },
  };
}

async function describeTable(name: TableName, signal: AbortSignal): Promise<Details> {
  const table = await getTable(name, signal);
  const time = sqlName('table', columnsOf(table, 'TIME')[0].name);
  const sql = `SELECT * FROM ${sqlName('table', table.name)} ORDER BY ${time} DESC LIMIT ${SAMPLE_ROWS}`;
  const more = (
    <table class="listing">
      <thead>
        <tr>
          <th>Column</th>
          <th>Category</th>
          <th>Type</th>
        </tr>
      </thead>
      <tbody>
        {table.columns.map(({ name, category, dataType }) => (
          <tr key={name}>
            <td>{name}</td>
            <td class="type">{category}</td>
            <td class="type">{dataType}</td>
          </tr>
        ))}
      </tbody>
    </table>
  );
  return {
    facts: [['Retention', printTtl(table.ttl)]],
    more,
    sample: { sql, dialect: 'table', database: table.database },
  };
}

function DetailsPanel({ subject, close }: { subject: string | TableName; close: () => void }) {
  const isSeries = typeof subject === 'string';
  const { value, error, busy } = useLoad(
    (signal) => (isSeries ? describeSeries(subject, signal) : describeTable(subject, signal)),
    [],
  );
  return (
    <Dialog title={isSeries ? subject : `${subject.database}.${subject.name}`} shape="drawer" onClose={close}>
      {busy && <p class="note">Loading…</p>}
      <Failure error={error} />
      {value && (
        <>
          <dl>
            {value.facts.map(([name, fact]) => (
              <Fragment key={name}>
                <dt>{name}</dt>
                <dd>{fact}</dd>
              </Fragment>
            ))}
          </dl>
          {value.more}
          <button
            onClick={() => {
              close();
              changeView({ page: 'sql', statement: value.sample });
            }}
          >
            Query the newest rows
          </button>
        </>
      )}
    </Dialog>
  );
}

/** Shows the type, labels and retention of a table, or of the series with some path. */
export function openDetails(subject: string | TableName): void {
  openDialog((close) => <DetailsPanel subject={subject} close={close} />);
}
