import type { TimeRange } from '../../iotdb/calls/queries.js';
import { INT64_MIN } from '../../iotdb/data-types.js';
import { sqlPath } from '../../iotdb/path.js';

/** The raw query as a statement, since the native call has neither a limit nor an order. */
export function rawSql(
  paths: string[],
  { start, end }: TimeRange,
  order: 'asc' | 'desc',
  limit?: number,
): string {
  const select = paths.map((path) => sqlPath(path).slice('root.'.length)).join(', ');
  // The server cannot parse the smallest time.
  const bounds = [
    start === undefined || start === INT64_MIN ? [] : `time >= ${start}`,
    end === undefined ? [] : `time < ${end}`,
  ].flat();
  const where = bounds.length > 0 ? ` WHERE ${bounds.join(' AND ')}` : '';
  return `SELECT ${select} FROM root${where} ORDER BY TIME ${order}${limit === undefined ? '' : ` LIMIT ${limit}`}`;
}
