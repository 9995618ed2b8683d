import type { Batch, ColumnInfo } from '../iotdb/batch.js';
import type { PrintOptions } from './cell-printer.js';

export interface WriterOptions extends PrintOptions {
  /** CSV only: `safe` keeps spreadsheets from running text as a formula, `raw` leaves it untouched. */
  csvText: 'safe' | 'raw';
  /** CSV only: whether the header names each column's type, as in `root.plant.pump.rpm(DOUBLE)`. */
  csvTypes: boolean;
}

/** Prints one result piece by piece. Returned buffers belong to the caller, and may be empty. */
export interface ResultWriter {
  begin(): Uint8Array;
  write(batch: Batch): Uint8Array;
  /** Only called for a whole result, so what it prints marks the result as whole. */
  end(): Uint8Array;
}

export type ResultWriterFactory = (columns: ColumnInfo[], options: WriterOptions) => ResultWriter;
