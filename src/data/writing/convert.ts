import { shortestFloat } from '../../formats/cell-printer.js';
import { doubleHolds } from '../../formats/cell-reader.js';
import { type Cell, cellAt, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { Capabilities } from '../../iotdb/capabilities.js';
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

/** Whether the server stores values of the type `sent` in a series of another `type`, whatever that does to them. */
export function serverConverts(capabilities: Capabilities, sent: DataType, type: DataType): boolean {
  if (type === 'BLOB') return capabilities.castsTextToBlob && (sent === 'TEXT' || sent === 'STRING');
  return (
    WIDENINGS[sent]?.[type] !== undefined ||
    (capabilities.castsToText && (type === 'TEXT' || type === 'STRING'))
  );
}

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
