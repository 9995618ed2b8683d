import type { Cell } from '../iotdb/batch.js';
import type { DataType } from '../iotdb/data-types.js';
import { accepted } from '../errors/faults.js';
import { type Clock, formatIsoTime, toCallerUnit } from './time.js';

export interface PrintOptions {
  clock: Clock;
  timeFormat: 'epoch' | 'iso';
  /** `auto` prints a number within ±(2^53−1) and a digit string beyond. Times follow it too. */
  int64: 'auto' | 'string' | 'number';
}

/** A cell as JSON shows it. A bigint stands for a bare number with all its digits. */
export type JsonCell = boolean | number | bigint | string | null;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);

/** The double with the fewest digits that still rounds to this FLOAT: 1.1 for 1.100000023841858. */
export function shortestFloat(value: number): number {
  if (value === 0 || !Number.isFinite(value)) return value;
  // Six digits always survive a normal FLOAT, so fewer only need trying for subnormal ones.
  for (let digits = Math.abs(value) < 1.2e-38 ? 1 : 6; digits < 9; digits++) {
    const candidate = Number(value.toPrecision(digits));
    if (Math.fround(candidate) === value) return candidate;
  }
  return Number(value.toPrecision(9));
}

export function formatDate(date: number): string {
  const digits = String(date).padStart(8, '0');
  return `${digits.slice(0, -4)}-${digits.slice(-4, -2)}-${digits.slice(-2)}`;
}

export function formatBlob(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}

export function int64ToJson(value: bigint, form: PrintOptions['int64']): number | bigint | string {
  if (form === 'string') return String(value);
  if (value >= -MAX_SAFE && value <= MAX_SAFE) return Number(value);
  return form === 'number' ? value : String(value);
}

export function timeToJson(time: bigint, options: PrintOptions): number | bigint | string {
  if (options.timeFormat === 'iso') return formatIsoTime(time, options.clock);
  return int64ToJson(accepted(toCallerUnit(time, options.clock), '/precision'), options.int64);
}

/** The reference for how every cell is shown. Faster printers must agree with it. */
export function cellToJson(cell: Cell | null, type: DataType, options: PrintOptions): JsonCell {
  if (cell === null) return null;
  switch (type) {
    case 'FLOAT':
      return Number.isFinite(cell) ? shortestFloat(cell as number) : String(cell);
    case 'DOUBLE':
      return Number.isFinite(cell) ? (cell as number) : String(cell);
    case 'INT64':
      return int64ToJson(cell as bigint, options.int64);
    case 'TIMESTAMP':
      return timeToJson(cell as bigint, options);
    case 'DATE':
      return formatDate(cell as number);
    case 'BLOB':
      return formatBlob(cell as Uint8Array);
    default:
      return cell as boolean | number | string;
  }
}
