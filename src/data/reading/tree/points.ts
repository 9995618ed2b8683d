// The points of tree series, as `maxPoints` needs them.
import { cellAt, type Result } from '../../../iotdb/batch.js';
import { queryRaw } from '../../../iotdb/calls/queries.js';
import { timeCondition, type TimeRange } from '../../../iotdb/calls/range-sql.js';
import { resultOf } from '../../../iotdb/calls/rows.js';
import { splitSeries, sqlNode, sqlPath } from '../../../iotdb/path.js';
import { Turns } from '../../../runtime/turns.js';
import { EXTENT, type Extent, type PointSource, SUMMARY } from '../downsample.js';
import { changedMeanwhile, deadlineOf, type Read, runQuery } from '../read.js';
import { allOf, project, rowsOf } from '../rows.js';
import { and, type Test, whereClause } from '../where-sql.js';
import { TREE_DIALECT } from './dialect.js';
import { type Filter, groupSql, type SeriesTypes } from './filter.js';
import { groupForRows, KEY_WIDTH } from './filtered-rows.js';
import { filteredParts, groupByClause, unfilteredParts } from './parts.js';
import { checkedAgainst } from '../../../iotdb/calls/range-check.js';

/** IoTDB reserves 64 KiB for each column of raw points, and a server with a 1 GiB heap has no room for 1,000. */
export const SERIES_PER_RAW_QUERY = 500;

interface Series extends Extent {
  path: string;
}

type Visit = Parameters<PointSource<Series>['scan']>[2];

/** The series to read, and where each goes in the result. */
export interface SeriesPlan {
  patterns: string[];
  types: SeriesTypes;
  filter: Filter | undefined;
  columnOf(path: string): number;
}

async function scanResult(result: Result, seriesAt: (column: number) => Series | undefined, visit: Visit) {
  const turns = new Turns();
  for await (const { rowCount, columns } of result.batches)
    for (let at = 1; at < columns.length; at++) {
      const series = seriesAt(at);
      for (let row = 0; series && row < rowCount; row++) {
        const value = cellAt(columns[at], row);
        if (value !== null) visit(series, columns[0].values[row] as bigint, value);
      }
      if (turns.isOver) await turns.next();
    }
}

async function scanAll(read: Read, series: Series[], range: TimeRange, visit: Visit): Promise<void> {
  for (let at = 0; at < series.length; at += SERIES_PER_RAW_QUERY) {
    const byPath = new Map(series.slice(at, at + SERIES_PER_RAW_QUERY).map((one) => [one.path, one]));
    const result = await queryRaw(read.ctx.client, [...byPath.keys()], range, deadlineOf(read));
    if (result.columns.slice(1).some(({ name, type }) => byPath.get(name)?.type !== type)) {
      result.close();
      throw changedMeanwhile();
    }
    await scanResult(result, (column) => byPath.get(result.columns[column].name), visit);
  }
}

async function scanFiltered(read: Read, filter: Filter, series: Series[], range: TimeRange, visit: Visit) {
  const paths = series.map(({ path }) => path);
  for (const group of await groupForRows(filter, paths))
    for await (const row of rowsOf(checkedAgainst(range, await runQuery(read, groupSql(read, group, range)))))
      group.devices.get(row[1] as string)?.forEach((item, at) => {
        const value = row[KEY_WIDTH + at];
        if (value !== null) visit(series[item], row[0] as bigint, value);
      });
}

async function extentsOf(read: Read, plan: SeriesPlan, range: TimeRange): Promise<Series[]> {
  const { patterns, types, filter } = plan;
  if (types.size === 0) return [];
  const parts = [...types.keys()].flatMap((source) => EXTENT.map((aggregation) => ({ source, aggregation })));
  const select = patterns.flatMap((path) => EXTENT.map((aggregation) => ({ path, aggregation })));
  const reader = filter ? filteredParts(read, parts, filter) : unfilteredParts(read, parts, select);
  const [row] = await allOf(reader(range));
  return [...types].flatMap(([path, type], at) => {
    const [count, first, last] = EXTENT.map((_, part) => row[EXTENT.length * at + part] as bigint);
    const device = filter ? [splitSeries(path).device] : [];
    return count
      ? { path, type, device, column: plan.columnOf(path), count: Number(count), first, last }
      : [];
  });
}

export async function treePoints(
  read: Read,
  plan: SeriesPlan,
  range: TimeRange,
): Promise<PointSource<Series>> {
  const { filter } = plan;
  /** A statement about one series. The two functions are given its name. */
  async function select(
    path: string,
    columns: (name: string) => string,
    test: (name: string) => Test,
    clauses = '',
  ) {
    const { device, measurement } = splitSeries(path);
    const name = sqlNode(measurement);
    const whole = and([filter?.tests.get(device), test(name)]);
    if (whole === false) return rowsOf(resultOf([], false, []));
    if (!filter) {
      const sql = `SELECT ${columns(name)} FROM ${sqlPath(device)}${whereClause(whole)}${clauses}`;
      return rowsOf(await runQuery(read, sql));
    }
    // A filter names other series too, and only the statement for a group spares their cached last values.
    const group = { columns: [columns(name)], test: whole, devices: new Map([[device, []]]) };
    const result = await runQuery(read, groupSql(read, group, {}, clauses));
    const withoutDevice = <T>(items: T[]) => items.toSpliced(1, 1);
    return rowsOf(project(result, withoutDevice(result.columns), withoutDevice([...result.columns.keys()])));
  }
  return {
    dialect: TREE_DIALECT,
    series: await extentsOf(read, plan, range),
    scan: (series, within, visit) =>
      filter ? scanFiltered(read, filter, series, within, visit) : scanAll(read, series, within, visit),
    async summarize({ path }, run) {
      const columns = (name: string) => SUMMARY.map((aggregation) => `${aggregation}(${name})`).join(', ');
      return allOf(await select(path, columns, () => true, groupByClause(run, read.clock.precision)));
    },
    find: ({ path }, within, test) =>
      select(path, String, (name) =>
        and([timeCondition(within, read.ctx.client.server), test('time', name)]),
      ),
  };
}
