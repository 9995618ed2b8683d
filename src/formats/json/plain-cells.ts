import type { Column } from '../../iotdb/batch.js';
import { wordsOf, zeros } from '../../runtime/zeros.js';

type Cells = readonly unknown[];

// Each type has a loop of its own, because V8 makes slow code of a loop that sees many kinds of array.
// Numbers are read with `at`. Once `cells[row]` has seen a list with a null, V8 converts every later list of plain
// numbers into one with an object for each number, which takes five times as long.

function copyDoubles(cells: Cells, values: Float64Array, nulls: Uint8Array): number {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells.at(row);
    if (typeof cell === 'number' && cell - cell === 0) values[row] = cell;
    else if (cell === null) nulls[row] = 1;
    else return row;
  }
  return cells.length;
}

/** Copies only numbers of a size at which FLOAT neither overflows, underflows nor rounds a whole number. */
function copyFloats(cells: Cells, values: Float32Array, nulls: Uint8Array): number {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells.at(row);
    if (typeof cell === 'number' && Math.abs(cell) <= 2 ** 24 && (cell === 0 || Math.abs(cell) > 1e-37))
      values[row] = cell;
    else if (cell === null) nulls[row] = 1;
    else return row;
  }
  return cells.length;
}

function copyInt32s(cells: Cells, values: Int32Array, nulls: Uint8Array): number {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells.at(row);
    if (typeof cell === 'number' && (cell | 0) === cell) values[row] = cell;
    else if (cell === null) nulls[row] = 1;
    else return row;
  }
  return cells.length;
}

/** Writes the two halves of each integer, which spares a bigint. Without `nulls`, it stops at a null. */
export function copySafeIntegers(cells: Cells, values: BigInt64Array, nulls?: Uint8Array): number {
  const halves = wordsOf(values);
  for (let row = 0; row < cells.length; row++) {
    const cell = cells.at(row);
    if (typeof cell !== 'number' || !Number.isSafeInteger(cell)) {
      if (cell !== null || !nulls) return row;
      nulls[row] = 1;
    } else {
      halves[2 * row] = cell;
      halves[2 * row + 1] = Math.floor(cell / 2 ** 32);
    }
  }
  return cells.length;
}

function copyBooleans(cells: Cells, values: Uint8Array, nulls: Uint8Array): number {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell === 'boolean') values[row] = cell ? 1 : 0;
    else if (cell === null) nulls[row] = 1;
    else return row;
  }
  return cells.length;
}

function copyTexts(cells: Cells, values: string[], nulls: Uint8Array): number {
  for (let row = 0; row < cells.length; row++) {
    const cell = cells[row];
    if (typeof cell === 'string' && cell.isWellFormed()) values[row] = cell;
    else if (cell === null) nulls[row] = 1;
    else return row;
  }
  return cells.length;
}

function copyAs(cells: Cells, { type, values }: Column, nulls: Uint8Array): number {
  if (type === 'DOUBLE') return copyDoubles(cells, values, nulls);
  if (type === 'FLOAT') return copyFloats(cells, values, nulls);
  if (type === 'INT32') return copyInt32s(cells, values, nulls);
  if (type === 'INT64') return copySafeIntegers(cells, values, nulls);
  if (type === 'BOOLEAN') return copyBooleans(cells, values, nulls);
  return type === 'TEXT' || type === 'STRING' ? copyTexts(cells, values, nulls) : 0;
}

let spareNulls = new Uint8Array(0);
const MAX_SPARE_ROWS = 65_536;

/** Copies JSON values into a new column while they are null or plainly of its type, and returns how many were. */
export function copyPlainCells(cells: Cells, column: Column): number {
  const nulls = spareNulls.length === cells.length ? spareNulls : zeros(Uint8Array, cells.length);
  const copied = copyAs(cells, column, nulls);
  if (nulls.includes(1)) {
    column.nulls = nulls;
    spareNulls = new Uint8Array(0);
  } else if (nulls.length <= MAX_SPARE_ROWS) spareNulls = nulls;
  return copied;
}
