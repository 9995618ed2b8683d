import type Int64 from 'node-int64';
import thrift, { type TProtocol, type TTransport } from 'thrift';
import type { FrameWriter } from './transport.js';

export type ProtocolClass = new (transport: TTransport) => TProtocol;

/** Thrift's binary protocol, but writing in place. The package's own allocates a buffer for every field. */
class BinaryProtocol extends thrift.TBinaryProtocol {
  declare private readonly trans: FrameWriter;

  override writeByte(value: number): void {
    this.trans.writeInteger(value, 1);
  }

  override writeI16(value: number): void {
    this.trans.writeInteger(value, 2);
  }

  override writeI32(value: number): void {
    this.trans.writeInteger(value, 4);
  }

  override writeI64(value: number | Int64): void {
    if (typeof value !== 'number') {
      super.writeI64(value);
      return;
    }
    this.trans.writeInteger(Math.floor(value / 2 ** 32), 4);
    this.trans.writeInteger(value, 4);
  }

  override writeString(text: string): void {
    this.trans.writeText(text);
  }
}

export function protocolClass(compact: boolean): ProtocolClass {
  return compact ? thrift.TCompactProtocol : BinaryProtocol;
}

// The package's typings lack this function.
const { fromBigInt } = thrift as unknown as { fromBigInt: (value: bigint) => Int64 };

export function i64(value: bigint | number): Int64 {
  const integer = BigInt(value);
  // The package would silently wrap a number that is too large.
  if (BigInt.asIntN(64, integer) !== integer) throw new RangeError(`${integer} does not fit 64 bits`);
  return fromBigInt(integer);
}
