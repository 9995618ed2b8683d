// `maxPoints`: each series is cut into stretches of equal time, and keeps up to four points of each.
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Cell } from '../../iotdb/batch.js';
import { isWide, type TimeRange } from '../../iotdb/calls/range-sql.js';
import { type DataType, INT64_MAX, type Precision } from '../../iotdb/data-types.js';
import { isNumeric } from './aggregations.js';
import { isPaged, type PageInput } from './pages.js';
import type { Order } from './range.js';
import { compareCells, byFirstCells, mergeRows, type Row, type Rows } from './rows.js';
import { and, type Dialect, or, type Test } from './where-sql.js';
import { evenRun, overflows, type Run, splitRuns } from './windows.js';

export const POINTS_PER_STRETCH = 4;
export const MAX_POINTS = 100_000;
/** The kept points of all series are held until the last series is done. */
const MAX_KEPT_POINTS = 500_000;
/** Below this many points, or this many for each kept one, reading them all is quicker than to search. */
const WORTH_STATEMENTS = { points: 50_000, ratio: 40 };
const WINDOWS_PER_STATEMENT = 250;
/** IoTDB scans a series with one thread, so its parts are read side by side. */
const PARALLEL_RUNS = 4;

/** One series with points in the range. In a table, that is one field of one device. */
export interface Extent {
  /** The cells that follow the time in this series' rows, and say whose they are. */
  device: Row;
  /** Which of the cells after those holds its values. */
  column: number;
  type: DataType;
  count: number;
  first: bigint;
  last: bigint;
}

/** The functions that give an `Extent`. */
export const EXTENT = ['COUNT', 'MIN_TIME', 'MAX_TIME'] as const;

/** What IoTDB can tell about a window from its statistics, mostly without reading the points. */
export const SUMMARY = [
  'MIN_TIME',
  'FIRST_VALUE',
  'MAX_TIME',
  'LAST_VALUE',
  'MIN_VALUE',
  'MAX_VALUE',
  'SUM',
] as const;

/** Writes a test, given the SQL names of the time and of a series' value. */
export type PointTest = (time: string, value: string) => Test;

/** How one model reads the points of its series. */
export interface PointSource<Series extends Extent> {
  dialect: Dialect;
  series: Series[];
  /** Hands over every point of these series within `range`, in any order. */
  scan(
    series: Series[],
    range: TimeRange,
    visit: (one: Series, time: bigint, value: Cell) => void,
  ): Promise<void>;
  /** For each window, a row of its start and its `SUMMARY`, in any order. */
  summarize(one: Series, run: Run): Promise<Row[]>;
  /** A row of the time and the value for each point that passes `test`, in any order. */
  find(one: Series, range: TimeRange, test: PointTest): Promise<Rows>;
}

interface Point {
  time: bigint;
  value: Cell;
}

interface Stretch {
  start: bigint;
  end: bigint;
  first: Point;
  last: Point;
  low?: Point;
  high?: Point;
}

/** NaN and the infinities cannot be drawn, so they must not hide the lowest and highest points that can. */
const isRanked = (value: Cell) =>
  typeof value === 'number' ? Number.isFinite(value) : typeof value !== 'object';

/** Picks the points that one series keeps. */
class Sampler {
  readonly stretchLength: bigint;
  private readonly whole: Point[] | undefined;
  private readonly stretches = new Map<bigint, Stretch>();
  private current: Stretch | undefined;

  constructor(
    private readonly extent: Extent,
    private readonly maxPoints: number,
  ) {
    this.whole = extent.count <= maxPoints ? [] : undefined;
    this.stretchLength =
      (extent.last - extent.first) / BigInt(Math.floor(maxPoints / POINTS_PER_STRETCH)) + 1n;
  }

  add(time: bigint, value: Cell): void {
    // Points that were written after the series was counted must not take it over the limit.
    if (time < this.extent.first || time > this.extent.last) return;
    if (this.whole) {
      if (this.whole.length < this.maxPoints) this.whole.push({ time, value });
      return;
    }
    const point = { time, value };
    let stretch = this.current;
    if (!stretch || time < stretch.start || time >= stretch.end)
      stretch = this.current = this.stretchOf(point);
    if (time < stretch.first.time) stretch.first = point;
    if (time > stretch.last.time) stretch.last = point;
    if (!isRanked(value)) return;
    if (!stretch.low || value < stretch.low.value) stretch.low = point;
    if (!stretch.high || value > stretch.high.value) stretch.high = point;
  }

  hasExtremes(start: bigint, low: Cell | null, high: Cell | null): boolean {
    const stretch = this.stretches.get(start);
    return stretch?.low?.value === low && stretch.high?.value === high;
  }

  /** Rows of the time, the device, the column's position and the value. */
  *kept(order: Order): Generator<Row> {
    const { device, column } = this.extent;
    const points =
      this.whole ??
      [...this.stretches.values()].flatMap(({ first, low, high, last }) => [
        first,
        low ?? first,
        high ?? last,
        last,
      ]);
    points.sort((a, b) => compareCells(a.time, b.time));
    if (order === 'desc') points.reverse();
    for (const [at, { time, value }] of points.entries())
      if (at === 0 || time !== points[at - 1].time) yield [time, ...device, column, value];
  }

  private stretchOf(point: Point): Stretch {
    const start = point.time - ((point.time - this.extent.first) % this.stretchLength);
    let stretch = this.stretches.get(start);
    if (!stretch) {
      stretch = { start, end: start + this.stretchLength, first: point, last: point };
      this.stretches.set(start, stretch);
    }
    return stretch;
  }
}

/** The lowest and highest value of a window, unless its first or last point has that value already. */
function soughtIn(summary: Row): (Cell | undefined)[] {
  const [, , first, , last, low, high] = summary as Cell[];
  return [low, high].map((cell) => (cell === first || cell === last ? undefined : cell));
}

/**
 * Finds the lowest and highest point of each window, given their values. A search tree over the times lets
 * IoTDB skip every page whose statistics rule it out. On the other pages, the list of all the values turns
 * nearly every point away with one lookup.
 */
function extremesTest(summaries: Row[], literal: (cell: Cell) => string): PointTest {
  const sought = summaries.flatMap(soughtIn).filter((cell) => cell !== undefined);
  return (time, value) => {
    if (sought.length === 0) return false;
    function search(windows: Row[]): Test {
      if (windows.length === 1)
        return or(
          soughtIn(windows[0]).map(
            (cell, at) => cell !== undefined && `${value} ${'<>'[at]}= ${literal(cell)}`,
          ),
        );
      const half = windows.length >> 1;
      const middle = windows[half][0] as bigint;
      return or([
        and([`${time} < ${middle}`, search(windows.slice(0, half))]),
        and([`${time} >= ${middle}`, search(windows.slice(half))]),
      ]);
    }
    const [lows, highs] = [5, 6].map((at) => summaries.map((row) => row[at] as Cell).sort(compareCells));
    const [highestLow, lowestHigh] = [lows[lows.length - 1], highs[0]];
    const tests = [
      // In a steady signal, nearly all points lie between the lows and the highs, and this is the cheapest test.
      highestLow >= lowestHigh ||
        or([`${value} <= ${literal(highestLow)}`, `${value} >= ${literal(lowestHigh)}`]),
      `${value} IN (${[...new Set(sought)].map(literal).join(', ')})`,
      search(summaries),
    ];
    // No point passes the second part. Without it, IoTDB would run the tests in any order, and the tree's times first.
    return or([and(tests), `${value} < ${literal(lows[0])}`]);
  };
}

/** Resolves to false if it cannot vouch for the points, so that all have to be read. */
async function pickFromRun<Series extends Extent>(
  source: PointSource<Series>,
  series: Series,
  sampler: Sampler,
  run: Run,
) {
  const summaries = (await source.summarize(series, run))
    .filter((row) => row[1] !== null)
    .sort(byFirstCells(1));
  // A NaN spoils IoTDB's lowest and highest values, and shows in the sum.
  if (!summaries.every((row) => row.every((cell) => cell !== null && isRanked(cell)))) return false;
  if (summaries.length === 0) return true;
  for (const [, firstTime, first, lastTime, last] of summaries as Cell[][]) {
    sampler.add(firstTime as bigint, first);
    sampler.add(lastTime as bigint, last);
  }
  const test = extremesTest(summaries, (cell) => source.dialect.literal(cell, series.type));
  for await (const [time, value] of await source.find(series, run, test))
    sampler.add(time as bigint, value as Cell);
  return summaries.every(([start, , , , , low, high]) => sampler.hasExtremes(start as bigint, low, high));
}

/** Lets IoTDB pick the points of a long series. Resolves to false if they have to be read after all. */
async function pickedByServer<Series extends Extent>(
  source: PointSource<Series>,
  series: Series,
  sampler: Sampler,
  maxPoints: number,
  precision: Precision,
): Promise<boolean> {
  const { points, ratio } = WORTH_STATEMENTS;
  if (!isNumeric(series.type) || series.count < Math.max(points, ratio * maxPoints)) return false;
  const whole = evenRun({ start: series.first, end: series.last + 1n }, sampler.stretchLength);
  if (isWide(whole, precision) || overflows(whole)) return false;
  const runs = [
    ...splitRuns([whole], Math.min(WINDOWS_PER_STATEMENT, Math.ceil(whole.count / PARALLEL_RUNS))),
  ];
  while (runs.length > 0) {
    const picked = await Promise.all(
      runs.splice(0, PARALLEL_RUNS).map((run) => pickFromRun(source, series, sampler, run)),
    );
    if (picked.includes(false)) return false;
  }
  return true;
}

export function checkNotPaged(input: PageInput): void {
  if (isPaged(input)) throw invalid('/maxPoints', 'cannot be combined with "pageSize" or "cursor"');
}

/** Rows of the time, the device and `width` values, by time and then device. Only kept points have a value. */
export async function* downsample<Series extends Extent>(
  source: PointSource<Series>,
  width: number,
  { maxPoints, order, precision }: { maxPoints: number; order: Order; precision: Precision },
): Rows {
  const total = source.series.reduce((sum, { count }) => sum + Math.min(count, maxPoints), 0);
  if (total > MAX_KEPT_POINTS)
    throw new GatewayError(
      'LIMIT_EXCEEDED',
      `With "maxPoints", a result may have ${MAX_KEPT_POINTS} points in all; lower it, or ask for fewer series`,
    );
  const samplers = new Map(source.series.map((series) => [series, new Sampler(series, maxPoints)]));
  const unread: Series[] = [];
  for (const [series, sampler] of samplers)
    if (!(await pickedByServer(source, series, sampler, maxPoints, precision))) {
      // Statistics hold values from before an encoding rounded them, so none of them may stay.
      samplers.set(series, new Sampler(series, maxPoints));
      unread.push(series);
    }
  if (unread.length > 0) {
    const start = unread.reduce((time, { first }) => (first < time ? first : time), INT64_MAX);
    const last = unread.reduce((time, series) => (series.last > time ? series.last : time), start);
    const range = { start, end: last < INT64_MAX ? last + 1n : undefined };
    await source.scan(unread, range, (series, time, value) => samplers.get(series)?.add(time, value));
  }

  const keyWidth = 1 + (source.series.at(0)?.device.length ?? 0);
  const byKey = byFirstCells(keyWidth, order);
  const kept = [...samplers.values()].map((sampler) => sampler.kept(order));
  let row: Row | undefined;
  for await (const point of mergeRows(kept, byKey)) {
    if (row && byKey(row, point) !== 0) {
      yield row;
      row = undefined;
    }
    row ??= [...point.slice(0, keyWidth), ...new Array<null>(width).fill(null)];
    row[keyWidth + (point[keyWidth] as number)] = point[keyWidth + 1];
  }
  if (row) yield row;
}
