import { problemOf } from '../../common/http.js';
import {
  columnsOf,
  getTable,
  listTableDatabases,
  listTables,
  read,
  type Table,
  type TableName,
  tableRoute,
} from '../api.js';
import { deviceName, fieldId, fieldOf, type Tags } from '../explorer/sources.js';
import { view } from '../view.js';
import { Branch, List, type Page, PAGE_SIZE, SeriesItem } from './list.js';
import type { Filter } from './matches.js';

const firstPlotted = () => fieldOf(view.get().series.at(0) ?? '');

const fieldsOf = (table: Table, tags: Tags) =>
  columnsOf(table, 'FIELD').map(({ name, dataType }) => (
    <SeriesItem key={name} id={fieldId(table, name, tags)} name={name} dataType={dataType} />
  ));

async function loadDevices(
  name: TableName,
  filter: Filter,
  signal: AbortSignal,
  cursor?: string,
): Promise<Page> {
  const table = await getTable(name, signal);
  const tagNames = columnsOf(table, 'TAG').map(({ name }) => name);
  const labels = [...tagNames, ...columnsOf(table, 'ATTRIBUTE').map(({ name }) => name)];
  const wanted = filter.tags.map((tag) => {
    const [column, eq] = tag.split(/:(.*)/s);
    // IoTDB keeps the names of columns in lower case.
    return [column.toLowerCase(), tag.includes(':') ? { eq } : { isNull: false }] as const;
  });
  if (wanted.some(([tag]) => !labels.includes(tag))) return { items: [] };
  if (tagNames.length === 0) return { items: fieldsOf(table, {}) };
  const where = Object.fromEntries(wanted);
  const body = { where: wanted.length > 0 ? where : undefined, pageSize: PAGE_SIZE, cursor };
  const { columns, rows, next } = await read(`${tableRoute(name)}/devices`, body, signal);
  const items = rows.map((row) => {
    const tags = Object.fromEntries(
      tagNames.map((tag) => [tag, row[columns.findIndex(({ name }) => name === tag)]]),
    );
    const key = JSON.stringify(tags);
    return (
      <Branch
        key={key}
        name={deviceName(tags)}
        revealed={rows.length === 1 || key === JSON.stringify(firstPlotted()?.tags)}
      >
        {fieldsOf(table, tags)}
      </Branch>
    );
  });
  return { items, next };
}

async function loadTables(database: string, filter: Filter, signal: AbortSignal): Promise<Page> {
  const text = filter.text.toLowerCase();
  const tables = (await listTables(database, signal)).filter(({ name }) =>
    `${database}.${name}`.includes(text),
  );
  const items = tables.map((table) => (
    <Branch
      key={table.name}
      name={table.name}
      subject={table}
      revealed={tables.length === 1 || table.name === firstPlotted()?.table.name}
    >
      <List
        noun="devices"
        load={(signal, cursor) => loadDevices(table, filter, signal, cursor)}
        whenEmpty="No devices"
      />
    </Branch>
  ));
  return { items };
}

async function loadDatabases(filter: Filter, signal: AbortSignal): Promise<Page> {
  try {
    const names = await listTableDatabases(signal);
    const isFiltered = filter.text !== '' || filter.tags.length > 0;
    const items = names.map((name) => (
      <Branch
        key={name}
        name={name}
        revealed={names.length === 1 || isFiltered || name === firstPlotted()?.table.database}
      >
        <List noun="tables" load={(signal) => loadTables(name, filter, signal)} whenEmpty="No tables" />
      </Branch>
    ));
    return { items };
  } catch (error) {
    const { status, detail } = problemOf(error) ?? {};
    // A server without tables, or an account that may not use them, is no failure.
    if (status === 501 || status === 403) return { items: [<p class="note">{detail}</p>] };
    throw error;
  }
}

/** The databases of the table model, down to the fields of each device. */
export function Tables({ filter }: { filter: Filter }) {
  return (
    <List
      key={JSON.stringify(filter)}
      noun="databases"
      load={(signal) => loadDatabases(filter, signal)}
      whenEmpty="There are no tables yet."
    />
  );
}
