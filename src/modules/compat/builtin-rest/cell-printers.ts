import type { PrintOptions } from '../../../formats/cell-printer.js';
import { JSON_DIALECT } from '../../../formats/json/dialect.js';
import { type ByteSink, Snippet } from '../../../formats/print/byte-sink.js';
import { type CellPrinter, cellPrinter } from '../../../formats/print/cells.js';
import type { ResultColumn } from '../../../iotdb/batch.js';
import type { Capabilities } from '../../../iotdb/capabilities.js';
import { blobToHex, blobToText, cellToText } from './java-text.js';

const POINT_ZERO = new Snippet('.0');
const NINE = 0x39;
const POINT = 0x2e;

/** Whether what was printed from `start` on has no point, exponent or other letter. */
function isBareInteger({ bytes, at: end }: ByteSink, start: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] > NINE || bytes[at] === POINT) return false;
  return true;
}

/** The column as the type whose native form is what the service prints. */
function asPrinted(column: ResultColumn, { restPrintsDatesAndBlobs }: Capabilities): ResultColumn {
  const { nulls } = column;
  const blobText = restPrintsDatesAndBlobs ? blobToHex : blobToText;
  switch (column.type) {
    case 'DATE':
      return restPrintsDatesAndBlobs ? column : { type: 'INT32', values: column.values, nulls };
    case 'BLOB':
      return { type: 'TEXT', values: column.values.map(blobText), nulls };
    case 'MIXED':
      return {
        type: 'TEXT',
        values: column.values.map((cell, row) => cellToText(cell, column.types[row], blobText)),
        nulls,
      };
    default:
      return column;
  }
}

/** A printer for the cells of one column, as the service of the connected server shows them. */
export function servicePrinter(
  sink: ByteSink,
  column: ResultColumn,
  options: PrintOptions,
  capabilities: Capabilities,
): CellPrinter {
  const print = cellPrinter(sink, asPrinted(column, capabilities), options, JSON_DIALECT);
  if (column.type !== 'DOUBLE' && column.type !== 'FLOAT') return print;
  const { values } = column;
  // Clients in Java and Python would take 20 for an integer, where they are used to 20.0.
  return (row) => {
    const start = sink.at;
    print(row);
    if (Math.floor(values[row]) === values[row] && isBareInteger(sink, start)) sink.snippet(POINT_ZERO);
  };
}
