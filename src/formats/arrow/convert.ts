import { isUtf8 } from 'node:buffer';
import { type Cell, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType, TimeUnit } from '../../iotdb/data-types.js';
import { Refusal } from '../../errors/faults.js';
import { shortestFloat } from '../cell-printer.js';
import { dateOf, readCell } from '../cell-reader.js';
import { fromInteger } from '../integer-cell.js';
import { DAY_MS, type Clock, floorDiv, NANOS_PER, timeOfFields, toPrecision, UTC } from '../time.js';
import type { ArrowArray, ArrowCell } from './arrays.js';
import type { ArrowType } from './schema.js';

/** The IoTDB type that holds the values of an Arrow type best. */
export function naturalType(type: ArrowType): DataType | undefined {
  switch (type.kind) {
    case 'integer':
      return type.bits < 32 || (type.bits === 32 && type.signed) ? 'INT32' : 'INT64';
    case 'float':
      return type.bits === 64 ? 'DOUBLE' : 'FLOAT';
    case 'decimal':
      return type.scale > 0 ? 'DOUBLE' : 'INT64';
    case 'null':
      return undefined;
    default:
      return (
        { boolean: 'BOOLEAN', text: 'TEXT', binary: 'BLOB', date: 'DATE', timestamp: 'TIMESTAMP' } as const
      )[type.kind];
  }
}

/** The array itself, if it already is what a column of `type` holds. */
function unconverted(
  { values, nulls }: ArrowArray,
  from: ArrowType,
  type: DataType,
  clock: Clock,
): Column | undefined {
  const { kind } = from;
  switch (type) {
    case 'DOUBLE':
      return values instanceof Float64Array ? { type, values, nulls } : undefined;
    case 'FLOAT':
      return values instanceof Float32Array ? { type, values, nulls } : undefined;
    case 'INT32':
      return kind === 'integer' && values instanceof Int32Array ? { type, values, nulls } : undefined;
    case 'INT64':
      return kind === 'integer' && values instanceof BigInt64Array ? { type, values, nulls } : undefined;
    case 'BOOLEAN':
      return kind === 'boolean' && values instanceof Uint8Array ? { type, values, nulls } : undefined;
    case 'TEXT':
    case 'STRING':
      return kind === 'text' ? { type, values: values as string[], nulls } : undefined;
    case 'BLOB':
      return kind === 'binary' ? { type, values: values as Uint8Array[], nulls } : undefined;
    case 'TIMESTAMP':
      return epochUnit(from, clock) === clock.precision && values instanceof BigInt64Array
        ? { type, values, nulls }
        : undefined;
    case 'DATE':
      return undefined;
  }
}

/** The unit in which values of this type count from 1970 in UTC, if they do. */
function epochUnit(type: ArrowType, clock: Clock): TimeUnit | undefined {
  if (type.kind === 'timestamp') return type.zoned || clock.zone === UTC ? type.unit : undefined;
  return type.kind === 'integer' ? clock.unit : undefined;
}

function fromWallTime(time: bigint, unit: TimeUnit, clock: Clock): bigint | Refusal {
  const nanos = time * NANOS_PER[unit];
  const seconds = floorDiv(nanos, NANOS_PER.s);
  const wall = new Date(Number(seconds) * 1000);
  const year = wall.getUTCFullYear();
  if (!(year >= 0 && year <= 9999))
    return new Refusal('a timestamp without a zone must be in the years 0 to 9999');
  const date = { year, month: wall.getUTCMonth() + 1, day: wall.getUTCDate() };
  const timeOfDay = { hour: wall.getUTCHours(), minute: wall.getUTCMinutes(), second: wall.getUTCSeconds() };
  return timeOfFields({ ...date, ...timeOfDay, nanosecond: Number(nanos - seconds * NANOS_PER.s) }, clock);
}

function fromDate(epochMs: number): number | Refusal {
  if (epochMs % DAY_MS !== 0) return new Refusal('the date has a time of day, which DATE cannot hold');
  const date = new Date(epochMs);
  return (
    dateOf(date.getUTCFullYear(), date.getUTCMonth() + 1, date.getUTCDate()) ??
    new Refusal('DATE only holds the years 1000 to 9999')
  );
}

function fromFloat(value: number, type: DataType, clock: Clock): Cell | Refusal {
  if ((type === 'FLOAT' || type === 'DOUBLE') && !Number.isFinite(value)) return value;
  const whole = (type === 'INT64' || type === 'TIMESTAMP') && Number.isInteger(value);
  return readCell(whole ? BigInt(value) : value, type, clock, false);
}

/** A decimal fits a DOUBLE if the double's shortest spelling has the same digits. */
function fromDecimal(digits: bigint, scale: number, type: DataType, clock: Clock): Cell | Refusal {
  const power = 10n ** BigInt(Math.abs(scale));
  if (scale <= 0 || digits % power === 0n)
    return fromInteger(scale <= 0 ? digits * power : digits / power, type, clock);
  const value = Number(`${digits}e-${scale}`);
  const [shortest] = value.toExponential().split('e');
  if (shortest.replace('.', '') === String(digits).replace(/0+$/, ''))
    return readCell(value, type, clock, false);
  return new Refusal(
    `${type} cannot hold every digit of the decimal ${digits}e-${scale}; round it, or cast it to a float or a string`,
  );
}

function fromBinary(bytes: Uint8Array): string | Refusal {
  return isUtf8(bytes)
    ? Buffer.from(bytes).toString()
    : new Refusal('the bytes are no UTF-8 text; use a BLOB series');
}

function converter(from: ArrowType, type: DataType, clock: Clock): (cell: ArrowCell) => Cell | Refusal {
  const { kind } = from;
  const unit = type === 'TIMESTAMP' ? epochUnit(from, clock) : undefined;
  if (unit) return (cell) => toPrecision(BigInt(cell as number | bigint), unit, clock.precision);
  if (kind === 'integer') return (cell) => fromInteger(cell as number | bigint, type, clock);
  // As for a FLOAT in JSON: 1.1 stays 1.1, and does not become 1.100000023841858.
  if (kind === 'float' && from.bits === 32 && type === 'DOUBLE')
    return (cell) => shortestFloat(cell as number);
  if (kind === 'float') return (cell) => fromFloat(cell as number, type, clock);
  if (kind === 'decimal')
    return (cell) => fromDecimal(BigInt(cell as number | bigint), from.scale, type, clock);
  if (kind === 'boolean') return (cell) => readCell(cell === 1, type, clock);
  // Unlike JSON, Arrow has a binary type, so its text is not taken for base64.
  if (kind === 'text' && type !== 'BLOB') return (cell) => readCell(cell, type, clock);
  if (kind === 'binary' && (type === 'TEXT' || type === 'STRING'))
    return (cell) => fromBinary(cell as Uint8Array);
  if (kind === 'date' && type === 'DATE')
    return (cell) => fromDate(Number(cell) * (from.bits === 32 ? DAY_MS : 1));
  if (kind === 'date' && type === 'TIMESTAMP')
    return (cell) =>
      fromWallTime(BigInt(cell as number | bigint) * BigInt(from.bits === 32 ? DAY_MS : 1), 'ms', clock);
  if (kind === 'timestamp' && type === 'TIMESTAMP')
    return (cell) => fromWallTime(cell as bigint, from.unit, clock);
  const mismatch = new Refusal(
    `${type} cannot take a value of an Arrow ${kind} column; cast the column first`,
  );
  return () => mismatch;
}

/** An Arrow array as a column of `type`. A cell that would lose something is reported and left null. */
export function toColumn(
  array: ArrowArray,
  from: ArrowType,
  type: DataType,
  clock: Clock,
  refuse: (row: number, detail: string) => void,
): Column {
  const ready = unconverted(array, from, type, clock);
  if (ready) return ready;
  const { values, nulls } = array;
  const convert = converter(from, type, clock);
  const column = createColumn(type, values.length);
  for (let row = 0; row < values.length; row++) {
    const cell = nulls?.[row] ? null : convert(values[row]);
    if (cell instanceof Refusal) refuse(row, cell.detail);
    setCell(column, row, cell instanceof Refusal ? null : cell);
  }
  return column;
}
