import { invalid } from '../../../errors/faults.js';
import { type Batch, cellAt, type Result } from '../../../iotdb/batch.js';
import type { TimeRange } from '../../../iotdb/calls/range-sql.js';
import { SORT_TOO_LARGE } from '../../../iotdb/status-meanings.js';
import { StatusError } from '../../../iotdb/statuses.js';
import { textLiteral } from '../../sql-literals.js';
import type { TableColumn, TableSchema } from '../../tables/describe.js';
import { checkNotPaged, downsample } from '../downsample.js';
import { type OrderedRows, type PageInput, readPage } from '../pages.js';
import { type Order, rangeFrom, type RangeInput, readRange } from '../range.js';
import { collecting, type Read, type ReadResult } from '../read.js';
import { allOf, project, resultOfBatches, resultOfRows, type Row, rowsOf, sliceRows } from '../rows.js';
import { and, compare, or, type Test } from '../where-sql.js';
import { TABLE_DIALECT } from './dialect.js';
import { tablePoints } from './points.js';
import { clause, selected, sqlName, Table } from './table.js';

const CELLS_PER_PART = 250_000;
/** IoTDB reserves memory for as many rows as a limit allows, however few there are. */
const MAX_LIMITED_CELLS = 2_500_000;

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

/**
 * IoTDB reads a whole table to sort it by time and tags, but only the first rows of each device to sort it by
 * time alone. So this finds the time of the last of `limit` rows, if there are that many.
 */
async function timeOfRow(table: Table, test: Test, order: Order, limit: number): Promise<bigint | undefined> {
  const clauses = ` ORDER BY ${sqlName(table.time)} ${order} OFFSET ${limit - 1} LIMIT 1`;
  const rows = await allOf(rowsOf(await table.select([selected(table.time)], test, clauses)));
  return rows.at(0)?.[0] as bigint | undefined;
}

function orderedRows(table: Table, columns: TableColumn[], input: RowsInput): OrderedRows {
  const { order = 'asc' } = input;
  const range = readRange(input, table.read.clock);
  const condition = table.readWhere(input.where);
  const test = table.testOf(condition);
  const list = columns.map((column) => selected(column));
  const keyWidth = 1 + table.tags.length;
  const tagOrder = table.tags.map((tag) => `${sqlName(tag)} ASC NULLS FIRST`);
  const sorting = clause('ORDER BY', [`${sqlName(table.time)} ${order}`, ...tagOrder]);

  function select(within: TimeRange, after: Row | undefined, limit: number | undefined): Promise<Result> {
    const rest = after ? rangeFrom(within, order, after[0] as bigint, true) : within;
    const filter = and([limit !== 0, table.within(rest), test, after && isAfter(table, after)]);
    return table.select(list, filter, limit === undefined ? sorting : `${sorting} LIMIT ${limit}`);
  }

  async function* upTo(time: bigint, after: Row | undefined, limit: number): AsyncGenerator<Batch> {
    const near = rangeFrom(range, order === 'asc' ? 'desc' : 'asc', time, true);
    for await (const batch of (await select(near, after, limit)).batches) {
      limit -= batch.rowCount;
      yield batch;
    }
    // This only finds anything if rows were deleted since the time was looked up.
    yield* (await select(rangeFrom(range, order, time, false), undefined, limit)).batches;
  }

  async function open(after: Row | undefined, limit: number | undefined): Promise<Result> {
    if (!limit || table.tags.length === 0) return select(range, after, limit);
    const later = after ? rangeFrom(range, order, after[0] as bigint, false) : range;
    const time = await timeOfRow(table, and([table.within(later), test]), order, limit);
    return time === undefined ? select(range, after, limit) : resultOfBatches(list, upTo(time, after, limit));
  }

  /** The same rows by many statements. Each has a small limit, and so needs no sort of all the rows. */
  async function* inParts(after: Row | undefined, limit = Infinity): AsyncGenerator<Batch> {
    for (let missing = 0; missing === 0 && limit > 0;) {
      missing = Math.min(limit, Math.ceil(CELLS_PER_PART / list.length));
      for await (const batch of (await open(after, missing)).batches) {
        if (batch.rowCount === 0) continue;
        missing -= batch.rowCount;
        limit -= batch.rowCount;
        after = batch.columns.slice(0, keyWidth).map((column) => cellAt(column, batch.rowCount - 1));
        yield batch;
      }
    }
  }

  return {
    query: [table.sqlName, input.columns, range, order, condition],
    timed: true,
    keyWidth,
    async open(after, limit) {
      try {
        if (limit === undefined || limit * list.length <= MAX_LIMITED_CELLS) return await open(after, limit);
      } catch (error) {
        if (!(error instanceof StatusError && SORT_TOO_LARGE.test(error.message))) throw error;
      }
      return resultOfBatches(list, inParts(after, limit));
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
