import { toFloat } from '../../formats/cell-reader.js';
import { ByteSink } from '../../formats/print/byte-sink.js';
import { type Clock, readTime } from '../../formats/time.js';
import { DATA_TYPE_CODES, type DataType } from '../../iotdb/data-types.js';
import { Refusal } from '../../errors/faults.js';
import type { SeriesTypes } from '../../iotdb/series-types.js';
import type { EncodedRecord } from '../../iotdb/wire/record-list.js';
import { FLOAT_INTEGERS } from './convert.js';

const NUMBER_BYTES = 8;

/** Appends a JSON value, if it is of the plain form that `type` takes and no other type could round it. */
function encode(sink: ByteSink, value: unknown, type: DataType): boolean {
  sink.reserve(1 + NUMBER_BYTES);
  const { view } = sink;
  view.setUint8(sink.at++, DATA_TYPE_CODES[type]);
  const { at } = sink;
  if (typeof value === 'number') {
    if (type === 'DOUBLE' && Number.isFinite(value)) view.setFloat64(at, value);
    else if (type === 'INT64' && Number.isSafeInteger(value)) view.setBigInt64(at, BigInt(value));
    else if (type === 'INT32' && Number.isInteger(value) && Math.abs(value) <= FLOAT_INTEGERS)
      view.setInt32(at, value);
    else if (type === 'FLOAT' && Number.isFinite(value) && !(toFloat(value) instanceof Refusal))
      view.setFloat32(at, value);
    else return false;
    sink.at += type === 'DOUBLE' || type === 'INT64' ? 8 : 4;
  } else if (typeof value === 'boolean' && type === 'BOOLEAN') view.setUint8(sink.at++, Number(value));
  else if (typeof value === 'string' && (type === 'TEXT' || type === 'STRING') && value.isWellFormed()) {
    sink.at += 4;
    sink.text(value);
    sink.view.setInt32(at, sink.at - at - 4);
  } else return false;
  return true;
}

/**
 * The fast path for records: plain JSON values of series whose types are remembered go straight into their
 * wire form, without an object for each. It takes only what a `Plan` would send unchanged and without a
 * lookup. After any `false`, the whole request has to go the usual way, which also names its faults.
 */
export class KnownRecords {
  readonly records: EncodedRecord[] = [];
  points = 0;
  private readonly sink = new ByteSink();
  private current: Omit<EncodedRecord, 'values'> = { device: '', time: 0, measurements: [] };
  private start = 0;
  private remembered: ReadonlyMap<string, DataType> | undefined;

  constructor(
    private readonly types: SeriesTypes,
    private readonly clock: Clock,
  ) {}

  /** `device` is in canonical form. */
  begin(device: string, given: unknown): boolean {
    const { clock } = this;
    const time =
      Number.isSafeInteger(given) && clock.unit === clock.precision
        ? (given as number)
        : readTime(given, clock);
    if (time instanceof Refusal) return false;
    if (device !== this.current.device) this.remembered = this.types.remembered(device);
    this.current = { device, time, measurements: [] };
    return this.remembered !== undefined;
  }

  /** Only canonical names are remembered, so finding `name` also shows that it is one. */
  add(name: string, value: unknown, stated: unknown): boolean {
    const type = this.remembered?.get(name);
    if (type === undefined || (stated !== undefined && stated !== type)) return false;
    if (value === null) return true;
    if (stated === undefined && type !== 'DOUBLE' && type !== 'BOOLEAN') return false;
    this.current.measurements.push(name);
    this.points++;
    return encode(this.sink, value, type);
  }

  end(): void {
    const { device, time, measurements } = this.current;
    const { bytes, at } = this.sink;
    // The sink leaves a buffer that it has outgrown as it is.
    if (measurements.length > 0)
      this.records.push({ device, time, measurements, values: bytes.subarray(this.start, at) });
    this.start = at;
  }
}
