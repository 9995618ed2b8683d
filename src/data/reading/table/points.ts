// The points of a table's fields, as `maxPoints` needs them.
import type { Cell } from '../../../iotdb/batch.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import type { TableColumn } from '../../tables/describe.js';
import { planAggregates } from '../aggregations.js';
import { EXTENT, type Extent, type PointSource, SUMMARY } from '../downsample.js';
import { type Row, rowsOf } from '../rows.js';
import { and, or, type Test } from '../where-sql.js';
import { TABLE_DIALECT } from './dialect.js';
import { partColumn, windowSql } from './functions.js';
import { selected, sqlName, type Table } from './table.js';

const DEVICES_PER_STATEMENT = 200;

async function extentsOf(
  table: Table,
  labels: TableColumn[],
  fields: TableColumn[],
  test: Test,
): Promise<Extent[]> {
  const columns = fields.flatMap((field) =>
    EXTENT.map((aggregation) => partColumn(table, field, aggregation)),
  );
  const extents: Extent[] = [];
  for await (const row of rowsOf(await table.aggregate(labels, undefined, columns, test))) {
    const device = row.splice(0, labels.length);
    fields.forEach(({ dataType: type }, column) => {
      const [count, first, last] = row.splice(0, EXTENT.length) as bigint[];
      if (count) extents.push({ device, column, type, count: Number(count), first, last });
    });
  }
  return extents;
}

/** `labels` are all the tags, and then any attributes that the rows are to show. */
export async function tablePoints(
  table: Table,
  labels: TableColumn[],
  fields: TableColumn[],
  test: Test,
  range: TimeRange,
): Promise<PointSource<Extent>> {
  const all = await extentsOf(table, labels, fields, and([table.within(range), test]));
  const keyOf = (tags: Row) => JSON.stringify(tags.slice(0, table.tags.length));
  return {
    dialect: TABLE_DIALECT,
    series: all,

    async scan(series, within, visit) {
      for (const [column, field] of fields.entries()) {
        const own = series.filter((one) => one.column === column);
        const isEveryDevice = own.length === all.filter((one) => one.column === column).length;
        const size = isEveryDevice ? own.length : DEVICES_PER_STATEMENT;
        const columns = [table.time, field, ...table.tags].map((one) => selected(one));
        for (let at = 0; at < own.length; at += size) {
          const some = own.slice(at, at + size);
          const byDevice = new Map(some.map((one) => [keyOf(one.device), one]));
          const devices = isEveryDevice || or(some.map(({ device }) => table.isDevice(device)));
          const filter = and([table.within(within), test, devices, `${sqlName(field)} IS NOT NULL`]);
          for await (const [time, value, ...tags] of rowsOf(await table.select(columns, filter))) {
            const one = byDevice.get(keyOf(tags));
            if (one) visit(one, time as bigint, value as Cell);
          }
        }
      }
    },

    async summarize({ device, column }, run) {
      const window = selected(table.time, windowSql(table, [run]));
      const field = fields[column];
      const plan = planAggregates(
        SUMMARY.map((aggregation) => ({
          ...partColumn(table, field, aggregation),
          aggregation,
          sources: [field.name],
          derived: true,
        })),
      );
      const columns = plan.parts.map(({ aggregation }) => partColumn(table, field, aggregation));
      const filter = and([table.within(run), test, table.isDevice(device)]);
      const pieces = new Map<Row[number], Row[]>();
      for await (const [start, ...parts] of rowsOf(await table.aggregate([], window, columns, filter)))
        pieces.set(start, [...(pieces.get(start) ?? []), parts]);
      return [...pieces].map(([start, own]) => [start, ...plan.cellsOf(...own).map((cell) => cell ?? null)]);
    },

    async find({ device, column }, within, pointTest) {
      const columns = [table.time, fields[column]];
      const wanted = pointTest(sqlName(table.time), sqlName(fields[column]));
      const filter = and([table.within(within), test, table.isDevice(device), wanted]);
      return rowsOf(
        await table.select(
          columns.map((one) => selected(one)),
          filter,
        ),
      );
    },
  };
}
