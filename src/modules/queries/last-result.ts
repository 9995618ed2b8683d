import { columnOf, type ColumnInfo, type MixedColumn, type Result } from '../../iotdb/batch.js';
import { type LastPoint, lastPoints } from '../../iotdb/calls/last.js';
import { resultOf } from '../../iotdb/calls/rows.js';
import { mayShare } from '../../iotdb/last-values.js';
import type { RequestContext } from '../../pipeline/request-context.js';

export const LAST_COLUMNS: ColumnInfo[] = [
  { name: 'Time', type: 'TIMESTAMP' },
  { name: 'Timeseries', type: 'TEXT' },
  { name: 'Value', type: 'MIXED' },
  { name: 'DataType', type: 'TEXT' },
];

export function lastResult(points: readonly LastPoint[]): Result {
  const types = points.map(({ type }) => type);
  const values: MixedColumn = {
    type: 'MIXED',
    types,
    values: points.map(({ value }) => value),
    nulls: undefined,
  };
  const columns = [
    columnOf(
      'TIMESTAMP',
      points.map(({ time }) => time),
    ),
    columnOf(
      'TEXT',
      points.map(({ path }) => path),
    ),
    values,
    columnOf('TEXT', types),
  ];
  return resultOf(LAST_COLUMNS, true, points.length > 0 ? [{ rowCount: points.length, columns }] : []);
}

export async function readLast(ctx: RequestContext, patterns: string[], since?: bigint): Promise<Result> {
  if (since !== undefined || !patterns.every(mayShare))
    return lastResult(await lastPoints(ctx.client, patterns, since, ctx.deadline));
  return lastResult(await ctx.account.lastValues.read(patterns, ctx.sharedDeadline));
}
