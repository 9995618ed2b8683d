import { INT64_MAX, INT64_MIN, type Precision } from '../data-types.js';
import { sqlPath } from '../path.js';

/** `start` is inclusive and `end` exclusive. */
export interface TimeRange {
  start?: bigint;
  end?: bigint;
}

export const WIDE_YEARS = 2000;
const YEAR_MS = 31_557_600_000n;
export const PER_MS = { ms: 1n, us: 1000n, ns: 1_000_000n };

/**
 * The server lists every time partition between the two ends of a range, and runs out of memory when they
 * are many. The native calls always send both ends, so a range with a start that is wide, or open, needs SQL.
 * So does one that ends in the last partition of the 64-bit range, where the listing overflows and never ends.
 */
export function isWide({ start = INT64_MIN, end }: TimeRange, precision: Precision): boolean {
  if (start === INT64_MIN) return false;
  const year = YEAR_MS * PER_MS[precision];
  if (end === undefined || end > INT64_MAX - year) return true;
  return end - start > BigInt(WIDE_YEARS) * year;
}

function whereClause(range: TimeRange, precision: Precision): string {
  const { start = INT64_MIN, end } = range;
  // The server cannot parse the smallest time.
  if (start === INT64_MIN) return end === undefined ? '' : ` WHERE time < ${end}`;
  if (end === undefined) return ` WHERE time >= ${start}`;
  if (!isWide(range, precision)) return ` WHERE time >= ${start} AND time < ${end}`;
  // The cast hides the farther end from the planner.
  return start + end > 0n
    ? ` WHERE time >= ${start} AND CAST(time AS INT64) < ${end}`
    : ` WHERE CAST(time AS INT64) >= ${start} AND time < ${end}`;
}

/** A path as a column of a statement that selects from root. */
export function sqlColumn(path: string): string {
  return sqlPath(path).slice('root.'.length);
}

export function selectSql(columns: string[], range: TimeRange, precision: Precision): string {
  return `SELECT ${columns.join(', ')} FROM root${whereClause(range, precision)}`;
}
