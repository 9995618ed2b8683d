// Results that the gateway works out itself are streams of plain rows. Large ones from IoTDB stay columns.
import { type Batch, type Cell, cellAt, type ColumnInfo, columnOf, type Result } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Turns } from '../../runtime/turns.js';
import type { Order } from './range.js';

export type Row = (Cell | null)[];
export type Rows = AsyncGenerator<Row>;
export type RowOrder = (a: Row, b: Row) => number;

/** A cell of a MIXED column, which carries its own type. */
export class TypedCell {
  constructor(
    readonly value: Cell,
    readonly type: DataType,
  ) {}
}

type OutputRow = readonly (Cell | TypedCell | null)[];

const CELLS_PER_BATCH = 16_384;
const SURROGATE = /[\ud800-\udfff]/;

/** Orders as IoTDB does: text by its UTF-8 bytes, and null first. */
export function compareCells(a: Cell | null, b: Cell | null): number {
  if (a === b) return 0;
  if (a === null || b === null) return a === null ? -1 : 1;
  if (typeof a === 'string' && typeof b === 'string' && (SURROGATE.test(a) || SURROGATE.test(b)))
    return Buffer.compare(Buffer.from(a), Buffer.from(b));
  if (a instanceof Uint8Array && b instanceof Uint8Array) return Buffer.compare(a, b);
  return a < b ? -1 : a > b ? 1 : 0;
}

/** Orders rows by their first `width` cells. `order` applies to the first cell alone, which is then a time. */
export function byFirstCells(width: number, order: Order = 'asc'): RowOrder {
  return (a, b) => {
    for (let at = 0; at < width; at++) {
      const difference = compareCells(a[at], b[at]);
      if (difference !== 0) return at === 0 && order === 'desc' ? -difference : difference;
    }
    return 0;
  };
}

export async function* rowsOf(result: Result): Rows {
  const turns = new Turns();
  for await (const { rowCount, columns } of result.batches)
    for (let row = 0; row < rowCount; row++) {
      if (row % 64 === 63 && turns.isOver) await turns.next();
      yield columns.map((column) => cellAt(column, row));
    }
}

export async function allOf<T>(items: AsyncIterable<T>): Promise<T[]> {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

export async function* sliceRows(rows: AsyncIterable<Row>, offset = 0, limit = Infinity): Rows {
  if (limit === 0) return;
  let seen = 0;
  for await (const row of rows) {
    if (seen++ >= offset) yield row;
    if (seen === offset + limit) return;
  }
}

/** Merges sorted sources. None may hold a session while it waits, since there can be more than the pool has. */
export async function* mergeRows(sources: (AsyncIterator<Row> | Iterator<Row>)[], order: RowOrder): Rows {
  // The source with the next row is the last one.
  const heads: { row: Row; source: (typeof sources)[number] }[] = [];
  const advance = async (source: (typeof sources)[number]) => {
    const next = await source.next();
    if (next.done) return;
    let [low, high] = [0, heads.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (order(heads[middle].row, next.value) > 0) low = middle + 1;
      else high = middle;
    }
    heads.splice(low, 0, { row: next.value, source });
  };
  for (const source of sources) await advance(source);
  const turns = new Turns();
  for (let head = heads.pop(), count = 0; head; head = heads.pop()) {
    if (++count % 256 === 0 && turns.isOver) await turns.next();
    yield head.row;
    await advance(head.source);
  }
}

function batchOf(columns: ColumnInfo[], rows: OutputRow[]): Batch {
  return {
    rowCount: rows.length,
    columns: columns.map(({ type }, at) => {
      if (type !== 'MIXED')
        return columnOf(
          type,
          rows.map((row) => row[at] as Cell | null),
        );
      const cells = rows.map((row) => row[at] as TypedCell | null);
      return {
        type,
        values: cells.map((cell) => cell?.value ?? ''),
        types: cells.map((cell) => cell?.type ?? 'TEXT'),
        nulls: Uint8Array.from(cells, (cell) => Number(cell === null)),
      };
    }),
  };
}

async function* batchesOf(columns: ColumnInfo[], rows: AsyncIterable<OutputRow>): AsyncGenerator<Batch> {
  const turns = new Turns();
  const held: OutputRow[] = [];
  for await (const row of rows) {
    if (held.push(row) * columns.length < CELLS_PER_BATCH) continue;
    yield batchOf(columns, held.splice(0));
    if (turns.isOver) await turns.next();
  }
  if (held.length > 0) yield batchOf(columns, held);
}

/** It waits for the first batch, so that an early failure still gets its own status. */
export async function resultOfBatches(
  columns: ColumnInfo[],
  batches: AsyncGenerator<Batch>,
): Promise<Result> {
  const first = await batches.next();
  const close = () => {
    batches.return(undefined).catch(() => undefined);
  };
  async function* all(): AsyncGenerator<Batch> {
    try {
      if (first.done) return;
      yield first.value;
      yield* batches;
    } finally {
      close();
    }
  }
  return { columns, hasTime: columns.at(0)?.name === 'Time', batches: all(), close };
}

export function resultOfRows(columns: ColumnInfo[], rows: AsyncIterable<OutputRow>): Promise<Result> {
  return resultOfBatches(columns, batchesOf(columns, rows));
}

/** The same rows under other column descriptions. `places` are the positions that the columns come from. */
export function project(result: Result, columns: ColumnInfo[], places = columns.map((_, at) => at)): Result {
  async function* batches(): AsyncGenerator<Batch> {
    for await (const batch of result.batches) {
      const picked = places.map((place, at) => ({ ...batch.columns[place], type: columns[at].type }));
      yield { rowCount: batch.rowCount, columns: picked as Batch['columns'] };
    }
  }
  return { columns, hasTime: result.hasTime, batches: batches(), close: result.close.bind(result) };
}
