import { cachedAscii, MAX_CACHED_LENGTH } from './short-strings.js';
import { maxTextBytes, putText } from './text.js';

const LENGTH_BYTES = 4;
const MAX_KEPT_BYTES = 512 * 1024;

/**
 * Collects one outgoing message behind its length. The `thrift` package's own transport allocates a
 * buffer for every field, and keeps half a message after an encoding error.
 */
export class FrameWriter {
  private buffer: Buffer;
  private length = LENGTH_BYTES;

  constructor(
    private firstBuffer: Buffer,
    private readonly send: (frame: Buffer) => void,
  ) {
    this.buffer = firstBuffer;
  }

  reset(): void {
    this.buffer = this.firstBuffer;
    this.length = LENGTH_BYTES;
  }

  write(bytes: Uint8Array): void {
    const at = this.claim(bytes.length);
    this.buffer.set(bytes, at);
  }

  writeInteger(value: number, size: 1 | 2 | 4): void {
    const at = this.claim(size);
    for (let byte = 0; byte < size; byte++) this.buffer[at + byte] = value >> (8 * (size - 1 - byte));
  }

  writeText(text: string): void {
    const at = this.claim(4 + maxTextBytes(text));
    this.length = putText(this.buffer, at, text);
  }

  flush(): void {
    const frame = this.buffer.subarray(0, this.length);
    frame.writeInt32BE(this.length - LENGTH_BYTES);
    // The first buffer is free again by the next call, since that waits for this one's reply.
    if (this.buffer.length <= MAX_KEPT_BYTES) this.firstBuffer = this.buffer;
    this.reset();
    this.send(frame);
  }

  setCurrSeqId(): void {
    // The protocols call this; with one call at a time there is nothing to track.
  }

  private claim(size: number): number {
    const at = this.length;
    this.length += size;
    if (this.length > this.buffer.length) {
      const grown = Buffer.allocUnsafeSlow(this.length + Math.max(at, 4096));
      this.buffer.copy(grown, 0, 0, at);
      this.buffer = grown;
    }
    return at;
  }
}

/** Reads big-endian values without copying, and throws rather than read past the end. */
export class ByteReader {
  private at = 0;
  private ownView: DataView | undefined;

  constructor(private readonly bytes: Buffer) {}

  get view(): DataView {
    return (this.ownView ??= new DataView(this.bytes.buffer, this.bytes.byteOffset, this.bytes.length));
  }

  read(size: number): Buffer {
    return this.bytes.subarray(this.skip(size), this.at);
  }

  readString(size: number): string {
    const { bytes } = this;
    const start = this.skip(size);
    if (size > MAX_CACHED_LENGTH) return bytes.toString('utf8', start, this.at);
    let hash = 0;
    let allBits = 0;
    for (let at = start; at < start + size; at++) {
      hash = (Math.imul(hash, 37) + bytes[at]) | 0;
      allBits |= bytes[at];
    }
    return allBits < 0x80 ? cachedAscii(bytes, start, this.at, hash) : bytes.toString('utf8', start, this.at);
  }

  readByte(): number {
    return this.bytes.readInt8(this.skip(1));
  }

  readI16(): number {
    return this.bytes.readInt16BE(this.skip(2));
  }

  readI32(): number {
    return this.bytes.readInt32BE(this.skip(4));
  }

  readDouble(): number {
    return this.bytes.readDoubleBE(this.skip(8));
  }

  /** Steps over `size` bytes, and returns where they begin. */
  skip(size: number): number {
    const start = this.at;
    if (size < 0 || start + size > this.bytes.length) throw new RangeError('the bytes end too early');
    this.at += size;
    return start;
  }
}

/** Joins a socket's chunks into frames. `admit` sees each length before memory is set aside for it. */
export class FrameAssembler {
  private readonly header = Buffer.alloc(LENGTH_BYTES);
  private target = this.header;
  private filled = 0;

  constructor(
    private readonly admit: (length: number) => void,
    private readonly deliver: (frame: Buffer) => void,
  ) {}

  /** Keeps no reference to `chunk`, so the socket may reuse it. */
  push(chunk: Buffer): void {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(this.target, this.filled, at);
      at += copied;
      this.filled += copied;
      if (this.filled < this.target.length) return;
      const complete = this.target;
      this.filled = 0;
      if (complete === this.header) {
        const length = complete.readInt32BE();
        this.admit(length);
        this.target = Buffer.allocUnsafe(length);
      } else {
        this.target = this.header;
        this.deliver(complete);
      }
    }
  }
}
