import * as arrow from '@uwdata/flechette';
import type { ColumnInfo, MixedColumn, ResultColumn } from '../../iotdb/batch.js';
import { countFlags, packFlags } from '../../iotdb/codec/flags.js';
import type { Precision } from '../../iotdb/data-types.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { cellToJson, formatDate, type PrintOptions } from '../cell-printer.js';
import { numberText } from '../number-text.js';
import { ByteSink } from '../print/byte-sink.js';
import { distinctNames, type ResultWriterFactory } from '../result-writer.js';
import { isRealDate } from '../time.js';
import { TYPE_KEY } from './schema.js';

const END_MARKER_BYTES = 8;
const NO_BYTES = new Uint8Array(0);
const TIME_UNITS = {
  ms: arrow.TimeUnit.MILLISECOND,
  us: arrow.TimeUnit.MICROSECOND,
  ns: arrow.TimeUnit.NANOSECOND,
};

interface Buffers {
  values: arrow.TypedArray;
  offsets?: Int32Array;
}

function arrowType(type: ColumnInfo['type'], precision: Precision): arrow.DataType {
  switch (type) {
    case 'BOOLEAN':
      return arrow.bool();
    case 'INT32':
      return arrow.int32();
    case 'INT64':
      return arrow.int64();
    case 'FLOAT':
      return arrow.float32();
    case 'DOUBLE':
      return arrow.float64();
    case 'BLOB':
      return arrow.binary();
    case 'DATE':
      return arrow.dateDay();
    case 'TIMESTAMP':
      return arrow.timestamp(TIME_UNITS[precision], 'UTC');
    case 'TEXT':
    case 'STRING':
    case 'MIXED':
      return arrow.utf8();
  }
}

function packBits(flags: Uint8Array): Uint8Array {
  const bits = new Uint8Array((flags.length + 7) >> 3);
  packFlags(flags, bits, 0);
  return bits;
}

function joinTexts(texts: string[]): Buffers {
  const sink = new ByteSink();
  const offsets = new Int32Array(texts.length + 1);
  for (let row = 0; row < texts.length; row++) {
    sink.text(texts[row]);
    offsets[row + 1] = sink.at;
  }
  return { values: sink.take(), offsets };
}

function joinBlobs(blobs: Uint8Array[]): Buffers {
  const offsets = new Int32Array(blobs.length + 1);
  for (let row = 0; row < blobs.length; row++) offsets[row + 1] = offsets[row] + blobs[row].length;
  return { values: Buffer.concat(blobs), offsets };
}

function mixedTexts({ values, types, nulls }: MixedColumn, options: PrintOptions): string[] {
  return values.map((cell, row) => {
    const json = nulls?.[row] ? '' : cellToJson(cell, types[row], options);
    return typeof json === 'number' ? numberText(json) : String(json);
  });
}

function daysSinceEpoch(date: number, name: string): number {
  const [year, month, day] = [Math.floor(date / 10_000), Math.floor(date / 100) % 100, date % 100];
  if (year < 0 || year > 9999 || !isRealDate(year, month, day))
    throw new GatewayError(
      'IOTDB_ERROR',
      `${show(name)} holds ${formatDate(date)}, which is no real date and has no Arrow form; read it as JSON`,
    );
  // Date.UTC reads years below 100 as 19xx; the calendar repeats every 400 years.
  return Date.UTC(year + 400, month - 1, day) / 86_400_000 - 146_097;
}

function buffersOf(column: ResultColumn, name: string, options: PrintOptions): Buffers {
  switch (column.type) {
    case 'BOOLEAN':
      return { values: packBits(column.values) };
    case 'DATE':
      return {
        values: column.values.map((date, row) => (column.nulls?.[row] ? 0 : daysSinceEpoch(date, name))),
      };
    case 'TEXT':
    case 'STRING':
      return joinTexts(column.values);
    case 'MIXED':
      return joinTexts(mixedTexts(column, options));
    case 'BLOB':
      return joinBlobs(column.values);
    default:
      return { values: column.values };
  }
}

function arrowColumn(
  column: ResultColumn,
  { name, type }: arrow.Field,
  options: PrintOptions,
): arrow.Column<unknown> {
  const { nulls, values } = column;
  const batch = new arrow.Batch({
    type,
    length: values.length,
    nullCount: nulls ? countFlags(nulls) : 0,
    validity: nulls ? packBits(nulls).map((byte) => ~byte) : NO_BYTES,
    ...buffersOf(column, name, options),
  });
  return new arrow.Column([batch]);
}

/** An Arrow IPC stream with one record batch per batch. */
export const createArrowWriter: ResultWriterFactory = (columns, options) => {
  // Data frames refuse two columns of one name.
  const names = distinctNames(columns);
  const fields = columns.map(({ type }, at) =>
    arrow.field(names[at], arrowType(type, options.clock.precision), true, new Map([[TYPE_KEY, type]])),
  );
  // The library only writes whole streams, so each piece is cut out of one.
  const encode = (schemaFields: arrow.Field[], children: arrow.Column<unknown>[]): Uint8Array =>
    arrow.tableToIPC(new arrow.Table({ fields: schemaFields }, children), { format: 'stream' }) as Uint8Array;
  const emptySchemaBytes = encode([], []).length - END_MARKER_BYTES;
  return {
    sliceBytes: 1024 * 1024,
    begin: () => encode(fields, []).subarray(0, -END_MARKER_BYTES),
    write(batch) {
      if (batch.rowCount === 0) return NO_BYTES;
      const children = batch.columns.map((column, index) => arrowColumn(column, fields[index], options));
      const bytes = encode([], children);
      // The library's columns hold closures that V8 keeps until a full collection; their buffers need not wait.
      for (const { data } of children) Object.assign(data[0], { values: NO_BYTES, offsets: undefined });
      return bytes.subarray(emptySchemaBytes, -END_MARKER_BYTES);
    },
    end: () => encode([], []).subarray(-END_MARKER_BYTES),
  };
};
