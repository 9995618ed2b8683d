import { executeSql, queryRows } from '../../iotdb/calls/queries.js';
import type { NamedRow } from '../../iotdb/calls/rows.js';
import type { DataContext } from '../data-context.js';
import { tableScope } from '../table-scope.js';

// These statements name their database, so any session of the table dialect can run them.

export function listInTableModel(ctx: DataContext, sql: string): Promise<NamedRow[]> {
  return queryRows(ctx.client, sql, ctx.deadline, { table: tableScope(ctx, undefined) });
}

export async function changeInTableModel(ctx: DataContext, sql: string): Promise<void> {
  (await executeSql(ctx.client, sql, ctx.deadline, { table: tableScope(ctx, undefined) })).close();
}
