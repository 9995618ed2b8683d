import type { Result } from '../../../iotdb/batch.js';
import { columnsOf, type TableSchema } from '../../tables/describe.js';
import type { Read } from '../read.js';
import { resultOfRows, rowsOf } from '../rows.js';
import { clause, orderByGroups, selected, sqlName, Table } from './table.js';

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
  const result = await table.select(
    shown.map((column) => selected(column, groups.includes(column) ? undefined : `last(${sqlName(column)})`)),
    table.testOf(table.readWhere(input.where)),
    clause('GROUP BY', groups.map(sqlName)) + clause('ORDER BY', orderByGroups(table.tags)),
  );
  // Where no row matches, IoTDB may still answer with one that has no time.
  async function* rows() {
    for await (const row of rowsOf(result)) if (row[table.tags.length] !== null) yield row;
  }
  return resultOfRows(result.columns, rows());
}
