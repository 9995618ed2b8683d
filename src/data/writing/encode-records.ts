import { Refusal } from '../../errors/faults.js';
import type { CellFormat, RecordDrafts } from '../../formats/draft.js';
import { ByteSink } from '../../formats/print/byte-sink.js';
import type { RecordList, RecordShape } from '../../formats/record-list.js';
import { type EncodedRecord, type EncodedTablet, maxCellBytes, putCell } from '../../iotdb/codec/values.js';
import { DATA_TYPE_CODES, type DataType } from '../../iotdb/data-types.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import type { Steps } from '../../runtime/turns.js';
import type { DataContext } from '../data-context.js';
import type { DeviceRecords } from './device-records.js';
import { isSafeWithoutLookup, mayBeRounded } from './remembered-types.js';

const VALUES_PER_STEP = 2048;
const MAX_RESERVED_BYTES = 1024 * 1024;

/** The series that a shape names on one device. */
interface Target {
  device: string;
  shape: RecordShape;
  /** A series has its remembered type here, unless the shape states another. */
  types: (DataType | undefined)[];
  /** It marks the series that are among the doubtful ones. */
  doubted: boolean[] | undefined;
}

/**
 * The fast path for records. Values of series whose types are remembered go straight into their wire form,
 * without a column for each series. It gives up at anything else, and leaves the whole request to a `Plan`.
 */
export class RecordEncoder {
  /** The series whose type has to be confirmed before the records are sent. */
  readonly doubtful: (SeriesName & { type: DataType })[] = [];
  points = 0;
  /** The size of the times and values. */
  bytes = 0;
  earliest: number | bigint = 0;
  latest: number | bigint = 0;
  private readonly doubted = new Map<string, Map<string, DataType>>();
  // When the sink grows, it leaves its old buffer as it is, so what points into that stays right.
  private readonly sink = new ByteSink();
  private readonly records: RecordList;
  private readonly format: CellFormat;
  private readonly doublesAreSafe: boolean;

  constructor(
    private readonly ctx: DataContext,
    { records, format }: RecordDrafts,
  ) {
    this.records = records;
    this.format = format;
    this.sink.reserve(Math.min(9 * (records.length + records.values.length), MAX_RESERVED_BYTES));
    this.doublesAreSafe = isSafeWithoutLookup(ctx, 'DOUBLE', 'DOUBLE', false);
  }

  *asRecords(): Steps<EncodedRecord[] | undefined> {
    const { records, sink } = this;
    const targets = new Map<string, Target>();
    const encoded: EncodedRecord[] = [];
    for (let record = 0, work = 0; record < records.length; record++) {
      const [device, shape] = [records.devices[record], records.shapes[record]];
      let target = targets.get(device);
      if (target?.shape !== shape) targets.set(device, (target = this.targetOf(device, shape)));
      const start = sink.at;
      const count = this.putRecord(target, record);
      if (count < 0) return undefined;
      if (count > 0) {
        const all = shape.measurements;
        const measurements =
          count < all.length ? all.filter((_, at) => records.valueAt(record, at) !== null) : all;
        const time = this.noteTime(record);
        encoded.push({ device, time, measurements, bytes: sink.bytes, start, end: sink.at });
        this.points += count;
        this.bytes += 8 + sink.at - start - count;
      }
      if ((work += 1 + shape.measurements.length) < VALUES_PER_STEP) continue;
      work = 0;
      yield;
    }
    return encoded;
  }

  *asTablets(groups: DeviceRecords[]): Steps<EncodedTablet[] | undefined> {
    const { records, sink } = this;
    const tablets: EncodedTablet[] = [];
    let work = 0;
    for (const { device, shape, rows } of groups) {
      const target = this.targetOf(device, shape);
      const { measurements } = shape;
      const start = sink.at;
      for (const record of rows) this.putTime(this.noteTime(record));
      for (let column = 0; column < measurements.length; column++)
        for (let row = 0; row < rows.length; row++)
          if (!this.putValue(target, column, records.starts[rows[row]] + column)) return undefined;
      this.points += rows.length * measurements.length;
      this.bytes += sink.at - start;
      // After the values comes a zero for each column, which says that it has no nulls.
      for (let column = 0; column < measurements.length; column++) sink.byte(0);
      tablets.push({
        device,
        measurements,
        dataTypes: target.types.map((type) => DATA_TYPE_CODES[type as DataType]),
        rowCount: rows.length,
        times: sink.bytes.subarray(start, start + 8 * rows.length),
        values: sink.bytes.subarray(start + 8 * rows.length, sink.at),
      });
      if ((work += rows.length * (1 + measurements.length)) < VALUES_PER_STEP) continue;
      work = 0;
      yield;
    }
    return tablets;
  }

  private targetOf(device: string, shape: RecordShape): Target {
    const remembered = this.ctx.account.seriesTypes.remembered(device);
    const types = shape.measurements.map((measurement, at) => {
      const type = remembered?.get(measurement);
      return (shape.stated.at(at) ?? type) === type ? type : undefined;
    });
    return { device, shape, types, doubted: undefined };
  }

  private noteTime(record: number): number | bigint {
    const time = this.records.timeOf(record);
    if (time < this.earliest) this.earliest = time;
    if (time > this.latest) this.latest = time;
    return time;
  }

  private putTime(time: number | bigint): void {
    const { sink } = this;
    sink.reserve(8);
    if (typeof time === 'bigint') sink.view.setBigInt64(sink.at, time);
    else {
      sink.view.setInt32(sink.at, Math.floor(time / 2 ** 32));
      sink.view.setInt32(sink.at + 4, time);
    }
    sink.at += 8;
  }

  /** Writes each value that is not null after the code of its type. It returns how many, or -1 to give up. */
  private putRecord(target: Target, record: number): number {
    const { values, starts } = this.records;
    let count = 0;
    for (let column = 0; column < target.types.length; column++) {
      const index = starts[record] + column;
      if (values.at(index) === null) continue;
      this.sink.byte(DATA_TYPE_CODES[target.types[column] ?? 'DOUBLE']);
      if (!this.putValue(target, column, index)) return -1;
      count++;
    }
    return count;
  }

  private putValue(target: Target, column: number, index: number): boolean {
    const number = this.records.values.numbers[index];
    // Most values are of this kind, and need none of the checks of any other.
    if (target.types[column] !== 'DOUBLE' || !Number.isFinite(number))
      return this.putAnyValue(target, column, this.records.values.at(index));
    const { sink } = this;
    if (!this.doublesAreSafe) this.doubt(target, column, 'DOUBLE');
    sink.reserve(8);
    sink.view.setFloat64(sink.at, number);
    sink.at += 8;
    return true;
  }

  private putAnyValue(target: Target, column: number, value: unknown): boolean {
    const { ctx, format, sink } = this;
    const [type, stated] = [target.types[column], target.shape.stated.at(column)];
    if (!type) return false;
    const cell = format.read(value, type, stated !== undefined);
    if (cell instanceof Refusal) return false;
    const isSafe =
      !target.doubted?.[column] &&
      isSafeWithoutLookup(ctx, type, stated ?? format.guess([value]), stated !== undefined) &&
      !mayBeRounded(type, cell);
    if (!isSafe) this.doubt(target, column, type);
    sink.reserve(maxCellBytes(cell));
    sink.at = putCell(sink.bytes, sink.at, type, cell);
    return true;
  }

  private doubt(target: Target, column: number, type: DataType): void {
    const doubted = (target.doubted ??= target.types.map(() => false));
    if (doubted[column]) return;
    doubted[column] = true;
    const { device } = target;
    const measurement = target.shape.measurements[column];
    let names = this.doubted.get(device);
    if (!names) this.doubted.set(device, (names = new Map<string, DataType>()));
    if (names.get(measurement) === type) return;
    names.set(measurement, type);
    this.doubtful.push({ device, measurement, type });
  }
}
