import { Type } from '@uwdata/flechette';
import { type DataType, isDataType, TIME_UNITS, type TimeUnit } from '../../iotdb/data-types.js';
import { invalid, show } from '../../errors/faults.js';
import type { Steps } from '../../runtime/turns.js';
import { type FlatTable, malformed } from './flatbuffer.js';

/** The field metadata that names a column's IoTDB type. */
export const TYPE_KEY = 'iotdb.type';

export interface IntegerType {
  kind: 'integer';
  bits: number;
  signed: boolean;
}

export type ArrowType =
  | IntegerType
  | { kind: 'null' | 'boolean' }
  | { kind: 'float' | 'date'; bits: number }
  | { kind: 'decimal'; bits: number; scale: number }
  | { kind: 'timestamp'; unit: TimeUnit; zoned: boolean }
  | { kind: 'text' | 'binary'; layout: 'offsets' | 'large' | 'views' };

export interface Field {
  name: string;
  /** Of a dictionary-encoded field, the type of the dictionary's values. */
  type: ArrowType;
  dictionary: { id: number; index: IntegerType } | undefined;
  /** What the field's metadata asks for. */
  iotdbType: DataType | undefined;
}

const INT32: IntegerType = { kind: 'integer', bits: 32, signed: true };
const PLAIN_TYPES = new Map<number, ArrowType>([
  [Type.Null, { kind: 'null' }],
  [Type.Bool, { kind: 'boolean' }],
  [Type.Utf8, { kind: 'text', layout: 'offsets' }],
  [Type.LargeUtf8, { kind: 'text', layout: 'large' }],
  [Type.Utf8View, { kind: 'text', layout: 'views' }],
  [Type.Binary, { kind: 'binary', layout: 'offsets' }],
  [Type.LargeBinary, { kind: 'binary', layout: 'large' }],
  [Type.BinaryView, { kind: 'binary', layout: 'views' }],
]);

export function columnPlace(name: string): string {
  return `column ${show(name)}`;
}

function choose<T>(choices: readonly T[], index: number): T {
  if (index < 0 || index >= choices.length) throw malformed('a column has an unknown width or unit');
  return choices[index];
}

function readInteger(details: FlatTable): IntegerType {
  const bits = details.integer(0, 4);
  if (![8, 16, 32, 64].includes(bits)) throw malformed('an integer column has an unknown width');
  return { kind: 'integer', bits, signed: details.integer(1, 1) !== 0 };
}

function readType(field: FlatTable, name: string): ArrowType {
  const id = field.integer(2, 1);
  const plain = PLAIN_TYPES.get(id);
  if (plain) return plain;
  const details = field.table(3);
  if (!details) throw malformed(`${columnPlace(name)} has no type`);
  switch (id) {
    case Type.Int:
      return readInteger(details);
    case Type.Float:
      return { kind: 'float', bits: choose([16, 32, 64], details.integer(0, 2)) };
    case Type.Decimal: {
      const [scale, bits] = [details.integer(1, 4), details.integer(2, 4, 128)];
      if (![32, 64, 128, 256].includes(bits) || Math.abs(scale) > 100)
        throw malformed('a decimal column has an unknown width or scale');
      return { kind: 'decimal', bits, scale };
    }
    case Type.Date:
      return { kind: 'date', bits: choose([32, 64], details.integer(0, 2, 1)) };
    case Type.Timestamp:
      return {
        kind: 'timestamp',
        unit: choose(TIME_UNITS, details.integer(0, 2)),
        zoned: details.text(1) !== '',
      };
  }
  const typeName = Object.entries(Type).find(([, value]) => value === id)?.[0] ?? `number ${id}`;
  throw invalid(
    columnPlace(name),
    `IoTDB has nothing like the Arrow type ${typeName}; cast it to a boolean, integer, float, decimal, string, binary, date or timestamp`,
  );
}

function metadataOf(field: FlatTable, key: string): string | undefined {
  return field
    .tables(6)
    .find((entry) => entry.text(0) === key)
    ?.text(1);
}

function readIotdbType(field: FlatTable, name: string): DataType | undefined {
  const type = metadataOf(field, TYPE_KEY);
  if (type === undefined || type === 'MIXED') return undefined;
  if (isDataType(type)) return type;
  throw invalid(columnPlace(name), `its metadata ${TYPE_KEY} is ${show(type)}, which is no IoTDB type`);
}

function readField(field: FlatTable): Field {
  const name = field.text(0);
  // Its integers count days, months or any other period, and would pass for milliseconds.
  if (metadataOf(field, 'ARROW:extension:name') === 'pandas.period')
    throw invalid(
      columnPlace(name),
      'the extension type pandas.period is not read; convert it with to_timestamp() first',
    );
  const encoding = field.table(4);
  const index = encoding?.table(1);
  return {
    name,
    type: readType(field, name),
    dictionary: encoding && { id: encoding.size(0), index: index ? readInteger(index) : INT32 },
    iotdbType: readIotdbType(field, name),
  };
}

export function* readSchema(schema: FlatTable): Steps<Field[]> {
  if (schema.integer(0, 2) !== 0) throw malformed('it is big-endian; send it little-endian');
  const fields: Field[] = [];
  for (const field of schema.tables(1)) {
    fields.push(readField(field));
    yield;
  }
  return fields;
}
