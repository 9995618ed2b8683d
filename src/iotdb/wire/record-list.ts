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
 * The struct `Records`, or with a device the struct `DeviceRecords`. The generated code copies every list twice
 * and walks it with for-in, which takes nearly as long as reading and checking the records.
 */
export class RecordList {
  constructor(
    private readonly records: EncodedRecord[],
    private readonly aligned: boolean,
    private readonly device?: string,
  ) {}

  write(output: TProtocol): void {
    const { records, device } = this;
    let field = 0;
    const beginField = (type: thrift.Thrift.Type) => {
      output.writeFieldBegin('', type, ++field);
    };
    const beginList = (type: thrift.Thrift.Type) => {
      beginField(Type.LIST);
      output.writeListBegin(type, records.length);
    };
    output.writeStructBegin('Request');
    // The server ignores the session's id.
    beginField(Type.I64);
    output.writeI64(0);
    if (device === undefined) {
      beginList(Type.STRING);
      for (const record of records) output.writeString(record.device);
    } else {
      beginField(Type.STRING);
      output.writeString(device);
    }
    beginList(Type.LIST);
    for (const { measurements } of records) {
      output.writeListBegin(Type.STRING, measurements.length);
      for (const measurement of measurements) output.writeString(measurement);
    }
    beginList(Type.STRING);
    for (const record of records) output.writeBinary(valuesOf(record));
    beginList(Type.I64);
    for (const { time } of records) output.writeI64(typeof time === 'number' ? time : i64(time));
    beginField(Type.BOOL);
    output.writeBool(this.aligned);
    output.writeFieldStop();
    output.writeStructEnd();
  }
}
