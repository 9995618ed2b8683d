import { INT64_MAX, INT64_MIN, type Precision } from '../data-types.js';
import { sqlPath } from '../path.js';
import type { ServerInfo } from '../node.js';

/** `start` is inclusive and `end` exclusive. */
export interface TimeRange {
  start?: bigint;
  end?: bigint;
}

type Server = Pick<ServerInfo, 'precision' | 'capabilities'>;

export const WIDE_YEARS = 2000;
const YEAR_MS = 31_557_600_000n;
export const PER_MS = { ms: 1n, us: 1000n, ns: 1_000_000n };

export function unitsPerYear(precision: Precision): bigint {
  return YEAR_MS * PER_MS[precision];
}

/** In the last time partition of the 64-bit range, the listing of partitions overflows and never ends. */
export function endsInLastPartition(end: bigint, precision: Precision): boolean {
  return end > INT64_MAX - unitsPerYear(precision);
}

/** The start of the first time partition overflows too, and IoTDB 1.3 then finds no points at all. */
export function startsInFirstPartition(start: bigint, precision: Precision): boolean {
  return start !== INT64_MIN && start < INT64_MIN + unitsPerYear(precision);
}

/**
 * Whether it could exhaust a DataNode to be given both ends of this range. Its planner lists every time
 * partition between them. The native calls always send both ends, and so does GROUP BY with windows.
 */
export function isWide({ start = INT64_MIN, end = INT64_MAX }: TimeRange, precision: Precision): boolean {
  if (endsInLastPartition(end, precision) || startsInFirstPartition(start, precision)) return true;
  return start !== INT64_MIN && end - start > BigInt(WIDE_YEARS) * unitsPerYear(precision);
}

/**
 * The SQL condition for a range, in either dialect, or undefined if the range is all of time. It is safe for
 * any range: a cast hides from the planner an end that would make it list too many partitions.
 */
export function timeCondition(range: TimeRange, server: Server, column = 'time'): string | undefined {
  const { precision, capabilities } = server;
  const { start = INT64_MIN, end } = range;
  const hidden = `CAST(${column} AS INT64)`;
  // The server cannot parse the smallest time, and nothing lies before it.
  if (end !== undefined && end <= start) return `${column} >= 0 AND ${column} < 0`;
  const wide = end !== undefined && isWide(range, precision);
  const hidesEnd = wide && (start + end > 0n || endsInLastPartition(end, precision));
  const hidesStart =
    (wide && !hidesEnd) || (!capabilities.firstPartitionIsSafe && startsInFirstPartition(start, precision));
  const conditions = [];
  if (start !== INT64_MIN) conditions.push(`${hidesStart ? hidden : column} >= ${start}`);
  if (end !== undefined) conditions.push(`${hidesEnd ? hidden : column} < ${end}`);
  return conditions.join(' AND ') || undefined;
}

/** A path as a column of a statement that selects from root. */
export function sqlColumn(path: string): string {
  return sqlPath(path).slice('root.'.length);
}

export function selectSql(columns: string[], range: TimeRange, server: Server): string {
  const condition = timeCondition(range, server);
  return `SELECT ${columns.join(', ')} FROM root${condition ? ` WHERE ${condition}` : ''}`;
}
