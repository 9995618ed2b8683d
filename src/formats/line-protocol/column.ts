import { type Cell, type Column, createColumn, setCell } from '../../iotdb/batch.js';
import type { DataType } from '../../iotdb/data-types.js';
import { Refusal } from '../../errors/faults.js';
import { readCell } from '../cell-reader.js';
import type { DraftColumn } from '../draft.js';
import { fromInteger } from '../integer-cell.js';
import type { Clock } from '../time.js';
import type { FieldValue } from './elements.js';

/** The lines of one device, in the order of the body. */
export interface Rows {
  lines: number[];
  nanos: bigint[];
}

const NUMBERS: DataType[] = ['DOUBLE', 'INT64', 'FLOAT', 'INT32', 'TIMESTAMP'];

/** InfluxDB's name for each kind of value, and the types that may take it, its own first. */
const KINDS: Record<string, { name: string; types: DataType[] }> = {
  number: { name: 'a float', types: NUMBERS },
  bigint: { name: 'an integer', types: ['INT64', ...NUMBERS] },
  string: { name: 'a string', types: ['TEXT', 'STRING', 'DATE', 'TIMESTAMP', 'BLOB'] },
  boolean: { name: 'a boolean', types: ['BOOLEAN'] },
};

function toCell(value: FieldValue, type: DataType, clock: Clock): Cell | Refusal {
  if (type === 'DOUBLE' && typeof value === 'number') return value;
  const { name, types } = KINDS[typeof value];
  if (!types.includes(type))
    return new Refusal(`field type conflict: the value is ${name}, and the series is ${type}`);
  return typeof value === 'bigint' ? fromInteger(value, type, clock) : readCell(value, type, clock, false);
}

/** The values of one field, with a place only for the lines that have it. */
export class FieldColumn implements DraftColumn {
  readonly stated = undefined;

  constructor(
    readonly measurement: string,
    readonly source: Rows,
    private readonly clock: Clock,
    /** Ascending positions in `source`, one for each value. */
    readonly rows: number[] = [],
    private readonly values: FieldValue[] = [],
  ) {}

  /** Of a field that is repeated within a line, the last value counts. */
  add(row: number, value: FieldValue): void {
    if (this.rows.at(-1) !== row) this.rows.push(row);
    this.values[this.rows.length - 1] = value;
  }

  /** The same values, with only their own lines as rows. */
  alone(): FieldColumn {
    const { rows, source } = this;
    const own = { lines: rows.map((row) => source.lines[row]), nanos: rows.map((row) => source.nanos[row]) };
    return new FieldColumn(this.measurement, own, this.clock, [...rows.keys()], this.values);
  }

  guess(): DataType {
    const [type] = KINDS[typeof this.values[0]].types;
    return type === 'INT64' && this.values.some((value) => typeof value === 'number') ? 'DOUBLE' : type;
  }

  build(type: DataType, refuse: (row: number, detail: string) => void): Column {
    const { rows, values } = this;
    const column = createColumn(type, this.source.lines.length);
    for (let row = 0, at = 0; row < column.values.length; row++) {
      const cell = rows[at] === row ? toCell(values[at++], type, this.clock) : null;
      if (cell instanceof Refusal) refuse(row, cell.detail);
      setCell(column, row, cell instanceof Refusal ? null : cell);
    }
    return column;
  }

  locate(row: number): string {
    return `line ${this.source.lines[row]}`;
  }
}
