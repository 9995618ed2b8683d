import { dateOf, readCell, toFloat } from '../../../formats/cell-reader.js';
import { builtColumn, type CellFormat, type DraftColumn } from '../../../formats/draft.js';
import type { Clock } from '../../../formats/time.js';
import type { Cell } from '../../../iotdb/batch.js';
import { type DataType, isDataType } from '../../../iotdb/data-types.js';
import { Refusal, show } from '../../../errors/faults.js';
import { javaDouble, textToBlob } from './java-text.js';
import { CODES, ServiceError } from './status.js';

/** Tablets take more spellings than records do: numbers as text, and 1 and 0 for a BOOLEAN. */
type Form = 'tablet' | 'record';

const JAVA_DECIMAL = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[fd]?$/i;
const JAVA_NON_FINITE = /^[+-]?(?:NaN|Infinity)$/;
const INTEGER_TYPES = new Set<DataType>(['INT32', 'INT64', 'TIMESTAMP', 'DATE']);

const isNumber = (value: unknown) => typeof value === 'number' || typeof value === 'bigint';

/** `owner` is the series or table that the service's message names. */
export function dataTypeOf(name: string, owner: () => string): DataType {
  if (isDataType(name)) return name;
  const shown = name.slice(0, 100);
  const type = shown.toUpperCase();
  if (isDataType(type)) return type;
  throw new ServiceError(CODES.general, `The ${shown} data type of ${owner()} is illegal`);
}

function parseDecimal(text: string, type: DataType): number | Refusal {
  const trimmed = text.trim();
  if (JAVA_NON_FINITE.test(trimmed)) return Number(trimmed);
  const value = Number(JAVA_DECIMAL.exec(trimmed)?.[1]);
  if (!Number.isFinite(value)) return new Refusal(`${show(text)} is no number that ${type} can hold`);
  return type === 'FLOAT' ? toFloat(value) : value;
}

function readDate(value: unknown): number | Refusal {
  const date =
    typeof value === 'number' && Number.isInteger(value)
      ? dateOf(Math.floor(value / 10_000), Math.floor(value / 100) % 100, value % 100)
      : undefined;
  return date ?? new Refusal(`DATE takes a real date as a number like 20240229, but got ${show(value)}`);
}

/** Numbers and booleans become their text. Anything else is left for the reader to judge. */
function scalarAsText(value: unknown): unknown {
  if (typeof value === 'number' && !Number.isSafeInteger(value))
    return Number.isFinite(value) ? javaDouble(value) : value;
  return isNumber(value) || typeof value === 'boolean' ? String(value) : value;
}

function readBlob(value: unknown): Uint8Array | Refusal {
  const blob = typeof value === 'string' ? textToBlob(value) : undefined;
  return blob ?? new Refusal(`BLOB takes well-formed text, but got ${show(value)}`);
}

function readServiceCell(value: unknown, type: DataType, form: Form, clock: Clock): Cell | Refusal {
  switch (type) {
    case 'BOOLEAN':
      return form === 'tablet' && (value === 1 || value === 0) ? value === 1 : readCell(value, type, clock);
    case 'TEXT':
    case 'STRING':
      return readCell(scalarAsText(value), type, clock);
    case 'BLOB':
      return readBlob(scalarAsText(value));
    case 'DATE':
      return readDate(value);
    default:
      if (isNumber(value)) return readCell(value, type === 'TIMESTAMP' ? 'INT64' : type, clock);
      if (form === 'tablet' && typeof value === 'string' && !INTEGER_TYPES.has(type))
        return parseDecimal(value, type);
      return new Refusal(`${type} takes a number, but got ${show(value)}`);
  }
}

/** Values in the service's spellings. Its requests state every type, so none is ever guessed. */
export function serviceFormat(form: Form, clock: Clock): CellFormat {
  return { guess: () => undefined, read: (value, type) => readServiceCell(value, type, form, clock) };
}

/** The class that the service's JSON parser makes of a value. */
function javaClassOf(value: unknown): string {
  if (typeof value === 'string') return 'java.lang.String';
  if (typeof value === 'boolean') return 'java.lang.Boolean';
  if (typeof value === 'bigint')
    return BigInt.asIntN(64, value) === value ? 'java.lang.Long' : 'java.math.BigInteger';
  if (typeof value !== 'number')
    return Array.isArray(value) ? 'java.util.ArrayList' : 'java.util.LinkedHashMap';
  return Number.isSafeInteger(value) ? 'java.lang.Long' : 'java.lang.Double';
}

/** Reads a tablet's column at once, because one bad cell fails the request with the service's own code. */
export function buildOrFail(source: DraftColumn, valueAt: (row: number) => unknown): DraftColumn {
  const type = source.stated as DataType;
  const column = source.build(type, (row, reason) => {
    const value = valueAt(row);
    const detail = `${source.locate(row)}: ${reason}`;
    const isInt32 = typeof value === 'number' && (value | 0) === value;
    throw INTEGER_TYPES.has(type) && !isInt32
      ? new ServiceError(CODES.wrongCellType, `unsupported data type: class ${javaClassOf(value)}`, detail)
      : new ServiceError(CODES.general, detail);
  });
  return builtColumn(source.measurement, column, (row) => source.locate(row));
}
