import { type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { type Faults, pointerTo, Refusal } from '../../errors/faults.js';
import { doubleHolds, fitsInt64, readCell } from '../cell-reader.js';
import type { DraftColumn } from '../draft.js';
import { type Clock, readTime } from '../time.js';
import { copyPlainCells, setHalves } from './plain-cells.js';

function guessType(cells: readonly unknown[]): DataType | undefined {
  let guess: DataType | undefined;
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    // A number outranks text, which may be "NaN".
    if (typeof cell === 'number') guess = 'DOUBLE';
    else if (typeof cell !== 'bigint')
      guess ??= cell === null ? undefined : typeof cell === 'boolean' ? 'BOOLEAN' : 'TEXT';
    else if (fitsInt64(cell) && !doubleHolds(cell)) return 'INT64';
    else guess = 'DOUBLE';
  }
  return guess;
}

/** The parsed JSON values of one measurement. */
export class JsonColumn implements DraftColumn {
  constructor(
    readonly measurement: string,
    readonly stated: DataType | undefined,
    private readonly cells: readonly unknown[],
    private readonly clock: Clock,
    /** Points to the array of cells; or, with `member`, to the object that holds the only cell. */
    private readonly pointer: string,
    private readonly member?: string,
  ) {}

  guess(): DataType | undefined {
    return guessType(this.cells);
  }

  build(type: DataType, refuse: (row: number, detail: string) => void): Column {
    const { cells } = this;
    const column = createColumn(type, cells.length);
    for (let row = copyPlainCells(cells, column); row < cells.length; row++) {
      const cell =
        cells[row] === null ? null : readCell(cells[row], type, this.clock, this.stated !== undefined);
      if (cell instanceof Refusal) refuse(row, cell.detail);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    }
    return column;
  }

  locate(row: number): string {
    return pointerTo(this.pointer, this.member ?? row);
  }
}

/** Reads a JSON array of times into the server's unit. */
export function readTimes(
  values: readonly unknown[],
  clock: Clock,
  pointer: string,
  faults: Faults,
): BigInt64Array {
  const times = new BigInt64Array(values.length);
  const halves = new Int32Array(times.buffer);
  const sameUnit = clock.unit === clock.precision;
  for (let row = 0; row < values.length; row++) {
    const value = values[row];
    if (sameUnit && Number.isSafeInteger(value)) {
      setHalves(halves, row, value as number);
      continue;
    }
    const time = readTime(value, clock);
    if (time instanceof Refusal) faults.add(`${pointer}/${row}`, time.detail);
    else times[row] = time;
  }
  return times;
}
