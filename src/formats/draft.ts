import type { Column } from '../iotdb/batch.js';
import type { ColumnCategory } from '../iotdb/calls/inserts.js';
import type { DataType } from '../iotdb/data-types.js';

/**
 * One measurement's input, before the type of its series is known. Every input format produces these,
 * and the write path settles the types and has them built into columns.
 */
export interface DraftColumn {
  /** In canonical form. */
  readonly measurement: string;
  /**
   * The type that the caller stated. The column is then built as that type alone, and a series that
   * cannot take it without loss rejects the points. Without one it is built as its series' type.
   */
  readonly stated: DataType | undefined;
  /** The type for a series that does not exist yet; undefined when every cell is null. */
  guess(): DataType | undefined;
  /** Reads the cells as `type`; may be called again. A cell that does not fit is reported and left null. */
  build(type: DataType, refuse: (row: number, detail: string) => void): Column;
  /** Where a cell stands in the input, for error messages: a JSON Pointer, or a line and column. */
  locate(row: number): string;
}

/** Rows for one device, in any order and with repeated times allowed: the last non-null value wins. */
export interface Draft {
  /** In canonical form. */
  device: string;
  /** In the server's unit. */
  times: BigInt64Array;
  /** Each measurement at most once. */
  columns: DraftColumn[];
  /** Overrides the alignment that the write names. */
  aligned?: boolean;
}

/** Rows for one table of the table model. Table and column names are plain, and in lower case. */
export interface TableDraft {
  database: string;
  table: string;
  /** In the server's unit. */
  times: BigInt64Array;
  /** Every column but that of the time. Tags and attributes state STRING. */
  columns: { category: ColumnCategory; source: DraftColumn }[];
}

/** A column whose cells already have their type, which therefore counts as stated. */
export function builtColumn(measurement: string, column: Column, locate: DraftColumn['locate']): DraftColumn {
  return { measurement, stated: column.type, guess: () => column.type, build: () => column, locate };
}
