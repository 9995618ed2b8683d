import type { ColumnInfo, Result } from '../../../iotdb/batch.js';
import { queryRaw } from '../../../iotdb/calls/queries.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import { lookUpTypes } from '../../../iotdb/series-types.js';
import { narrowPatterns } from '../../path-scope/enforce.js';
import { checkNotPaged, downsample } from '../downsample.js';
import { type OrderedRows, type PageInput, readPage } from '../pages.js';
import { type Order, rangeFrom, type RangeInput, readRange } from '../range.js';
import { collecting, deadlineOf, type Read, type ReadResult } from '../read.js';
import { resultOfRows, sliceRows } from '../rows.js';
import type { Condition } from '../where.js';
import { withDeviceHints } from './device-hints.js';
import { planFilter, readTreeWhere, type SeriesTypes } from './filter.js';
import { DeviceLayout, FilteredRows, KEY_WIDTH } from './filtered-rows.js';
import { treePoints } from './points.js';

export interface RawInput extends RangeInput, PageInput {
  where?: unknown;
  order?: Order;
  maxPoints?: number;
}

interface RawQuery {
  /** The caller's own. */
  patterns: string[];
  /** What IoTDB gets in their place, which stays within the caller's paths. */
  allowed: string[];
  condition: Condition | undefined;
  order: Order;
  /** The series, where they have to be known before the points are read. */
  types: SeriesTypes;
}

async function orderedRows(read: Read, query: RawQuery, range: TimeRange): Promise<OrderedRows> {
  const { patterns, allowed, condition, order, types } = query;
  const common = { query: [patterns, range, order, condition], timed: true };
  if (condition) {
    const rows = new FilteredRows(read, await planFilter(read, patterns, types, condition), range, order);
    return { ...common, keyWidth: KEY_WIDTH, open: (after, limit) => rows.open(after, limit) };
  }
  return {
    ...common,
    keyWidth: 1,
    open(after, limit) {
      const rest = after ? rangeFrom(range, order, after[0] as bigint, false) : range;
      return queryRaw(read.ctx.client, allowed, { ...rest, order, limit }, deadlineOf(read), read);
    },
  };
}

async function readFewer(read: Read, query: RawQuery, input: RawInput, maxPoints: number): Promise<Result> {
  checkNotPaged(input);
  const { patterns, allowed, condition, order, types } = query;
  const range = readRange(input, read.clock);
  const filter = condition && (await planFilter(read, patterns, types, condition));
  const layout = filter && new DeviceLayout(types);
  const places = new Map([...types.keys()].map((path, at) => [path, at]));
  const columnOf = (path: string) =>
    layout ? layout.placeOf(path) - KEY_WIDTH : (places.get(path) as number);
  const source = await treePoints(read, { patterns: allowed, types, filter, columnOf }, range);
  const width = layout ? layout.columns.length - KEY_WIDTH : types.size;
  const kept = downsample(source, width, { maxPoints, order, precision: read.clock.precision });
  const rows = sliceRows(kept, 0, input.limit);
  if (layout) return resultOfRows(layout.columns, layout.typed(rows));
  const columns = [...types].map(([name, type]): ColumnInfo => ({ name, type }));
  return resultOfRows([{ name: 'Time', type: 'TIMESTAMP' }, ...columns], rows);
}

/** The points of the series that `patterns` match. */
export async function readRaw(read: Read, patterns: string[], input: RawInput): Promise<ReadResult> {
  const { ctx } = read;
  const { maxPoints, order = 'asc' } = input;
  const condition = readTreeWhere(input.where);
  const allowed = await narrowPatterns(ctx, patterns);
  const needsSeries = condition !== undefined || maxPoints !== undefined;
  const types: SeriesTypes = needsSeries ? await lookUpTypes(ctx.client, allowed, ctx.deadline) : new Map();
  const query = { patterns, allowed, condition, order, types };
  const open = () =>
    maxPoints === undefined
      ? readPage(read, input, (paged) => orderedRows(paged, query, readRange(input, paged.clock)))
      : readFewer(collecting(read), query, input, maxPoints);
  return withDeviceHints(read, patterns, open, (result) =>
    needsSeries ? [...types.keys()] : result.columns.slice(1).map(({ name }) => name),
  );
}
