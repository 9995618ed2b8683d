import type { Column } from '../iotdb/batch.js';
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
