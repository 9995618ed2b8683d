import { accepted, invalid } from '../../errors/faults.js';
import { readRelativeTime } from '../../formats/duration.js';
import type { Clock } from '../../formats/time.js';
import type { TimeRange } from '../../iotdb/calls/range-sql.js';
import { INT64_MAX } from '../../iotdb/data-types.js';

export type Order = 'asc' | 'desc';

export interface RangeInput {
  start?: unknown;
  end?: unknown;
  calendar?: boolean;
}

/** Reads a time that may also be relative, such as "now-6h". */
export function readOptionalTime(
  value: unknown,
  clock: Clock,
  pointer: string,
  calendar?: boolean,
): bigint | undefined {
  return value === undefined ? undefined : accepted(readRelativeTime(value, clock, calendar), pointer);
}

export function readRange(input: RangeInput, clock: Clock): TimeRange {
  const start = readOptionalTime(input.start, clock, '/start', input.calendar);
  const end = readOptionalTime(input.end, clock, '/end', input.calendar);
  if (start !== undefined && end !== undefined && start > end) throw invalid('/start', 'is later than "end"');
  return { start, end };
}

/** The part of a range that comes after `time` in the given order, with or without `time` itself. */
export function rangeFrom(range: TimeRange, order: Order, time: bigint, inclusive: boolean): TimeRange {
  const { start, end } = range;
  if (order === 'asc') {
    const first = inclusive ? time : time + 1n;
    if (first > INT64_MAX) return { start: 0n, end: 0n };
    return { start: start !== undefined && start > first ? start : first, end };
  }
  const stop = inclusive ? time + 1n : time;
  return stop > INT64_MAX ? range : { start, end: end !== undefined && end < stop ? end : stop };
}
