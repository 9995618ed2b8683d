import type { DataContext } from '../../data/data-context.js';
import { columnOf, type ColumnInfo, type MixedColumn, type Result } from '../../iotdb/batch.js';
import { type LastPoint, lastPoints } from '../../iotdb/calls/last.js';
import { resultOf } from '../../iotdb/calls/rows.js';
import { mayShare } from '../../iotdb/last-values.js';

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

/** The newest point of each series, sorted by path. Requests that arrive together share a call where they can. */
export function readLastPoints(
  ctx: DataContext,
  patterns: string[],
  since?: bigint,
): Promise<readonly LastPoint[]> {
  if (since !== undefined || !mayShare(patterns))
    return lastPoints(ctx.client, patterns, since, ctx.deadline);
  return ctx.account.lastValues.read(patterns, ctx.sharedDeadline);
}

export async function readLast(ctx: DataContext, patterns: string[]): Promise<Result> {
  return lastResult(await readLastPoints(ctx, patterns));
}
