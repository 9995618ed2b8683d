import type { Cell } from '../iotdb/batch.js';
import type { DataType } from '../iotdb/data-types.js';
import { Refusal } from '../errors/faults.js';
import { doubleHolds, readCell } from './cell-reader.js';
import type { Clock } from './time.js';

/** A value that its format marks as an integer, as a cell of `type` with all its digits. */
export function fromInteger(value: number | bigint, type: DataType, clock: Clock): Cell | Refusal {
  const rounded = Number(value);
  if (type !== 'FLOAT' && type !== 'DOUBLE')
    return readCell(Number.isSafeInteger(rounded) ? rounded : value, type, clock);
  const nearest = type === 'FLOAT' ? Math.fround(rounded) : rounded;
  if (nearest === rounded && (Number.isSafeInteger(rounded) || doubleHolds(BigInt(value)))) return nearest;
  return new Refusal(`${type} cannot hold ${value} exactly; use an INT64 series`);
}
