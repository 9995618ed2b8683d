import thrift, { type TProtocol } from 'thrift';
import { i64 } from './protocols.js';

const { Type } = thrift.Thrift;

/** A record whose values are in their wire form. */
export interface EncodedRecord {
  device: string;
  measurements: string[];
  /** A number only where it is exact. */
  time: bigint | number;
  /** The values lie from `start` to `end` in this buffer. A buffer for each record would cost too much. */
  bytes: Buffer;
  start: number;
  end: number;
}

export const valuesOf = ({ bytes, start, end }: EncodedRecord): Buffer => bytes.subarray(start, end);

/**
 * Writes the struct `Records`, or with `device` the struct `DeviceRecords`. The generated code copies every
 * list twice and walks it with for-in, which takes longer than IoTDB needs to store it.
 */
export class RecordList {
  constructor(
    private readonly records: EncodedRecord[],
    private readonly aligned: boolean,
    private readonly device?: string,
  ) {}

  write(output: TProtocol): void {
    const { records, device } = this;
    const beginList = (id: number, type: thrift.Thrift.Type) => {
      output.writeFieldBegin('', Type.LIST, id);
      output.writeListBegin(type, records.length);
    };
    output.writeStructBegin('Records');
    output.writeFieldBegin('sessionId', Type.I64, 1);
    output.writeI64(0);
    if (device === undefined) {
      beginList(2, Type.STRING);
      for (const record of records) output.writeString(record.device);
    } else {
      output.writeFieldBegin('device', Type.STRING, 2);
      output.writeString(device);
    }
    beginList(3, Type.LIST);
    for (const { measurements } of records) {
      output.writeListBegin(Type.STRING, measurements.length);
      for (const measurement of measurements) output.writeString(measurement);
    }
    beginList(4, Type.STRING);
    for (const record of records) output.writeBinary(valuesOf(record));
    beginList(5, Type.I64);
    for (const { time } of records) output.writeI64(typeof time === 'number' ? time : i64(time));
    output.writeFieldBegin('aligned', Type.BOOL, 6);
    output.writeBool(this.aligned);
    output.writeFieldStop();
    output.writeStructEnd();
  }
}
