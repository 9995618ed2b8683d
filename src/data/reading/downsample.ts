// `maxPoints`: each series is cut into stretches of equal time, and keeps up to four points of each.
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { Cell } from '../../iotdb/batch.js';
import { isWide, type TimeRange } from '../../iotdb/calls/range-sql.js';
import { type DataType, INT64_MAX, type Precision } from '../../iotdb/data-types.js';
import { isNumeric } from './aggregations.js';
import { isPaged, type PageInput } from './pages.js';
import type { Order } from './range.js';
import { byFirstCells, mergeRows, type Row, type Rows } from './rows.js';
import { evenRun, overflows, type Run } from './windows.js';

export const POINTS_PER_STRETCH = 4;
export const MAX_POINTS = 100_000;
/** The kept points of all series are held until the last series is done. */
const MAX_KEPT_POINTS = 500_000;
/** Below this many points, or this many for each kept one, reading them all is quicker than a statement. */
const WORTH_A_STATEMENT = { points: 10_000, ratio: 8 };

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

/** How one model reads the points of its series. */
export interface PointSource<Series extends Extent> {
  series: Series[];
  /** Hands over every point of these series within `range`, in any order. */
  scan(
    series: Series[],
    range: TimeRange,
    visit: (one: Series, time: bigint, value: Cell) => void,
  ): Promise<void>;
  /** A row for each window: the time and then the value of its first, last, lowest and highest point. */
  summarize(one: Series, run: Run): Promise<Row[]>;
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
    points.sort((a, b) => (a.time < b.time ? -1 : Number(a.time > b.time)));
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

/** Lets IoTDB pick the points of a long series. Resolves to false if they have to be read after all. */
async function pickedByServer<Series extends Extent>(
  source: PointSource<Series>,
  series: Series,
  sampler: Sampler,
  maxPoints: number,
  precision: Precision,
): Promise<boolean> {
  const { points, ratio } = WORTH_A_STATEMENT;
  if (!isNumeric(series.type) || series.count < Math.max(points, ratio * maxPoints)) return false;
  const run = evenRun({ start: series.first, end: series.last + 1n }, sampler.stretchLength);
  if (isWide(run, precision) || overflows(run)) return false;
  const rows = (await source.summarize(series, run)).filter(([time]) => time !== null);
  // IoTDB takes a NaN that begins a window for both its lowest and its highest value.
  if (!rows.every((row) => row.slice(4).every((cell) => cell !== null && isRanked(cell)))) return false;
  for (const row of rows)
    for (let at = 0; at < row.length; at += 2) sampler.add(row[at] as bigint, row[at + 1] as Cell);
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
    if (!(await pickedByServer(source, series, sampler, maxPoints, precision))) unread.push(series);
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
