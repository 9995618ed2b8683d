import { type Faults, Refusal } from '../../errors/faults.js';
import type { DataType } from '../../iotdb/data-types.js';
import type { Steps } from '../../runtime/turns.js';
import { doubleHolds, fitsInt64, readCell } from '../cell-reader.js';
import type { CellFormat } from '../draft.js';
import { type Clock, readTime } from '../time.js';
import { copySafeIntegers } from './plain-cells.js';
import { zeros } from '../../runtime/zeros.js';

function guess(values: readonly unknown[]): DataType | undefined {
  let type: DataType | undefined;
  for (let row = 0; row < values.length; row++) {
    // plain-cells.ts says why this uses `at`.
    const value = values.at(row);
    // A number outranks text, which may be "NaN".
    if (typeof value === 'number') type = 'DOUBLE';
    else if (typeof value !== 'bigint')
      type ??= value === null ? undefined : typeof value === 'boolean' ? 'BOOLEAN' : 'TEXT';
    else if (fitsInt64(value) && !doubleHolds(value)) return 'INT64';
    else type = 'DOUBLE';
  }
  return type;
}

/** Values as the native JSON routes spell them. */
export function jsonFormat(clock: Clock): CellFormat {
  return { guess, read: (value, type, stated) => readCell(value, type, clock, stated) };
}

/** As `readTime`, but the usual time stays a number, which is much cheaper than a bigint. */
export function readRecordTime(value: unknown, clock: Clock): number | bigint | Refusal {
  return Number.isSafeInteger(value) && clock.unit === clock.precision
    ? (value as number)
    : readTime(value, clock);
}

/** Reads a JSON array of times into the server's unit. */
export function* readTimes(
  values: readonly unknown[],
  clock: Clock,
  pointer: string,
  faults: Faults,
): Steps<BigInt64Array> {
  const times = zeros(BigInt64Array, values.length);
  for (
    let row = clock.unit === clock.precision ? copySafeIntegers(values, times) : 0;
    row < values.length;
    row++
  ) {
    const time = readTime(values[row], clock);
    if (time instanceof Refusal) faults.add(`${pointer}/${row}`, time.detail);
    else times[row] = time;
    if (row % 256 === 255) yield;
  }
  return times;
}
