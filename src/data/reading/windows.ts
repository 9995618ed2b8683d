import { accepted, invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import {
  addDuration,
  type Duration,
  followsCalendar,
  multiplyDuration,
  nowOf,
  readDuration,
} from '../../formats/duration.js';
import type { Clock } from '../../formats/time.js';
import { isWide, type TimeRange, WIDE_YEARS } from '../../iotdb/calls/range-sql.js';
import { INT64_MAX } from '../../iotdb/data-types.js';
import { runInTurns, type Steps } from '../../runtime/turns.js';
import { type RangeInput, readRange } from './range.js';

/** Each run of equal windows takes a statement of its own in the tree model. */
const MAX_RUNS = 1200;
const MAX_CALENDAR_WINDOWS = 40_000;

type DurationInput = number | bigint | string;
type Bounds = Required<TimeRange>;

export interface WindowsInput extends RangeInput {
  interval?: DurationInput;
  slidingStep?: DurationInput;
}

/**
 * Windows of one length at even steps, which is all that IoTDB can group by. `end` may cut the last ones
 * short. Where windows overlap, more than `count` of them may start before `end`.
 */
export interface Run extends Bounds {
  interval: bigint;
  slidingStep: bigint;
  count: number;
}

/** The range of an aggregation, and its windows if it has any. */
export interface Timeline {
  range: TimeRange;
  runs?: Run[];
}

const min = (a: bigint, b: bigint) => (a < b ? a : b);

function tooManyWindows(limit: number, source: string): GatewayError {
  return new GatewayError(
    'LIMIT_EXCEEDED',
    `An aggregation may have ${limit} windows (${source}); shorten the range, or lengthen the step`,
  );
}

export function evenRun({ start, end }: Bounds, interval: bigint, slidingStep = interval): Run {
  const span = end - start;
  const count = Number((span - 1n) / slidingStep) + 1;
  // The server adds these to times without a check for overflow, and any length beyond the range means the same.
  return { start, end, interval: min(interval, span), slidingStep: min(slidingStep, span), count };
}

function* calendarRuns(
  range: Bounds,
  interval: Duration,
  step: Duration,
  clock: Clock,
  limit: number,
): Steps<Run[]> {
  const runs: Run[] = [];
  // Every bound counts from the range's start, so that a short month does not shift the later ones.
  const after = (duration: Duration) => accepted(addDuration(range.start, duration, clock), '/start');
  for (let index = 0; ; index++) {
    const { months, days = 0, fixed } = multiplyDuration(step, index);
    const start = after({ months, days, fixed });
    if (start >= range.end) return runs;
    if (index === limit) throw tooManyWindows(limit, 'MAX_WINDOWS');
    if (index === MAX_CALENDAR_WINDOWS) throw tooManyWindows(index, 'when they follow the calendar');
    const whole = after({
      months: months + interval.months,
      days: days + (interval.days ?? 0),
      fixed: fixed + interval.fixed,
    });
    // A zone may skip a whole day when it moves across the date line.
    if (whole <= start) continue;
    const end = min(whole, range.end);
    const run = runs.at(-1);
    const distance = run?.count === 1 ? start - run.start : (run?.slidingStep ?? 0n);
    if (
      run?.interval === whole - start &&
      distance > 0n &&
      run.start + distance * BigInt(run.count) === start
    )
      Object.assign(run, { end, slidingStep: distance, count: run.count + 1 });
    else if (runs.push({ start, end, interval: end - start, slidingStep: end - start, count: 1 }) > MAX_RUNS)
      throw tooManyWindows(MAX_RUNS, 'when their lengths keep changing, as those of months do');
    yield;
  }
}

/** Reads the range and the windows of an aggregation. Windows count from `start`, and end now by default. */
export async function readTimeline(input: WindowsInput, clock: Clock, maxWindows: number): Promise<Timeline> {
  const range = readRange(input, clock);
  if (input.interval === undefined) {
    if (input.slidingStep !== undefined) throw invalid('/slidingStep', 'needs an "interval"');
    return { range };
  }
  const durationOf = (value: DurationInput, pointer: string) =>
    accepted(readDuration(value, clock, input.calendar), pointer);
  const interval = durationOf(input.interval, '/interval');
  const step = input.slidingStep === undefined ? interval : durationOf(input.slidingStep, '/slidingStep');
  const { start, end = nowOf(clock) } = range;
  if (start === undefined) throw invalid('/start', 'is missing; windows count from it');
  if (start >= end)
    throw range.end === undefined
      ? invalid('/start', 'must be in the past, since windows without "end" end now')
      : invalid('/end', 'must be later than "start"');
  const bounds = { start, end };
  if (isWide(bounds, clock.precision))
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `Windows may span ${WIDE_YEARS} years, and must end a year before the largest 64-bit time; shorten the range`,
    );
  if (followsCalendar(interval) || followsCalendar(step))
    return { range: bounds, runs: await runInTurns(calendarRuns(bounds, interval, step, clock, maxWindows)) };
  const run = evenRun(bounds, interval.fixed, step.fixed);
  if (run.count > maxWindows) throw tooManyWindows(maxWindows, 'MAX_WINDOWS');
  if (overflows(run)) throw invalid('/end', 'is too far away for windows of this length');
  return { range: bounds, runs: [run] };
}

export function overflows({ start, end, interval, slidingStep }: Run): boolean {
  return end - start > INT64_MAX || end + (interval > slidingStep ? interval : slidingStep) > INT64_MAX;
}

export function countWindows(runs: Run[]): number {
  return runs.reduce((sum, { count }) => sum + count, 0);
}

export function* windowStarts(runs: Run[]): Generator<bigint> {
  for (const { start, slidingStep, count } of runs)
    for (let index = 0, time = start; index < count; index++, time += slidingStep) yield time;
}

/** The same windows, in runs of at most `size`. */
export function* splitRuns(runs: Run[], size: number): Generator<Run> {
  for (const run of runs)
    for (let first = 0; first < run.count; first += size) {
      const count = Math.min(size, run.count - first);
      const start = run.start + BigInt(first) * run.slidingStep;
      const end = min(run.end, start + BigInt(count - 1) * run.slidingStep + run.interval);
      yield { ...run, start, end, count };
    }
}
