import type { DataType } from '../iotdb/data-types.js';
import { ScalarList } from './scalar-list.js';

/** The measurements of a record. Records that name the same ones mostly share this object. */
export interface RecordShape {
  /** In canonical form, and each at most once. */
  measurements: string[];
  /** By measurement. It may be empty if no type is stated. */
  stated: (DataType | undefined)[];
}

/** Records, each with the values of one device at one time. An object for each would cost more than its values. */
export class RecordList<Shape extends RecordShape = RecordShape> {
  readonly devices: string[] = [];
  readonly shapes: Shape[] = [];
  /** In the server's unit. A time is a number only where that is exact, and else a bigint. */
  readonly times = new ScalarList();
  /** The values of all records, in the order of their measurements. */
  readonly values = new ScalarList();
  /** Where the values of each record begin. */
  readonly starts: number[] = [];

  get length(): number {
    return this.devices.length;
  }

  /** Begins a record. The caller then pushes one of `values` for each measurement. */
  begin(device: string, time: number | bigint, shape: Shape): void {
    this.devices.push(device);
    this.shapes.push(shape);
    this.times.push(time);
    this.starts.push(this.values.length);
  }

  timeOf(record: number): number | bigint {
    return this.times.at(record) as number | bigint;
  }

  valueAt(record: number, column: number): unknown {
    return this.values.at(this.starts[record] + column);
  }

  *entries(): Generator<{ record: number; device: string; shape: Shape }> {
    for (let record = 0; record < this.length; record++)
      yield { record, device: this.devices[record], shape: this.shapes[record] };
  }
}
