import { accepted, show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { queryRows } from '../../iotdb/calls/queries.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { Deadline } from '../../iotdb/deadline.js';
import type { TableScope } from '../../iotdb/session.js';
import type { Lane } from '../../iotdb/slots.js';
import { hasStatus, STATUS } from '../../iotdb/statuses.js';
import type { DataContext } from '../data-context.js';
import { tableScope } from '../table-scope.js';
import { readName, type TableName, tableName } from './names.js';

const TABLE_MISSING = 550;

export const COLUMN_CATEGORIES = ['TIME', 'TAG', 'ATTRIBUTE', 'FIELD'] as const;

export interface TableColumn {
  name: string;
  dataType: DataType;
  category: (typeof COLUMN_CATEGORIES)[number];
}

export interface TableSchema extends TableName {
  /** The session that statements about the table need. */
  scope: TableScope;
  /** All columns in the table's order, the time column among them. */
  columns: TableColumn[];
  /** The time column, which may have any name and position. */
  time: TableColumn;
}

interface DescribeOptions {
  lane?: Lane;
  deadline?: Deadline;
}

export function readTableName(database: string, table: string): TableName {
  return { database: accepted(readName(database), '/database'), name: accepted(readName(table), '/table') };
}

export function noSuchTableDatabase(database: string): GatewayError {
  return new GatewayError(
    'NOT_FOUND',
    `The table model has no database ${show(database)}. Create it with POST /v1/databases and "model": "table"`,
  );
}

export function noSuchTable({ database, name }: TableName): GatewayError {
  return new GatewayError('NOT_FOUND', `The database ${show(database)} has no table ${show(name)}`);
}

/** The columns of a table, or undefined if there is no such table. A missing database is an error. */
export async function findTable(
  ctx: DataContext,
  database: string,
  table: string,
  { lane, deadline = ctx.deadline }: DescribeOptions = {},
): Promise<TableSchema | undefined> {
  const scope = tableScope(ctx, database);
  const name = readTableName(database, table);
  try {
    const rows = await queryRows(ctx.client, `DESCRIBE ${tableName(name)}`, deadline, { table: scope, lane });
    const columns = rows.map(
      (row) => ({ name: row.ColumnName, dataType: row.DataType, category: row.Category }) as TableColumn,
    );
    const time = columns.find(({ category }) => category === 'TIME');
    if (!time) throw new GatewayError('NOT_SUPPORTED', `${show(table)} has no time column; read it with SQL`);
    return { ...name, scope, columns, time };
  } catch (error) {
    if (hasStatus(error, TABLE_MISSING)) return undefined;
    throw hasStatus(error, STATUS.databaseMissing) ? noSuchTableDatabase(name.database) : error;
  }
}

/** The columns of a table that has to exist. */
export async function describeTable(
  ctx: DataContext,
  database: string,
  table: string,
  options?: DescribeOptions,
): Promise<TableSchema> {
  const schema = await findTable(ctx, database, table, options);
  if (!schema) throw noSuchTable(readTableName(database, table));
  return schema;
}

export function columnsOf({ columns }: TableSchema, ...categories: TableColumn['category'][]): TableColumn[] {
  return columns.filter(({ category }) => categories.includes(category));
}
