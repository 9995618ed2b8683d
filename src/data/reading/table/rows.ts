import { invalid } from '../../../errors/faults.js';
import type { Result } from '../../../iotdb/batch.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import { textLiteral } from '../../sql-literals.js';
import type { TableColumn, TableSchema } from '../../tables/describe.js';
import { checkNotPaged, downsample } from '../downsample.js';
import { type OrderedRows, type PageInput, readPage } from '../pages.js';
import { type Order, rangeFrom, type RangeInput, readRange } from '../range.js';
import { collecting, type Read, type ReadResult } from '../read.js';
import { project, resultOfRows, type Row, sliceRows } from '../rows.js';
import { and, compare, or, type Test } from '../where-sql.js';
import { TABLE_DIALECT } from './dialect.js';
import { tablePoints } from './points.js';
import { clause, selected, sqlName, Table } from './table.js';

export interface RowsInput extends RangeInput, PageInput {
  columns?: string[];
  where?: unknown;
  order?: Order;
  maxPoints?: number;
}

/** Among the rows from the key's time on, those that come after the key. A null tag comes first. */
function isAfter(table: Table, [time, ...values]: Row): Test {
  const laterTags = table.tags.reduceRight<Test>((rest, tag, at) => {
    const value = values[at];
    const greater = `${sqlName(tag)} ${value === null ? 'IS NOT NULL' : `> ${textLiteral(value as string)}`}`;
    return or([greater, and([table.hasValue(tag, value), rest])]);
  }, false);
  return or([compare(TABLE_DIALECT, table.sqlColumn(table.time), 'ne', time as bigint), laterTags]);
}

function orderedRows(table: Table, columns: TableColumn[], input: RowsInput): OrderedRows {
  const { order = 'asc' } = input;
  const range = readRange(input, table.read.clock);
  const condition = table.readWhere(input.where);
  const test = table.testOf(condition);
  const sorting = clause('ORDER BY', [
    `${sqlName(table.time)} ${order}`,
    ...table.tags.map((tag) => `${sqlName(tag)} ASC NULLS FIRST`),
  ]);
  return {
    query: [table.sqlName, input.columns, range, order, condition],
    timed: true,
    keyWidth: 1 + table.tags.length,
    open(after, limit) {
      const rest: TimeRange = after ? rangeFrom(range, order, after[0] as bigint, true) : range;
      return table.select(
        columns.map((column) => selected(column)),
        and([limit !== 0, table.within(rest), test, after && isAfter(table, after)]),
        limit === undefined ? sorting : `${sorting} LIMIT ${limit}`,
      );
    },
  };
}

/** `columns` are the time, the tags, the attributes and the fields, in this order. */
async function readFewer(
  table: Table,
  columns: TableColumn[],
  input: RowsInput,
  maxPoints: number,
): Promise<Result> {
  checkNotPaged(input);
  const { clock } = table.read;
  const fields = columns.filter(({ category }) => category === 'FIELD');
  if (fields.length === 0) throw invalid('/maxPoints', 'needs a field among the columns');
  const range = readRange(input, clock);
  const labels = columns.slice(1, -fields.length);
  const source = await tablePoints(table, labels, fields, table.testOf(table.readWhere(input.where)), range);
  const rows = downsample(source, fields.length, {
    maxPoints,
    order: input.order ?? 'asc',
    precision: clock.precision,
  });
  return resultOfRows(
    columns.map((column) => selected(column)),
    sliceRows(rows, 0, input.limit),
  );
}

/** The rows of a table, by time and then tags. */
export async function readRows(read: Read, schema: TableSchema, input: RowsInput): Promise<ReadResult> {
  const table = new Table(collecting(read), schema);
  const asked = input.columns ? table.readColumns(input.columns, '/columns') : schema.columns;
  const askedOf = (category: string) => [...new Set(asked)].filter((column) => column.category === category);
  // The time and the tags are always read, since they are a row's key.
  const columns = [table.time, ...table.tags, ...askedOf('ATTRIBUTE'), ...askedOf('FIELD')];
  const result: ReadResult =
    input.maxPoints === undefined
      ? await readPage(read, input, (paged) => orderedRows(new Table(paged, schema), columns, input))
      : await readFewer(table, columns, input, input.maxPoints);
  const shown = project(
    result,
    asked.map(({ name, dataType }) => ({ name, type: dataType })),
    asked.map((column) => columns.indexOf(column)),
  );
  return { ...shown, next: result.next };
}
