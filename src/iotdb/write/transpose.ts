import type { Steps } from '../../runtime/turns.js';
import type { Tablet } from '../batch.js';
import { DATA_TYPE_CODES as CODES } from '../data-types.js';
import { type EncodedTablet, maxValueBytes, putCell } from '../codec/values.js';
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

function followsAlike(record: EncodedRecord, before: EncodedRecord): boolean {
  const { measurements, time, start, end } = record;
  if (time <= before.time || end - start !== before.end - before.start) return false;
  return (
    measurements === before.measurements ||
    (measurements.length === before.measurements.length &&
      measurements.every((name, at) => name === before.measurements[at]))
  );
}

function copyWord(source: Buffer, from: number, target: Buffer, to: number): void {
  target[to] = source[from];
  target[to + 1] = source[from + 1];
  target[to + 2] = source[from + 2];
  target[to + 3] = source[from + 3];
}

function toTablet(rows: EncodedRecord[]): EncodedTablet | undefined {
  const [first] = rows;
  const { device, measurements } = first;
  const rowBytes = first.end - first.start;
  const dataTypes: number[] = [];
  const values = Buffer.allocUnsafe((rowBytes - measurements.length) * rows.length + measurements.length);
  let to = 0;
  for (let offset = 0; offset < rowBytes;) {
    const code = first.bytes[first.start + offset];
    const size = VALUE_BYTES.get(code);
    if (size === undefined) return undefined;
    for (let row = 0; row < rows.length; row++) {
      const { bytes, start } = rows[row];
      let from = start + offset;
      if (bytes[from++] !== code) return undefined;
      if (size === 1) values[to++] = bytes[from];
      else for (const end = to + size; to < end; to += 4, from += 4) copyWord(bytes, from, values, to);
    }
    dataTypes.push(code);
    offset += 1 + size;
  }
  // After the values comes a zero for each column, which says that it has no nulls.
  while (to < values.length) values[to++] = 0;
  const times = Buffer.allocUnsafe(8 * rows.length);
  for (let row = 0; row < rows.length; row++) putTime(times, 8 * row, rows[row].time);
  return { device, measurements, dataTypes, rowCount: rows.length, times, values };
}

function putTime(output: Buffer, at: number, time: bigint | number): void {
  if (typeof time === 'bigint') output.writeBigInt64BE(time, at);
  else output.writeInt32BE(time | 0, output.writeInt32BE(Math.floor(time / 2 ** 32), at));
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

/** The other way round: each row as a record of its cells that are not null. */
export function* rowsAsRecords(tablets: Tablet[]): Steps<EncodedRecord[]> {
  const records: EncodedRecord[] = [];
  for (const { device, times, columns, measurements: names } of tablets) {
    const size = columns.reduce((sum, column) => sum + times.length + maxValueBytes(column), 0);
    const bytes = Buffer.allocUnsafe(size);
    for (let row = 0, end = 0; row < times.length; row++) {
      const start = end;
      const measurements: string[] = [];
      for (const [at, { type, values, nulls }] of columns.entries()) {
        if (nulls?.[row]) continue;
        measurements.push(names[at]);
        bytes[end] = CODES[type];
        end = putCell(bytes, end + 1, type, values[row]);
      }
      records.push({ device, measurements, time: times[row], bytes, start, end });
      if (row % 16 === 0) yield;
    }
  }
  return records;
}
