import { DATA_TYPE_CODES as CODES } from '../data-types.js';
import type { EncodedRecord } from '../wire/record-list.js';

/** With fewer, the server is as quick at records. */
const MIN_ROWS_PER_DEVICE = 4;

const VALUE_BYTES = new Map<number, number>([
  [CODES.BOOLEAN, 1],
  [CODES.INT32, 4],
  [CODES.FLOAT, 4],
  [CODES.INT64, 8],
  [CODES.DOUBLE, 8],
]);

/** A tablet in its wire form. */
export interface EncodedTablet {
  device: string;
  measurements: string[];
  dataTypes: number[];
  rowCount: number;
  times: Buffer;
  values: Buffer;
}

function followsAlike(record: EncodedRecord, before: EncodedRecord): boolean {
  const { measurements, time, values } = record;
  return (
    time > before.time &&
    values.length === before.values.length &&
    measurements.length === before.measurements.length &&
    measurements.every((name, at) => name === before.measurements[at])
  );
}

function toTablet(rows: EncodedRecord[]): EncodedTablet | undefined {
  const [{ device, measurements, values: first }] = rows;
  const dataTypes: number[] = [];
  // After the values comes a zero for each column, which says that it has no nulls.
  const values = Buffer.allocUnsafe((first.length - measurements.length) * rows.length + measurements.length);
  let to = 0;
  for (let from = 0; from < first.length;) {
    const code = first[from++];
    const size = VALUE_BYTES.get(code);
    if (size === undefined) return undefined;
    for (const row of rows) {
      if (row.values[from - 1] !== code) return undefined;
      for (let byte = 0; byte < size; byte++) values[to++] = row.values[from + byte];
    }
    dataTypes.push(code);
    from += size;
  }
  const times = Buffer.allocUnsafe(8 * rows.length);
  const view = new DataView(times.buffer, times.byteOffset, times.length);
  for (let row = 0; row < rows.length; row++) view.setBigInt64(8 * row, BigInt(rows[row].time));
  return { device, measurements, dataTypes, rowCount: rows.length, times, values: values.fill(0, to) };
}

/**
 * The records as one tablet for each device, which takes the server half the time; undefined unless every
 * device has several, with rising times and the same measurements of fixed-size types.
 */
export function transpose(records: EncodedRecord[]): EncodedTablet[] | undefined {
  const byDevice = new Map<string, EncodedRecord[]>();
  for (const record of records) {
    const rows = byDevice.get(record.device);
    if (rows && !followsAlike(record, rows[rows.length - 1])) return undefined;
    if (rows) rows.push(record);
    else if (byDevice.set(record.device, [record]).size * MIN_ROWS_PER_DEVICE > records.length)
      return undefined;
  }
  const tablets = [...byDevice.values()].map(toTablet);
  return tablets.every((tablet) => tablet !== undefined) ? tablets : undefined;
}
