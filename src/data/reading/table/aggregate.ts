import { accepted, invalid } from '../../../errors/faults.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { stringifyJson } from '../../../formats/json/stringify.js';
import type { ColumnInfo, Result } from '../../../iotdb/batch.js';
import type { Aggregation } from '../../../iotdb/calls/queries.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import type { TableColumn, TableSchema } from '../../tables/describe.js';
import {
  type Aggregate,
  type AggregatePlan,
  checkAggregationCount,
  isNumeric,
  needsNumbers,
  type Part,
  planAggregates,
  planNewestPoints,
  resultType,
} from '../aggregations.js';
import { checkFillHasWindows, type Fill, planFill, type Window } from '../fill.js';
import type { Read } from '../read.js';
import { allOf, byFirstCells, resultOfRows, type Row, type Rows, rowsOf } from '../rows.js';
import { and, type Test } from '../where-sql.js';
import { readTimeline, type Run, type WindowsInput, windowStarts } from '../windows.js';
import { DERIVED, partColumn, windowSql } from './functions.js';
import { selected, Table } from './table.js';

/** The modes are held while the other aggregates are read. */
const MAX_MODES = 500_000;

export interface TableAggregateInput extends Omit<WindowsInput, 'slidingStep'> {
  select: { column: string; aggregations: Aggregation[] }[];
  groupBy?: string[];
  where?: unknown;
  fill?: Fill;
}

function readAggregates(table: Table, select: TableAggregateInput['select']): Aggregate[] {
  checkAggregationCount(select.reduce((sum, { aggregations }) => sum + aggregations.length, 0));
  return select.flatMap(({ column: given, aggregations }, at) => {
    const { name, dataType } = accepted(table.findColumn(given), `/select/${at}/column`);
    return aggregations.map((aggregation, index) => {
      if (needsNumbers(aggregation) && !isNumeric(dataType))
        throw invalid(
          `/select/${at}/aggregations/${index}`,
          `${aggregation} needs numbers, but ${name} is ${dataType}`,
        );
      const type = resultType(aggregation, dataType);
      return {
        name: `${aggregation}(${name})`,
        type,
        aggregation,
        sources: [name],
        derived: DERIVED.includes(aggregation),
      };
    });
  });
}

class TableAggregator {
  private readonly byGroup;

  constructor(
    private readonly table: Table,
    private readonly groups: TableColumn[],
    private readonly aggregates: Aggregate[],
    private readonly test: Test,
  ) {
    this.byGroup = byFirstCells(groups.length);
  }

  /** A row for each group. Without `groupBy` there is exactly one, also where nothing matches. */
  async *totals(range: TimeRange): Rows {
    const plan = planAggregates(this.aggregates);
    const cellsOf = (parts: Row) => plan.cellsOf(parts).map((cell) => cell ?? null);
    let found = false;
    for await (const row of await this.query(plan, range)) {
      found = true;
      yield [...row.splice(0, this.groups.length), ...cellsOf(row)];
    }
    if (!found && this.groups.length === 0) yield cellsOf([]);
  }

  /** Every window of every group. IoTDB only gives the windows that have rows, so the others are added here. */
  async *windows(range: TimeRange, runs: Run[], fill: Fill | undefined): Rows {
    const width = this.groups.length;
    const filler = planFill(fill, this.aggregates, runs, this.table.read.clock);
    // A window may come in pieces; see `Table.aggregate`.
    const isWhole = this.table.read.ctx.client.server.capabilities.tableGroupingIsRight;
    const plan = planAggregates(this.aggregates.map((one) => (isWhole ? one : { ...one, derived: true })));
    const newest = planNewestPoints(this.aggregates);
    // A group that has gone silent before the range still has a previous value, and so its windows.
    const earlier = fill === 'previous' ? await this.newestPoints(newest, runs[0].start) : [];
    if (width === 0 && earlier.length === 0) earlier.push([]);
    const rows = await this.query(plan, range, runs);
    try {
      let next = await rows.next();
      const byGroup = this.byGroup;
      async function* windowsOf(key: Row): AsyncGenerator<Window> {
        const empty = plan.cellsOf();
        for (const time of windowStarts(runs)) {
          const pieces: Row[] = [];
          while (!next.done && next.value[width] === time && byGroup(next.value, key) === 0) {
            pieces.push(next.value.slice(width + 1));
            next = await rows.next();
          }
          yield { time, cells: pieces.length === 0 ? empty : plan.cellsOf(...pieces) };
        }
        if (!next.done && byGroup(next.value, key) <= 0) throw unexpectedOrder();
      }
      for (earlier.reverse(); !next.done || earlier.length > 0;) {
        const seed = earlier.at(-1);
        const seedIsFirst = seed !== undefined && (next.done === true || byGroup(seed, next.value) <= 0);
        const key = (seedIsFirst ? seed : (next.value as Row)).slice(0, width);
        const before = seedIsFirst ? newest.cellsOf((earlier.pop() as Row).slice(width)) : undefined;
        for await (const [time, ...cells] of filler(windowsOf(key), before)) yield [time, ...key, ...cells];
      }
    } finally {
      await rows.return(undefined);
    }
  }

  private async newestPoints(plan: AggregatePlan, end: bigint): Promise<Row[]> {
    if (plan.parts.length === 0) return [];
    const rows = await allOf(await this.query(plan, { end }));
    return rows.filter((row) => row.slice(this.groups.length).some((cell) => cell !== null));
  }

  /** Rows of the groups, the window if there are `runs`, and the plan's parts. They are sorted by the first two. */
  private async query({ parts }: AggregatePlan, range: TimeRange, runs?: Run[]): Promise<Rows> {
    const { table } = this;
    const window = runs && selected(table.time, windowSql(table, runs));
    const test = and([table.within(range), this.test]);
    const columnOf = ({ source }: Part) => table.findColumn(source) as TableColumn;
    const keyWidth = this.groups.length + (window ? 1 : 0);
    const keyOf = (row: Row) => stringifyJson(row.slice(0, keyWidth));

    // IoTDB's mode is null where nulls outnumber every value, so each takes a statement that leaves them out.
    const modes = new Map<number, Map<string, Row[number]>>();
    let held = 0;
    for (const [at, part] of parts.entries()) {
      if (part.aggregation !== 'MODE') continue;
      const column = columnOf(part);
      const byKey = new Map<string, Row[number]>();
      const mode = partColumn(table, column, 'MODE');
      const present = and([test, table.isPresent(column)]);
      const result = await table.aggregate(this.groups, window, [mode], present, { whole: true });
      for await (const row of rowsOf(result)) {
        if (++held > MAX_MODES) throw tooManyModes();
        byKey.set(keyOf(row), row[keyWidth]);
      }
      modes.set(keyWidth + at, byKey);
    }

    // A count holds the place of each mode.
    const columns = parts.map((part) =>
      partColumn(table, columnOf(part), part.aggregation === 'MODE' ? 'COUNT' : part.aggregation),
    );
    const rows = rowsOf(await table.aggregate(this.groups, window, columns, test, { sorted: true }));
    async function* withModes(): Rows {
      for await (const row of rows) {
        for (const [at, byKey] of modes) row[at] = byKey.get(keyOf(row)) ?? null;
        yield row;
      }
    }
    return modes.size === 0 ? rows : withModes();
  }
}

function tooManyModes(): GatewayError {
  return new GatewayError(
    'LIMIT_EXCEEDED',
    `A result may have ${MAX_MODES} values of MODE; ask for fewer windows or groups`,
  );
}

function unexpectedOrder(): GatewayError {
  return new GatewayError('IOTDB_ERROR', 'IoTDB gave other windows than those that it was asked for');
}

/** Aggregates of a table's columns: the time if there are windows, the groups, and then `AVG(rpm)` and so on. */
export async function readTableAggregate(
  read: Read,
  schema: TableSchema,
  input: TableAggregateInput,
): Promise<Result> {
  const table = new Table(read, schema);
  const aggregates = readAggregates(table, input.select);
  const groups = [...new Set(table.readColumns(input.groupBy ?? [], '/groupBy', 'TAG', 'ATTRIBUTE'))];
  const aggregator = new TableAggregator(
    table,
    groups,
    aggregates,
    table.testOf(table.readWhere(input.where)),
  );
  checkFillHasWindows(input);
  const { range, runs } = await readTimeline(input, read.clock, read.ctx.settings.maxWindows);
  const keys = (runs ? [table.time, ...groups] : groups).map((column) => selected(column));
  const columns = [...keys, ...aggregates].map(({ name, type }): ColumnInfo => ({ name, type }));
  return resultOfRows(columns, runs ? aggregator.windows(range, runs, input.fill) : aggregator.totals(range));
}
