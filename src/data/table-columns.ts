import { GatewayError } from '../errors/gateway-error.js';
import { show } from '../errors/faults.js';
import type { ColumnCategory } from '../iotdb/calls/inserts.js';
import { queryRows } from '../iotdb/calls/queries.js';
import type { DataType } from '../iotdb/data-types.js';
import { hasStatus, STATUS } from '../iotdb/statuses.js';
import type { DataContext } from './data-context.js';
import { tableScope } from './table-scope.js';

/** A table's columns by name, in the table's order. The time column may have any name. */
export type TableColumns = ReadonlyMap<string, { category: ColumnCategory | 'TIME'; type: DataType }>;

const TABLE_MISSING = 550;

const quoted = (name: string) => `"${name.replaceAll('"', '""')}"`;

/** The columns of a table that is about to be written. A missing table has none; a missing database is a 404. */
export async function tableColumns(
  ctx: DataContext,
  { database, table }: { database: string; table: string },
  deadline = ctx.deadline,
): Promise<TableColumns> {
  // The session has no database of its own, because IoTDB would clear one that it finds missing.
  const options = { table: tableScope(ctx, undefined), lane: 'write' } as const;
  const sql = `DESCRIBE ${quoted(tableScope(ctx, database).database ?? '')}.${quoted(table)}`;
  const rows = await queryRows(ctx.client, sql, deadline, options).catch((error: unknown) => {
    if (hasStatus(error, TABLE_MISSING)) return [];
    if (!hasStatus(error, STATUS.databaseMissing)) throw error;
    throw new GatewayError(
      'NOT_FOUND',
      `The table model has no database ${show(database)}; run CREATE DATABASE in the table dialect first`,
    );
  });
  return new Map(
    rows.map((row) => [
      row.ColumnName as string,
      { category: row.Category as ColumnCategory, type: row.DataType as DataType },
    ]),
  );
}
