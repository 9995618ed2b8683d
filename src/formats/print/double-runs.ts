import type { ResultColumn } from '../../iotdb/batch.js';
import type { ByteSink } from './byte-sink.js';
import type { CellPrinter } from './cells.js';
import { NUMBER_ROOM } from './digits.js';
import { printDouble } from './double.js';

interface DoubleCells {
  values: Float64Array;
  nulls: Uint8Array | undefined;
  /** Prints any cell of the column, also a null or a NaN. */
  print: CellPrinter;
}

function printRun(sink: ByteSink, run: DoubleCells[], row: number): void {
  sink.reserve(run.length * NUMBER_ROOM);
  let { view, at } = sink;
  for (let index = 0; index < run.length; index++) {
    const { values, nulls, print } = run[index];
    if (Number.isFinite(values[row]) && (nulls === undefined || nulls[row] === 0))
      at = printDouble(view, at, values, row);
    else {
      sink.at = at;
      print(row);
      sink.reserve((run.length - index) * NUMBER_ROOM);
      ({ view, at } = sink);
    }
    view.setUint8(at++, 0x2c);
  }
  sink.at = at - 1;
}

/**
 * Replaces the printers of neighbouring DOUBLE columns by one that prints them all, with commas between.
 * Most results are such runs, and a call per cell costs as much as its digits.
 */
export function joinDoubleRuns(
  sink: ByteSink,
  columns: ResultColumn[],
  printers: CellPrinter[],
): CellPrinter[] {
  const joined: CellPrinter[] = [];
  for (let index = 0; index < columns.length;) {
    const run: DoubleCells[] = [];
    for (let column = columns.at(index); column?.type === 'DOUBLE'; column = columns.at(++index))
      run.push({ values: column.values, nulls: column.nulls, print: printers[index] });
    if (run.length === 0) joined.push(printers[index++]);
    else
      joined.push((row) => {
        printRun(sink, run, row);
      });
  }
  return joined;
}
