// Every input format turns a request into drafts: rows whose cells have not yet been given a type. The
// Writer settles the types and has the cells built into columns.
import type { Refusal } from '../errors/faults.js';
import type { Cell, Column } from '../iotdb/batch.js';
import type { ColumnCategory } from '../iotdb/calls/inserts.js';
import type { DataType } from '../iotdb/data-types.js';
import type { RecordList } from './record-list.js';

/** One measurement's input, before the type of its series is known. */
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
  /** Reads the cells as `type`, and may be called again. A cell that does not fit is reported and left null. */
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
  /** The `index` that its rejections report. By default it is the draft's position in the write. */
  index?: number;
  /** The number that a rejection reports for each row. By default rows count from 0. */
  rows?: Uint32Array;
}

/** Rows for one table of the table model. Table and column names are plain, and in lower case. */
export interface TableDraft extends Pick<Draft, 'times' | 'rows'> {
  database: string;
  table: string;
  /** Every column but that of the time. Tags and attributes state STRING. */
  columns: { category: ColumnCategory; source: DraftColumn }[];
}

/** How one format's parsed values become cells. */
export interface CellFormat {
  /** The type that these values would give a new series; undefined if all are null. */
  guess(values: readonly unknown[]): DataType | undefined;
  /** Reads a value that is not null. `stated` tells whether the caller chose the type. */
  read(value: unknown, type: DataType, stated: boolean): Cell | Refusal;
}

/** The records of a request. Their rejections give the positions of records as `rows`. */
export interface RecordDrafts {
  records: RecordList;
  format: CellFormat;
  locate(record: number, measurement: string): string;
}

/** A column whose cells already have their type, which therefore counts as stated. */
export function builtColumn(measurement: string, column: Column, locate: DraftColumn['locate']): DraftColumn {
  return { measurement, stated: column.type, guess: () => column.type, build: () => column, locate };
}
