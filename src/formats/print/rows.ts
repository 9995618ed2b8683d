import type { Batch } from '../../iotdb/batch.js';
import type { PrintOptions } from '../cell-printer.js';
import { type ByteSink, Snippet } from './byte-sink.js';
import type { Dialect } from './cells.js';
import { ColumnCells, printCells } from './row-cells.js';

/** The punctuation of a row. */
export interface RowLayout {
  open: string;
  /** What stands before each cell, after the separator; absent when nothing does. */
  labels?: Snippet[];
  close: string;
  /** What stands between two rows. */
  between: string;
  /** The byte between two cells. By default a comma. */
  separator?: number;
}

const COMMA = 0x2c;
const SAMPLE_ROWS = 16;
const MAX_GUESSED_BYTES = 16 << 20;

/** Prints a batch row by row. */
export function printRows(
  sink: ByteSink,
  { rowCount, columns }: Batch,
  options: PrintOptions,
  dialect: Dialect,
  { open, labels, close, between, separator = COMMA }: RowLayout,
): void {
  if (rowCount === 0) return;
  const cells = columns.map((column) => new ColumnCells(sink, column, options, dialect));
  const nextRow = new Snippet(close + between + open);
  const start = sink.at;
  for (let row = 0; row < rowCount; row++) {
    if (row === SAMPLE_ROWS) {
      // One allocation of about the right size saves copying the text each time the sink doubles.
      const guess = Math.ceil(((sink.at - start) / row) * (rowCount - row) * 1.125);
      sink.reserve(Math.min(guess, MAX_GUESSED_BYTES));
    }
    if (row === 0) sink.text(open);
    else sink.snippet(nextRow);
    if (!labels) printCells(sink, cells, row, separator);
    else
      for (let index = 0; index < cells.length; index++) {
        if (index > 0) sink.byte(separator);
        sink.snippet(labels[index]);
        cells[index].print(row);
      }
  }
  sink.text(close);
}
