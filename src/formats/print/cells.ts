import { numberText } from '../number-text.js';
import { type Cell, type Column, type ResultColumn, typeAt } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { cellToJson, formatBlob, type PrintOptions } from '../cell-printer.js';
import { NANOS_PER } from '../time.js';
import { type ByteSink, Snippet } from './byte-sink.js';
import { MINUS, NUMBER_ROOM, printInteger, printPadded } from './digits.js';
import { printDouble } from './double.js';
import { printFloat } from './float.js';
import { Int64Words } from './int64.js';
import { isoTimePrinter } from './iso-time.js';

/** How one text format spells the cells that are not plain numbers. */
export interface Dialect {
  null: Snippet;
  /** What stands around dates, date-times, digit strings, NaN and the infinities. */
  quote: '"' | '';
  /** Prints users' text, and base64. */
  text: (sink: ByteSink, text: string) => void;
  /** Spells times, whatever the request's time format is. */
  time?: (time: bigint) => string;
  /** Whether a comma stands for the decimal point. */
  decimalComma?: boolean;
}

/** Appends the cell of one row to the sink. */
export type CellPrinter = (row: number) => void;

const BOOLEANS = [new Snippet('false'), new Snippet('true')];

interface Target {
  sink: ByteSink;
  options: PrintOptions;
  dialect: Dialect;
}

/** Prints any cell, but slowly. It serves mixed columns, and the rare cells that a fast printer cannot handle. */
function printCell({ sink, options, dialect }: Target, cell: Cell, type: DataType): void {
  const json =
    type === 'TIMESTAMP' && dialect.time ? dialect.time(cell as bigint) : cellToJson(cell, type, options);
  if (typeof json === 'number')
    sink.text(dialect.decimalComma ? numberText(json).replace('.', ',') : numberText(json));
  else if (typeof json !== 'string') sink.text(String(json));
  else if (type === 'TEXT' || type === 'STRING' || type === 'BLOB') dialect.text(sink, json);
  else sink.text(dialect.quote + json + dialect.quote);
}

function quoted({ sink, dialect }: Target, print: CellPrinter): CellPrinter {
  if (dialect.quote === '') return print;
  return (row) => {
    sink.byte(0x22);
    print(row);
    sink.byte(0x22);
  };
}

function int64Printer(target: Target, values: BigInt64Array, type: 'INT64' | 'TIMESTAMP'): CellPrinter {
  const { sink, options, dialect } = target;
  const { unit, precision } = options.clock;
  const ratio = (from: bigint, to: bigint): number =>
    type === 'TIMESTAMP' && from > to ? Number(from / to) : 1;
  const factor = ratio(NANOS_PER[precision], NANOS_PER[unit]);
  const divisor = ratio(NANOS_PER[unit], NANOS_PER[precision]);
  const converts = factor !== divisor;
  const quotesSafe = dialect.quote !== '' && options.int64 === 'string';
  const quotesLong = dialect.quote !== '' && options.int64 !== 'number';
  const words = new Int64Words(values);

  return (row) => {
    let value = words.rounded(row);
    if (converts) {
      value *= factor;
      if (Math.abs(value) > Number.MAX_SAFE_INTEGER || value % divisor !== 0) {
        printCell(target, values[row], type);
        return;
      }
      value /= divisor;
    }
    sink.reserve(NUMBER_ROOM);
    const { view } = sink;
    const safe = Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    const quotes = safe ? quotesSafe : quotesLong;
    if (quotes) sink.byte(0x22);
    sink.at = safe ? printInteger(view, sink.at, value) : words.printLong(view, sink.at, row);
    if (quotes) sink.byte(0x22);
  };
}

function datePrinter(target: Target, values: Int32Array): CellPrinter {
  const { sink } = target;
  const print = quoted(target, (row) => {
    sink.reserve(NUMBER_ROOM);
    const { view, at } = sink;
    const date = values[row];
    view.setUint8(printPadded(view, at, (date / 10_000) | 0, 4), MINUS);
    view.setUint8(printPadded(view, at + 5, ((date / 100) | 0) % 100, 2), MINUS);
    sink.at = printPadded(view, at + 8, date % 100, 2);
  });
  return (row) => {
    if (values[row] >= 0 && values[row] < 1e8) print(row);
    else printCell(target, values[row], 'DATE');
  };
}

function valuePrinter(target: Target, { type, values }: Column): CellPrinter {
  const { sink, options, dialect } = target;
  switch (type) {
    case 'DOUBLE':
      return (row) => {
        sink.reserve(NUMBER_ROOM);
        if (Number.isFinite(values[row])) sink.at = printDouble(sink.view, sink.at, values, row);
        else printCell(target, values[row], type);
      };
    case 'FLOAT':
      return (row) => {
        sink.reserve(NUMBER_ROOM);
        if (Number.isFinite(values[row])) sink.at = printFloat(sink.view, sink.at, values, row);
        else printCell(target, values[row], type);
      };
    case 'INT32':
      return (row) => {
        sink.reserve(NUMBER_ROOM);
        sink.at = printInteger(sink.view, sink.at, values[row]);
      };
    case 'INT64':
    case 'TIMESTAMP':
      if (type === 'INT64' || options.timeFormat === 'epoch') return int64Printer(target, values, type);
      return quoted(target, isoTimePrinter(sink, values, options.clock));
    case 'DATE':
      return datePrinter(target, values);
    case 'BOOLEAN':
      return (row) => {
        sink.snippet(BOOLEANS[values[row]]);
      };
    case 'TEXT':
    case 'STRING':
      return (row) => {
        dialect.text(sink, values[row]);
      };
    case 'BLOB':
      return (row) => {
        dialect.text(sink, formatBlob(values[row]));
      };
  }
}

/** A printer for the cells of one column, nulls included. It prints what `cellToJson` gives. */
export function cellPrinter(
  sink: ByteSink,
  column: ResultColumn,
  options: PrintOptions,
  dialect: Dialect,
): CellPrinter {
  const target = { sink, options, dialect };
  const isSpeltOtherwise =
    column.type === 'TIMESTAMP'
      ? dialect.time
      : dialect.decimalComma && (column.type === 'FLOAT' || column.type === 'DOUBLE');
  const print: CellPrinter =
    column.type === 'MIXED' || isSpeltOtherwise
      ? (row) => {
          printCell(target, column.values[row], typeAt(column, row));
        }
      : valuePrinter(target, column);
  const { nulls } = column;
  if (!nulls) return print;
  return (row) => {
    if (nulls[row] === 0) print(row);
    else sink.snippet(dialect.null);
  };
}
