import type { ResultColumn } from '../../iotdb/batch.js';
import type { PrintOptions } from '../cell-printer.js';
import type { ByteSink, Snippet } from './byte-sink.js';
import { type CellPrinter, cellPrinter, type Dialect } from './cells.js';
import { NUMBER_ROOM, printInteger } from './digits.js';
import { printDouble } from './double.js';
import { printFloat } from './float.js';
import { Int64Words } from './int64.js';

const [OTHER, DOUBLE, FLOAT, INT32, INT64, BOOLEAN, NULL] = [0, 1, 2, 3, 4, 5, 6];
const NO_DOUBLES = new Float64Array(0);
const NO_FLOATS = new Float32Array(0);
const NO_INTEGERS = new Int32Array(0);
const NO_WORDS = new Int64Words(new BigInt64Array(0));
const NO_FLAGS = new Uint8Array(0);
/** The first four letters of "false" and of "true". */
const BOOLEAN_WORDS = Int32Array.of(0x736c6166, 0x65757274);

function kindOf(
  { type }: ResultColumn,
  { int64, timeFormat, clock }: PrintOptions,
  dialect: Dialect,
): number {
  if (type === 'DOUBLE' || type === 'FLOAT')
    return dialect.decimalComma ? OTHER : type === 'DOUBLE' ? DOUBLE : FLOAT;
  if (type === 'INT32') return INT32;
  if (type === 'BOOLEAN') return BOOLEAN;
  const isStoredTime =
    type === 'TIMESTAMP' && timeFormat === 'epoch' && clock.unit === clock.precision && !dialect.time;
  return (type === 'INT64' || isStoredTime) && int64 !== 'string' ? INT64 : OTHER;
}

/** One column, made ready for `printCells`. Each type has a field of its own, which keeps V8's code simple. */
export class ColumnCells {
  readonly kind: number;
  readonly nulls: Uint8Array | undefined;
  readonly nullText: Snippet;
  readonly doubles: Float64Array;
  readonly floats: Float32Array;
  readonly integers: Int32Array;
  readonly words: Int64Words;
  readonly flags: Uint8Array;
  /** Prints any cell of the column. */
  readonly print: CellPrinter;

  constructor(sink: ByteSink, column: ResultColumn, options: PrintOptions, dialect: Dialect) {
    const { values } = column;
    this.kind = kindOf(column, options, dialect);
    this.nulls = column.nulls;
    this.nullText = dialect.null;
    this.doubles = values instanceof Float64Array ? values : NO_DOUBLES;
    this.floats = values instanceof Float32Array ? values : NO_FLOATS;
    this.integers = values instanceof Int32Array ? values : NO_INTEGERS;
    this.words = values instanceof BigInt64Array ? new Int64Words(values) : NO_WORDS;
    this.flags = values instanceof Uint8Array ? values : NO_FLAGS;
    this.print = cellPrinter(sink, column, options, dialect);
  }
}

/**
 * Prints the cells of one row, with `separator` between them. Plain numbers, booleans and nulls are
 * printed in this loop, because a call to a column's printer costs as much as their digits.
 */
export function printCells(sink: ByteSink, columns: ColumnCells[], row: number, separator: number): void {
  sink.reserve(columns.length * NUMBER_ROOM);
  let { view, at } = sink;
  for (let index = 0; index < columns.length; index++) {
    const column = columns[index];
    if (index > 0) view.setUint8(at++, separator);
    const kind = column.nulls === undefined || column.nulls[row] === 0 ? column.kind : NULL;
    if (kind === DOUBLE && Number.isFinite(column.doubles[row]))
      at = printDouble(view, at, column.doubles, row);
    else if (kind === INT64 && column.words.isSafe(row)) at = column.words.printSafe(view, at, row);
    else if (kind === INT32) at = printInteger(view, at, column.integers[row]);
    else if (kind === FLOAT && Number.isFinite(column.floats[row]))
      at = printFloat(view, at, column.floats, row);
    else if (kind === BOOLEAN) {
      view.setInt32(at, BOOLEAN_WORDS[column.flags[row]], true);
      view.setUint8(at + 4, 0x65);
      at += 5 - column.flags[row];
    } else if (kind === NULL && column.nullText.length <= 4) {
      if (column.nullText.length > 0) view.setInt32(at, column.nullText.words[0], true);
      at += column.nullText.length;
    } else {
      sink.at = at;
      column.print(row);
      sink.reserve((columns.length - index) * NUMBER_ROOM);
      ({ view, at } = sink);
    }
  }
  sink.at = at;
}
