import type { Batch, ColumnInfo } from '../iotdb/batch.js';
import type { PrintOptions } from './cell-printer.js';

export interface WriterOptions extends PrintOptions {
  /** CSV only: `safe` keeps spreadsheets from running text as a formula, `raw` leaves it untouched. */
  csvText: 'safe' | 'raw';
  /** CSV only: whether the header names each column's type, as in `root.plant.pump.rpm(DOUBLE)`. */
  csvTypes: boolean;
  /** CSV only: whether the file has a byte-order mark and local times. */
  spreadsheet?: boolean;
  /** CSV only: one ASCII character. By default a comma. */
  separator?: string;
  decimalComma?: boolean;
  /** JSON only: further fields of the result, such as `next`. */
  trailer?: Record<string, unknown>;
}

/** Prints one result piece by piece. Returned buffers belong to the caller, and may be empty. */
export interface ResultWriter {
  /** The size of batch that it prints in a few milliseconds, if that is more than a text format does. */
  readonly sliceBytes?: number;
  begin(): Uint8Array;
  write(batch: Batch): Uint8Array;
  /** Only called for a whole result, so what it prints marks the result as whole. */
  end(): Uint8Array;
}

export type ResultWriterFactory = (columns: ColumnInfo[], options: WriterOptions) => ResultWriter;

/** A repeated name becomes `name_2`, `name_3` and so on, skipping what another column is called. */
export function distinctNames(columns: ColumnInfo[]): string[] {
  const names = columns.map(({ name }) => name);
  const taken = new Set(names);
  const lastNumber = new Map<string, number>();
  return names.map((name) => {
    let number = (lastNumber.get(name) ?? 0) + 1;
    while (number > 1 && taken.has(`${name}_${number}`)) number++;
    lastNumber.set(name, number);
    return number === 1 ? name : `${name}_${number}`;
  });
}
