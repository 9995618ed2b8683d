import { Refusal } from '../../errors/faults.js';
import type { CellFormat, RecordDraft, RecordDrafts, RecordShape } from '../../formats/draft.js';
import { ByteSink } from '../../formats/print/byte-sink.js';
import { maxCellBytes, putCell } from '../../iotdb/codec/values.js';
import { DATA_TYPE_CODES, type DataType } from '../../iotdb/data-types.js';
import type { SeriesName } from '../../iotdb/series-types.js';
import type { EncodedRecord } from '../../iotdb/wire/record-list.js';
import type { Steps } from '../../runtime/turns.js';
import type { DataContext } from '../data-context.js';
import { isSafeWithoutLookup, mayBeRounded } from './remembered-types.js';

const VALUES_PER_STEP = 2048;

/**
 * The fast path for records. Values of series whose types are remembered go straight into their wire form,
 * without a column for each series. It gives up at anything else, and leaves the whole request to a `Plan`.
 */
export class EncodedRecords {
  readonly records: EncodedRecord[] = [];
  /** The series whose type has to be confirmed before the records are sent. */
  readonly doubtful: (SeriesName & { type: DataType })[] = [];
  points = 0;
  private readonly doubted = new Map<string, Map<string, DataType>>();
  private readonly typesByDevice = new Map<string, { shape: RecordShape; types: (DataType | undefined)[] }>();
  private readonly sink = new ByteSink();
  private readonly doublesAreSafe: boolean;

  private constructor(
    private readonly ctx: DataContext,
    private readonly format: CellFormat,
  ) {
    this.doublesAreSafe = isSafeWithoutLookup(ctx, 'DOUBLE', 'DOUBLE', false);
  }

  static *of(ctx: DataContext, { records, format }: RecordDrafts): Steps<EncodedRecords | undefined> {
    const encoded = new EncodedRecords(ctx, format);
    let values = 0;
    for (const record of records) {
      if (!encoded.add(record)) return undefined;
      if ((values += 1 + record.values.length) < VALUES_PER_STEP) continue;
      values = 0;
      yield;
    }
    return encoded;
  }

  /** The size of the times and values, without the type byte that each value has. */
  get bytes(): number {
    return 8 * this.records.length + this.sink.at - this.points;
  }

  private add({ device, time, shape, values }: RecordDraft): boolean {
    const { sink } = this;
    const types = this.typesOf(device, shape);
    const start = sink.at;
    let count = 0;
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (value === null) continue;
      const stated = shape.stated[at];
      const type = types[at];
      if (!type || (stated && stated !== type)) return false;
      if (type === 'DOUBLE' && this.doublesAreSafe && Number.isFinite(value)) this.addDouble(value as number);
      else if (!this.addValue(device, shape.measurements[at], type, stated, value)) return false;
      count++;
    }
    if (count === 0) return true;
    const measurements =
      count < values.length ? shape.measurements.filter((_, at) => values[at] !== null) : shape.measurements;
    this.points += count;
    // When the sink grows, it leaves its old buffer as it is, so earlier records stay right.
    this.records.push({ device, time, measurements, bytes: sink.bytes, start, end: sink.at });
    return true;
  }

  /** The records of a device mostly have one shape, so their types are looked up once. */
  private typesOf(device: string, shape: RecordShape): (DataType | undefined)[] {
    const known = this.typesByDevice.get(device);
    if (known?.shape === shape) return known.types;
    const remembered = this.ctx.account.seriesTypes.remembered(device);
    const types = shape.measurements.map((measurement) => remembered?.get(measurement));
    this.typesByDevice.set(device, { shape, types });
    return types;
  }

  /** Most values are of this kind, and need none of the checks of `addValue`. */
  private addDouble(value: number): void {
    const { sink } = this;
    sink.reserve(9);
    sink.view.setUint8(sink.at, DATA_TYPE_CODES.DOUBLE);
    sink.view.setFloat64(sink.at + 1, value);
    sink.at += 9;
  }

  private addValue(
    device: string,
    measurement: string,
    type: DataType,
    stated: DataType | undefined,
    value: unknown,
  ): boolean {
    const { ctx, format, sink } = this;
    const cell = format.read(value, type, stated !== undefined);
    if (cell instanceof Refusal) return false;
    const natural = stated ?? format.guess([value]);
    if (!isSafeWithoutLookup(ctx, type, natural, stated !== undefined) || mayBeRounded(type, cell))
      this.doubt(device, measurement, type);
    sink.reserve(1 + maxCellBytes(cell));
    sink.bytes[sink.at] = DATA_TYPE_CODES[type];
    sink.at = putCell(sink.bytes, sink.at + 1, type, cell);
    return true;
  }

  private doubt(device: string, measurement: string, type: DataType): void {
    let names = this.doubted.get(device);
    if (!names) this.doubted.set(device, (names = new Map<string, DataType>()));
    if (names.get(measurement) === type) return;
    names.set(measurement, type);
    this.doubtful.push({ device, measurement, type });
  }
}
