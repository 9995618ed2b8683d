import type { DataType } from './data-types.js';
import { zeros } from '../runtime/zeros.js';
import { countFlags } from './codec/flags.js';

/** One value in memory. DATE is the number yyyymmdd, and 64-bit integers are always bigints. */
export type Cell = boolean | number | bigint | string | Uint8Array;

interface ColumnOf<Type, Values> {
  type: Type;
  /** One slot per row. The slot of a null row holds zero or an empty value. */
  values: Values;
  /** One byte per row, 1 for null; absent when no row is null. */
  nulls: Uint8Array | undefined;
}

export type Column =
  | ColumnOf<'BOOLEAN', Uint8Array>
  | ColumnOf<'INT32' | 'DATE', Int32Array>
  | ColumnOf<'INT64' | 'TIMESTAMP', BigInt64Array>
  | ColumnOf<'FLOAT', Float32Array>
  | ColumnOf<'DOUBLE', Float64Array>
  | ColumnOf<'TEXT' | 'STRING', string[]>
  | ColumnOf<'BLOB', Uint8Array[]>;

/** The `Value` column of a last query, whose rows come from series of different types. */
export interface MixedColumn extends ColumnOf<'MIXED', Cell[]> {
  types: DataType[];
}

export type ResultColumn = Column | MixedColumn;

export interface ColumnInfo {
  name: string;
  type: ResultColumn['type'];
}

/** Some rows of a result. Time, where there is one, is an ordinary TIMESTAMP column. */
export interface Batch {
  rowCount: number;
  columns: ResultColumn[];
}

/** A result that is pulled once, at the reader's pace. */
export interface Result {
  columns: ColumnInfo[];
  /** Whether the first column is the tree model's implicit `Time`. */
  hasTime: boolean;
  /** Throws, and never just ends, when the result is cut short. Closes the result on every exit. */
  batches: AsyncIterable<Batch>;
  /** For a reader that may never start iterating. Safe to call at any time, and more than once. */
  close(): void;
}

/** Rows to write to one device; a record is a tablet of one row. Names are in canonical form. */
export interface Tablet {
  device: string;
  measurements: string[];
  times: BigInt64Array;
  columns: Column[];
}

const NO_BYTES = new Uint8Array(0);

export function createColumn(type: DataType, rowCount: number): Column {
  switch (type) {
    case 'BOOLEAN':
      return { type, values: zeros(Uint8Array, rowCount), nulls: undefined };
    case 'INT32':
    case 'DATE':
      return { type, values: zeros(Int32Array, rowCount), nulls: undefined };
    case 'INT64':
    case 'TIMESTAMP':
      return { type, values: zeros(BigInt64Array, rowCount), nulls: undefined };
    case 'FLOAT':
      return { type, values: zeros(Float32Array, rowCount), nulls: undefined };
    case 'DOUBLE':
      return { type, values: zeros(Float64Array, rowCount), nulls: undefined };
    case 'TEXT':
    case 'STRING':
      return { type, values: new Array<string>(rowCount).fill(''), nulls: undefined };
    case 'BLOB':
      return { type, values: new Array<Uint8Array>(rowCount).fill(NO_BYTES), nulls: undefined };
  }
}

export function cellAt(column: ResultColumn, row: number): Cell | null {
  if (column.nulls?.[row]) return null;
  return column.type === 'BOOLEAN' ? column.values[row] === 1 : column.values[row];
}

/** The type of one cell, which only in a mixed column differs from row to row. */
export function typeAt(column: ResultColumn, row: number): DataType {
  return column.type === 'MIXED' ? column.types[row] : column.type;
}

/** Stores a cell that is already of the column's type. */
export function setCell(column: Column, row: number, cell: Cell | null): void {
  if (cell === null) (column.nulls ??= zeros(Uint8Array, column.values.length))[row] = 1;
  else (column.values as Cell[])[row] = cell;
}

export function columnOf(type: DataType, cells: readonly (Cell | null)[]): Column {
  const column = createColumn(type, cells.length);
  for (let row = 0; row < cells.length; row++) setCell(column, row, cells[row]);
  return column;
}

export function sliceColumn<C extends ResultColumn>(column: C, start: number, end: number): C {
  const slice = {
    ...column,
    values: column.values.slice(start, end),
    nulls: column.nulls?.slice(start, end),
  };
  return column.type === 'MIXED' ? { ...slice, types: column.types.slice(start, end) } : slice;
}

export function countValues({ values, nulls }: Column): number {
  return values.length - (nulls ? countFlags(nulls) : 0);
}
