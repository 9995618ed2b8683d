// Reads the parts of aggregates: one function of one series each.
import { type Aggregation, queryAggregation } from '../../../iotdb/calls/queries.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import type { Precision } from '../../../iotdb/data-types.js';
import type { Part } from '../aggregations.js';
import { changedMeanwhile, deadlineOf, type Read, runQuery } from '../read.js';
import { type Row, type Rows, rowsOf, sliceRows } from '../rows.js';
import { type Run, splitRuns } from '../windows.js';
import { type DeviceGroup, type Filter, groupDevices, groupSql } from './filter.js';

/** IoTDB gives filtered windows device by device, so this many cells are gathered before they go out. */
const GATHERED_CELLS = 500_000;

export interface Selection {
  path: string;
  aggregation: Aggregation;
}

/** Gives a row of parts for each window of `runs`, or one row for a range without windows. */
export type PartsReader = (range: TimeRange, runs?: Run[]) => Rows;

export function groupByClause({ start, end, interval, slidingStep }: Run, unit: Precision): string {
  return ` GROUP BY ([${start}, ${end}), ${interval}${unit}, ${slidingStep}${unit})`;
}

/** `select` is what IoTDB is asked for. It may be patterns, which it plans faster than the series they match. */
export function unfilteredParts(read: Read, parts: Part[], select: Selection[]): PartsReader {
  return async function* (range, runs) {
    for (const run of runs ?? [{ ...range, count: 1 }]) {
      const result = await queryAggregation(read.ctx.client, { select, ...run }, deadlineOf(read), read);
      try {
        const byName = new Map(result.columns.map(({ name }, at) => [name, at]));
        const places = parts.map(({ aggregation, source }) => byName.get(`${aggregation}(${source})`) ?? -1);
        if (places.includes(-1)) throw changedMeanwhile();
        let count = 0;
        for await (const row of sliceRows(rowsOf(result), 0, run.count)) {
          count++;
          yield places.map((place) => row[place]);
        }
        // Where a range has no data at all, IoTDB may send no rows.
        for (; count < run.count; count++) yield [];
      } finally {
        result.close();
      }
    }
  };
}

async function gather(read: Read, groups: DeviceGroup[], range: TimeRange, run?: Run): Promise<Row[]> {
  const rows = Array.from({ length: run?.count ?? 1 }, (): Row => []);
  const clauses = run ? groupByClause(run, read.clock.precision) : '';
  const deviceAt = run ? 1 : 0;
  for (const group of groups)
    for await (const cells of rowsOf(
      await runQuery(read, groupSql(read, group, run ? {} : range, clauses)),
    )) {
      const row = rows.at(run ? Number(((cells[0] as bigint) - run.start) / run.slidingStep) : 0);
      const items = group.devices.get(cells[deviceAt] as string);
      if (!items || cells.length !== deviceAt + 1 + items.length) throw changedMeanwhile();
      if (row) items.forEach((item, at) => (row[item] = cells[deviceAt + 1 + at]));
    }
  return rows;
}

export function filteredParts(read: Read, parts: Part[], filter: Filter): PartsReader {
  return async function* (range, runs) {
    const groups = await groupDevices(filter, parts);
    if (!runs) yield* await gather(read, groups, range);
    else
      for (const run of splitRuns(runs, Math.ceil(GATHERED_CELLS / (parts.length + 4))))
        yield* await gather(read, groups, range, run);
  };
}
