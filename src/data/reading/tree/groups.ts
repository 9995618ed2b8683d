// `groupBy` in the tree model. The gateway combines the series, so that it works with every other field.
import { invalid } from '../../../errors/faults.js';
import type { ColumnInfo } from '../../../iotdb/batch.js';
import type { Aggregation } from '../../../iotdb/calls/queries.js';
import type { DataType } from '../../../iotdb/data-types.js';
import { splitPath, splitSeries } from '../../../iotdb/path.js';
import { type Aggregate, isNumeric } from '../aggregations.js';
import { byFirstCells, type Row, type Rows } from '../rows.js';

const MAX_GROUPED_CELLS = 200_000;

/** The values of some tags for each series. A tag that a series lacks is null. */
export type TagValues = ReadonlyMap<string, Row>;

/** Aggregates, and how the rows that hold them become those of the result. */
export interface Grouping {
  aggregates: Aggregate[];
  /** Without the time. */
  columns: ColumnInfo[];
  /** `rows` hold the time, if `timed`, and a cell for each aggregate. */
  arrange(rows: Rows, timed: boolean): Rows;
}

export function ungrouped(aggregates: Aggregate[]): Grouping {
  return {
    aggregates,
    columns: aggregates.map(({ name, type }) => ({ name, type })),
    arrange: (rows) => rows,
  };
}

/** The type that holds the values of both, if there is one. */
function commonType(a: DataType, b: DataType): DataType | undefined {
  if (a === b) return a;
  const areAmong = (...types: DataType[]) => types.includes(a) && types.includes(b);
  if (areAmong('TEXT', 'STRING')) return 'TEXT';
  if (areAmong('INT32', 'INT64')) return 'INT64';
  return isNumeric(a) && isNumeric(b) ? 'DOUBLE' : undefined;
}

/** Makes one aggregate of all those that get the same name. */
function combine(aggregates: Aggregate[], subjectOf: (path: string) => string): Aggregate[] {
  const byName = new Map<string, { aggregation: Aggregation; type: DataType; sources: Set<string> }>();
  for (const { aggregation, type, sources } of aggregates) {
    const name = `${aggregation}(${subjectOf(sources[0])})`;
    const group = byName.get(name) ?? { aggregation, type, sources: new Set() };
    const common = commonType(group.type, type);
    if (!common)
      throw invalid(
        '/groupBy',
        `${name} cannot combine ${group.type} series with ${sources[0]}, which is ${type}`,
      );
    byName.set(name, { aggregation, type: common, sources: group.sources.add(sources[0]) });
  }
  return [...byName].map(([name, group]) => ({ ...group, name, sources: [...group.sources], derived: true }));
}

/** Combines the series that have the same measurement, and the same nodes at `levels`. Root is level 0. */
export function byLevels(aggregates: Aggregate[], levels: number[]): Grouping {
  const kept = new Set([0, ...levels]);
  const subjectOf = (path: string) =>
    splitPath(path)
      .map((node, level, nodes) => (kept.has(level) || level === nodes.length - 1 ? node : '*'))
      .join('.');
  return ungrouped(combine(aggregates, subjectOf).sort(bySubjectWithinFunction(aggregates)));
}

/** Keeps the functions in the order of the request, and puts the groups of each in a fixed one. */
function bySubjectWithinFunction(requested: Aggregate[]): (a: Aggregate, b: Aggregate) => number {
  const functions = [...new Set(requested.map(({ aggregation }) => aggregation))];
  return (a, b) =>
    functions.indexOf(a.aggregation) - functions.indexOf(b.aggregation) || (a.name < b.name ? -1 : 1);
}

/** Combines the series that have the same measurement and tag values. Each set of values gets its own rows. */
export function byTags(all: Aggregate[], tags: string[], values: TagValues): Grouping {
  const measurementOf = (path: string) => splitSeries(path).measurement;
  const columns = combine(all, measurementOf);
  const members = new Map<string, { key: Row; aggregates: Aggregate[] }>();
  for (const aggregate of all) {
    const key = values.get(aggregate.sources[0]) as Row;
    const group = members.get(JSON.stringify(key)) ?? { key, aggregates: [] };
    group.aggregates.push(aggregate);
    members.set(JSON.stringify(key), group);
  }
  if (members.size * columns.length > MAX_GROUPED_CELLS)
    throw invalid('/groupBy', `gives more than ${MAX_GROUPED_CELLS} groups × columns; select fewer series`);
  const order = byFirstCells(tags.length);
  const groups = [...members.values()].sort((a, b) => order(a.key, b.key));
  const aggregates = groups.flatMap((group) => {
    const own = new Map(combine(group.aggregates, measurementOf).map((one) => [one.name, one]));
    return columns.map((column) => ({ ...column, sources: own.get(column.name)?.sources ?? [] }));
  });
  return {
    aggregates,
    columns: [...tags.map((name): ColumnInfo => ({ name, type: 'TEXT' })), ...ungrouped(columns).columns],
    async *arrange(rows, timed) {
      for await (const row of rows) {
        const time = row.splice(0, Number(timed));
        for (const [at, { key }] of groups.entries())
          yield [...time, ...key, ...row.slice(at * columns.length, (at + 1) * columns.length)];
      }
    },
  };
}
