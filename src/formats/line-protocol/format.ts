import { Refusal } from '../../errors/faults.js';
import type { DataType } from '../../iotdb/data-types.js';
import { fitsInt64, readCell } from '../cell-reader.js';
import type { CellFormat } from '../draft.js';
import { fromInteger } from '../integer-cell.js';
import type { Clock } from '../time.js';

const NUMBERS: DataType[] = ['DOUBLE', 'INT64', 'FLOAT', 'INT32', 'TIMESTAMP'];

/** InfluxDB's name for each kind of value, and the types that may take it. The first is its own. */
const KINDS: Record<string, { name: string; types: DataType[] }> = {
  number: { name: 'a float', types: NUMBERS },
  bigint: { name: 'an integer', types: ['INT64', ...NUMBERS] },
  string: { name: 'a string', types: ['TEXT', 'STRING', 'DATE', 'TIMESTAMP', 'BLOB'] },
  boolean: { name: 'a boolean', types: ['BOOLEAN'] },
};

function guess(values: readonly unknown[]): DataType {
  const [type] = KINDS[typeof values.find((value) => value !== null)].types;
  return type === 'INT64' && values.some((value) => typeof value === 'number') ? 'DOUBLE' : type;
}

/** The values of fields. Unlike JSON, line protocol says whether a number is an integer. */
export function lineFormat(clock: Clock): CellFormat {
  return {
    guess,
    read(value, type) {
      if (type === 'INT64' && typeof value === 'bigint' && fitsInt64(value)) return value;
      const { name, types } = KINDS[typeof value];
      if (!types.includes(type))
        return new Refusal(`field type conflict: the value is ${name}, and the series is ${type}`);
      return typeof value === 'bigint'
        ? fromInteger(value, type, clock)
        : readCell(value, type, clock, false);
    },
  };
}
