import { addDuration, type Duration, readDuration } from '../../formats/duration.js';
import type { Clock } from '../../formats/time.js';
import { type Batch, columnOf, type Result } from '../../iotdb/batch.js';
import { type AggregationRequest, queryAggregation, type ReadOptions } from '../../iotdb/calls/queries.js';
import { isWide, WIDE_YEARS } from '../../iotdb/calls/range-sql.js';
import { INT64_MAX } from '../../iotdb/data-types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { accepted, invalid } from '../../errors/faults.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import type { Windows } from './queries.dto.js';
import { readRange } from './range.js';

type Select = AggregationRequest['select'];
type Window = Required<Pick<AggregationRequest, 'start' | 'end'>>;

/** Each takes a call of its own. */
const MAX_CALENDAR_WINDOWS = 1200;

function tooManyWindows(limit: number, source: string): GatewayError {
  return new GatewayError(
    'LIMIT_EXCEEDED',
    `An aggregation may have ${limit} windows (${source}); shorten the range, or lengthen the step`,
  );
}

function calendarWindows(
  range: Window,
  interval: Duration,
  step: Duration,
  clock: Clock,
  maxWindows: number,
): Window[] {
  const limit = Math.min(maxWindows, MAX_CALENDAR_WINDOWS);
  const windows: Window[] = [];
  // Every bound counts from the range's start, so that a short month does not shift the later ones.
  const after = (steps: number, { months, fixed }: Duration) =>
    accepted(
      addDuration(
        range.start,
        { months: steps * step.months + months, fixed: BigInt(steps) * step.fixed + fixed },
        clock,
      ),
      '/start',
    );
  for (;;) {
    const start = after(windows.length, { months: 0, fixed: 0n });
    if (start >= range.end) return windows;
    if (windows.length === limit)
      throw tooManyWindows(limit, limit === maxWindows ? 'MAX_WINDOWS' : 'when they are calendar months');
    const end = after(windows.length, interval);
    windows.push({ start, end: end < range.end ? end : range.end });
  }
}

/** The native call knows no months, so each window is asked for alone. */
async function overWindows(
  ctx: RequestContext,
  select: Select,
  windows: Window[],
  { streamed }: ReadOptions,
): Promise<Result> {
  const open = (window: Window) =>
    queryAggregation(ctx.client, { select, ...window }, streamed ? ctx.deadline.renewed() : ctx.deadline);
  const first = await open(windows[0]);
  async function* batches(): AsyncGenerator<Batch> {
    for (const window of windows) {
      const result = window === windows[0] ? first : await open(window);
      if (JSON.stringify(result.columns) !== JSON.stringify(first.columns)) {
        result.close();
        throw new GatewayError(
          'RESULT_INCOMPLETE',
          'A series was created or deleted during the query; run it again',
        );
      }
      for await (const { columns } of result.batches)
        yield { rowCount: 1, columns: [columnOf('TIMESTAMP', [window.start]), ...columns] };
    }
  }
  return {
    columns: [{ name: 'Time', type: 'TIMESTAMP' }, ...first.columns],
    hasTime: true,
    batches: batches(),
    close: first.close.bind(first),
  };
}

/** The server gives MIN_TIME and MAX_TIME as INT64, but they are times and follow the caller's unit and format. */
function withTimeColumns(result: Result): Result {
  const isTime = result.columns.map(
    ({ name, type }) => type === 'INT64' && /^(?:MIN|MAX)_TIME\(/i.test(name),
  );
  if (!isTime.includes(true)) return result;
  const retyped = <T extends { type: string }>(columns: T[]) =>
    columns.map((column, at) => (isTime[at] ? { ...column, type: 'TIMESTAMP' } : column));
  async function* batches(): AsyncGenerator<Batch> {
    for await (const { rowCount, columns } of result.batches) yield { rowCount, columns: retyped(columns) };
  }
  return {
    columns: retyped(result.columns),
    hasTime: result.hasTime,
    batches: batches(),
    close: result.close.bind(result),
  };
}

function open(
  ctx: RequestContext,
  select: Select,
  input: Windows,
  clock: Clock,
  options: ReadOptions,
): Promise<Result> {
  const { start, end } = readRange(input, clock);
  if (input.interval === undefined) {
    if (input.slidingStep !== undefined) throw invalid('/slidingStep', 'needs an "interval"');
    return queryAggregation(ctx.client, { select, start, end }, ctx.deadline, options);
  }
  const interval = accepted(readDuration(input.interval, clock), '/interval');
  const step =
    input.slidingStep === undefined
      ? interval
      : accepted(readDuration(input.slidingStep, clock), '/slidingStep');
  if (start === undefined || end === undefined)
    throw invalid(start === undefined ? '/start' : '/end', 'is missing; windows need both "start" and "end"');
  if (start === end) throw invalid('/end', 'must be later than "start"');
  const { maxWindows } = ctx.settings;
  if (interval.months > 0 || step.months > 0)
    return overWindows(
      ctx,
      select,
      calendarWindows({ start, end }, interval, step, clock, maxWindows),
      options,
    );
  const span = end - start;
  if (isWide({ start, end }, clock.precision))
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `Windows may span ${WIDE_YEARS} years, and must end a year before the largest 64-bit time; shorten the range`,
    );
  if ((span - 1n) / step.fixed >= maxWindows) throw tooManyWindows(maxWindows, 'MAX_WINDOWS');
  // The server adds these to times without a check for overflow, and one that is longer than the range means the same.
  const [length, slidingStep] = [interval.fixed, step.fixed].map((fixed) => (fixed < span ? fixed : span));
  if (span > INT64_MAX || end + (length > slidingStep ? length : slidingStep) > INT64_MAX)
    throw invalid('/end', 'is too far away for windows of this length');
  return queryAggregation(
    ctx.client,
    { select, start, end, interval: length, slidingStep },
    ctx.deadline,
    options,
  );
}

/** Aggregates over all time, a range, or windows. Columns are named like `AVG(root.plant.pump1.rpm)`. */
export async function aggregate(
  ctx: RequestContext,
  select: Select,
  input: Windows,
  clock: Clock,
  options: ReadOptions,
): Promise<Result> {
  try {
    return withTimeColumns(await open(ctx, select, input, clock, options));
  } catch (error) {
    if (
      !(error instanceof GatewayError) ||
      (error.code !== 'INVALID_SQL' && !/Unsupported data type/i.test(error.message))
    )
      throw error;
    throw new GatewayError('VALIDATION_FAILED', `IoTDB cannot aggregate this: ${error.message}`, {
      iotdbCode: error.iotdbCode,
    });
  }
}
