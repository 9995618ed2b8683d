import { readRelativeTime } from '../../formats/duration.js';
import type { Clock } from '../../formats/time.js';
import type { TimeRange } from '../../iotdb/calls/queries.js';
import { accepted, invalid } from '../../errors/faults.js';
import type { Range } from './queries.dto.js';

export function readOptionalTime(value: unknown, clock: Clock, pointer: string): bigint | undefined {
  return value === undefined ? undefined : accepted(readRelativeTime(value, clock), pointer);
}

export function readRange(range: Range, clock: Clock): TimeRange {
  const start = readOptionalTime(range.start, clock, '/start');
  const end = readOptionalTime(range.end, clock, '/end');
  if (start !== undefined && end !== undefined && start > end) throw invalid('/start', 'is later than "end"');
  return { start, end };
}
