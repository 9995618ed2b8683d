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

/** A tablet in its wire form. */
export interface EncodedTablet {
  device: string;
  measurements: string[];
  dataTypes: number[];
  rowCount: number;
  times: Buffer;
  values: Buffer;
}

/**
 * A request that is made of lists with an item for each record or tablet. The generated code copies every list
 * twice and walks it with for-in, which takes longer than IoTDB needs to store it.
 */
export abstract class ListRequest<
  Entry extends EncodedRecord | EncodedTablet = EncodedRecord | EncodedTablet,
> {
  constructor(
    protected readonly entries: Entry[],
    private readonly aligned: boolean,
    private readonly device?: string,
  ) {}

  write(output: TProtocol): void {
    const { entries, device } = this;
    let field = 0;
    const beginField = (type: thrift.Thrift.Type) => {
      output.writeFieldBegin('', type, ++field);
    };
    const beginList = (type: thrift.Thrift.Type) => {
      beginField(Type.LIST);
      output.writeListBegin(type, entries.length);
    };
    output.writeStructBegin('Request');
    // The server ignores the session's id.
    beginField(Type.I64);
    output.writeI64(0);
    if (device === undefined) {
      beginList(Type.STRING);
      for (const entry of entries) output.writeString(entry.device);
    } else {
      beginField(Type.STRING);
      output.writeString(device);
    }
    beginList(Type.LIST);
    for (const { measurements } of entries) {
      output.writeListBegin(Type.STRING, measurements.length);
      for (const measurement of measurements) output.writeString(measurement);
    }
    this.writePoints(output, beginList);
    beginField(Type.BOOL);
    output.writeBool(this.aligned);
    output.writeFieldStop();
    output.writeStructEnd();
  }

  protected abstract writePoints(output: TProtocol, beginList: BeginList): void;
}

type BeginList = (itemType: thrift.Thrift.Type) => void;

/** The struct `Records`, or with a device the struct `DeviceRecords`. */
export class RecordList extends ListRequest<EncodedRecord> {
  protected writePoints(output: TProtocol, beginList: BeginList): void {
    beginList(Type.STRING);
    for (const record of this.entries) output.writeBinary(valuesOf(record));
    beginList(Type.I64);
    for (const { time } of this.entries) output.writeI64(typeof time === 'number' ? time : i64(time));
  }
}

/** The struct `Tablets`. */
export class TabletList extends ListRequest<EncodedTablet> {
  protected writePoints(output: TProtocol, beginList: BeginList): void {
    beginList(Type.STRING);
    for (const { values } of this.entries) output.writeBinary(values);
    beginList(Type.STRING);
    for (const { times } of this.entries) output.writeBinary(times);
    beginList(Type.LIST);
    for (const { dataTypes } of this.entries) {
      output.writeListBegin(Type.I32, dataTypes.length);
      for (const code of dataTypes) output.writeI32(code);
    }
    beginList(Type.I32);
    for (const { rowCount } of this.entries) output.writeI32(rowCount);
  }
}
