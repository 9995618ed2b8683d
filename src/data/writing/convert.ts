import { shortestFloat } from '../../formats/cell-printer.js';
import { doubleHolds } from '../../formats/cell-reader.js';
import { type Cell, cellAt, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';

type Widen = (cell: Cell) => Cell | undefined;

const same: Widen = (cell) => cell;
const toInt64: Widen = (cell) => BigInt(cell as number);
const int64ToDouble: Widen = (cell) => (doubleHolds(cell as bigint) ? Number(cell) : undefined);

/** The conversions that the server would make, each giving undefined for a cell that would lose digits. */
const WIDENINGS: Partial<Record<DataType, Partial<Record<DataType, Widen>>>> = {
  INT32: {
    INT64: toInt64,
    TIMESTAMP: toInt64,
    FLOAT: (cell) =>
      Math.fround(cell as number) === cell && shortestFloat(cell) === cell ? cell : undefined,
    DOUBLE: same,
  },
  INT64: { TIMESTAMP: same, DOUBLE: int64ToDouble },
  TIMESTAMP: { INT64: same, DOUBLE: int64ToDouble },
  // The server would turn 1.1 into 1.100000023841858.
  FLOAT: { DOUBLE: (cell) => shortestFloat(cell as number) },
  TEXT: { STRING: same },
  STRING: { TEXT: same },
};

/** The column as its series' type. A cell that would change is reported and left null. */
export function convertColumn(
  source: Column,
  type: DataType,
  refuse: (row: number, detail: string) => void,
): Column {
  if (source.type === type) return source;
  const widen = WIDENINGS[source.type]?.[type];
  const detail = widen
    ? `the series is ${type}, which cannot hold every digit of this ${source.type} value`
    : `the series is ${type}, and cannot take ${source.type} values`;
  const column = createColumn(type, source.values.length);
  for (let row = 0; row < source.values.length; row++) {
    const cell = cellAt(source, row);
    const converted = cell === null ? null : widen?.(cell);
    if (converted === undefined) refuse(row, detail);
    setCell(column, row, converted ?? null);
  }
  return column;
}

export const FLOAT_INTEGERS = 2 ** 24;
const DOUBLE_INTEGERS = 2n ** 53n;

function exceedsFloat(values: Int32Array): boolean {
  for (let row = 0; row < values.length; row++) if (Math.abs(values[row]) > FLOAT_INTEGERS) return true;
  return false;
}

/** The upper half of a value tells for nearly all of them, and reading it makes no bigint. */
function exceedsDouble(values: BigInt64Array): boolean {
  const halves = new Int32Array(values.buffer, values.byteOffset, values.length * 2);
  for (let row = 0; row < values.length; row++)
    if (
      Math.abs(halves[2 * row + 1]) >= 2 ** 21 &&
      (values[row] > DOUBLE_INTEGERS || values[row] < -DOUBLE_INTEGERS)
    )
      return true;
  return false;
}

/** Whether the server would round some of these integers, without a word, into a series of another type. */
export function mayBeRounded(column: Column): boolean {
  if (column.type === 'INT32') return exceedsFloat(column.values);
  return (column.type === 'INT64' || column.type === 'TIMESTAMP') && exceedsDouble(column.values);
}
