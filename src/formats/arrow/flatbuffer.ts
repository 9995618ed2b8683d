import { isUtf8 } from 'node:buffer';
import { GatewayError } from '../../errors/gateway-error.js';

// Arrow libraries trust the lengths in a message, so one wrong byte can make them allocate gigabytes or
// read on for minutes. Uploads are read with these checked accessors instead.

const MAX_ITEMS = 100_000;

export function malformed(cause: string): GatewayError {
  return new GatewayError('MALFORMED_BODY', `The Arrow stream cannot be read: ${cause}`);
}

class Metadata {
  /** Tables may share their parts, so a small message could otherwise describe endless work. */
  private allowance: number;

  constructor(readonly bytes: Buffer) {
    this.allowance = 16 * bytes.length;
  }

  /** Checks that `size` bytes stand at `at`, and returns `at`. */
  claim(at: number, size: number): number {
    this.allowance -= size;
    if (at < 0 || at + size > this.bytes.length || this.allowance < 0)
      throw malformed('the metadata of a message is damaged');
    return at;
  }

  follow(at: number): number {
    return at + this.bytes.readUInt32LE(this.claim(at, 4));
  }

  /** A length, count or offset; past 2^53 it is rounded, and far too large anyway. */
  size(at: number): number {
    const size = this.bytes.readInt32LE(this.claim(at, 8) + 4) * 2 ** 32 + this.bytes.readUInt32LE(at);
    if (size < 0) throw malformed('a length is negative');
    return size;
  }
}

/** A FlatBuffers table, whose fields are numbered as in Arrow's Message.fbs and Schema.fbs. */
export class FlatTable {
  private readonly slots: number;
  private readonly slotsSize: number;

  private constructor(
    private readonly data: Metadata,
    private readonly start: number,
  ) {
    this.slots = start - data.bytes.readInt32LE(data.claim(start, 4));
    this.slotsSize = data.bytes.readUInt16LE(data.claim(this.slots, 2));
  }

  static root(bytes: Buffer): FlatTable {
    const data = new Metadata(bytes);
    return new FlatTable(data, data.follow(0));
  }

  integer(field: number, width: 1 | 2 | 4, fallback = 0): number {
    const at = this.find(field);
    return at === 0 ? fallback : this.data.bytes.readIntLE(this.data.claim(at, width), width);
  }

  size(field: number): number {
    const at = this.find(field);
    return at === 0 ? 0 : this.data.size(at);
  }

  text(field: number): string {
    const { first, count } = this.vector(field, 1);
    const bytes = this.data.bytes.subarray(first, first + count);
    if (!isUtf8(bytes)) throw malformed('a name in the schema is not UTF-8');
    return bytes.toString();
  }

  table(field: number): FlatTable | undefined {
    const at = this.find(field);
    return at === 0 ? undefined : new FlatTable(this.data, this.data.follow(at));
  }

  tables(field: number): FlatTable[] {
    const { first, count } = this.vector(field, 4);
    return Array.from(
      { length: count },
      (_, index) => new FlatTable(this.data, this.data.follow(first + 4 * index)),
    );
  }

  /** A vector whose elements are `perElement` 64-bit sizes each, as one flat list. */
  sizes(field: number, perElement: number): number[] {
    const { first, count } = this.vector(field, 8 * perElement);
    const sizes: number[] = [];
    for (let index = 0; index < count * perElement; index++) sizes.push(this.data.size(first + 8 * index));
    return sizes;
  }

  private vector(field: number, width: number): { first: number; count: number } {
    const at = this.find(field);
    if (at === 0) return { first: 0, count: 0 };
    const start = this.data.follow(at);
    const count = this.data.bytes.readUInt32LE(this.data.claim(start, 4));
    if (width > 1 && count > MAX_ITEMS)
      throw malformed(`a message lists over ${MAX_ITEMS} columns or buffers`);
    return { first: this.data.claim(start + 4, count * width), count };
  }

  /** Where a field stands, or 0 if it is left out. */
  private find(field: number): number {
    const slot = 4 + 2 * field;
    const offset =
      slot < this.slotsSize ? this.data.bytes.readUInt16LE(this.data.claim(this.slots + slot, 2)) : 0;
    return offset === 0 ? 0 : this.start + offset;
  }
}
