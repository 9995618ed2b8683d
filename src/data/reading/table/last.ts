import type { Result } from '../../../iotdb/batch.js';
import { columnsOf, type TableColumn, type TableSchema } from '../../tables/describe.js';
import type { Read } from '../read.js';
import { resultOfRows, rowsOf } from '../rows.js';
import { partColumn } from './functions.js';
import { selected, sqlName, Table } from './table.js';

export interface LastRowsInput {
  columns?: string[];
  where?: unknown;
}

/** A row for each device: its tags, its newest time, and each field's newest value that is not null. */
export async function readLastRows(read: Read, schema: TableSchema, input: LastRowsInput): Promise<Result> {
  const table = new Table(read, schema);
  const asked = input.columns ? table.readColumns(input.columns, '/columns') : columnsOf(schema, 'FIELD');
  const shown = [...new Set([...table.tags, table.time, ...asked])];
  const groups = shown.filter(({ category }) => category === 'TAG' || category === 'ATTRIBUTE');
  const others = shown.filter((column) => !groups.includes(column));
  const test = table.testOf(table.readWhere(input.where));
  // For whole devices the plain function stops at the newest rows. Older servers take a TIMESTAMP for the time.
  const isPlain = (column: TableColumn) =>
    !table.filtersRows && (column === table.time || column.dataType !== 'TIMESTAMP');
  const newest = others.map((column) =>
    selected(
      column,
      isPlain(column) ? `last(${sqlName(column)})` : partColumn(table, column, 'LAST_VALUE').sql,
    ),
  );
  const result = await table.aggregate(groups, undefined, newest, test, { sorted: true });
  const places = shown.map((column) => [...groups, ...others].indexOf(column));
  // Where no row matches, IoTDB may still answer with one that has no time.
  async function* rows() {
    for await (const row of rowsOf(result))
      if (row[groups.length] !== null) yield places.map((place) => row[place]);
  }
  return resultOfRows(
    places.map((place) => result.columns[place]),
    rows(),
  );
}
