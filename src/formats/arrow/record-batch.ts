import { ZSTDDecoder } from 'zstddec';
import { runInTurns, Turns } from '../../runtime/turns.js';
import { type FlatTable, malformed } from './flatbuffer.js';
import { readLz4Frame } from './lz4.js';
import { tooLarge } from './messages.js';
import { BYTES_PER_CHARACTER, HOLD_NOTHING, type HoldMemory } from '../import/memory.js';

/** How far dictionaries and views, whose cells share their bytes, may blow up a batch. */
const MAX_EXPANSION = 8;
/** A ZSTD buffer is unpacked without a pause. */
const MAX_ZSTD_BYTES = 16 * 2 ** 20;
const CODECS = ['lz4', 'zstd'] as const;
const LENGTH_BYTES = 8;
const NOT_COMPRESSED = -1;

const zstd = new ZSTDDecoder();

function cutIntoBuffers(header: FlatTable, body: Buffer): Buffer[] {
  const regions = header.sizes(2, 2);
  const buffers: Buffer[] = [];
  for (let at = 0, used = 0; at < regions.length; at += 2) {
    const [offset, length] = [regions[at], regions[at + 1]];
    if (length > 0 && (offset < used || offset + length > body.length))
      throw malformed('a column overlaps another, or lies outside its batch');
    if (length > 0) used = offset + length;
    buffers.push(body.subarray(used - length, used));
  }
  return buffers;
}

/** Each buffer starts with the length that it has unpacked. Their sum is checked before any is unpacked. */
async function unpack(
  buffers: Buffer[],
  compression: FlatTable,
  maxBytes: number,
  hold: HoldMemory,
): Promise<Buffer[]> {
  const codec = CODECS.find((_, id) => id === compression.integer(0, 1));
  if (!codec || compression.integer(1, 1) !== 0) throw malformed('its compression is neither LZ4 nor ZSTD');
  const sizes = buffers.map((buffer) => {
    if (buffer.length === 0) return 0;
    const size = buffer.length < LENGTH_BYTES ? NaN : Number(buffer.readBigInt64LE());
    if (!(size >= NOT_COMPRESSED)) throw malformed('a compressed buffer has no length');
    if (codec === 'zstd' && size > MAX_ZSTD_BYTES)
      throw tooLarge(`A ZSTD buffer of ${size} bytes`, MAX_ZSTD_BYTES);
    return size;
  });
  const total = sizes.reduce((sum, size) => sum + size, 0);
  if (total > maxBytes) throw tooLarge(`An Arrow batch that unpacks to ${total} bytes`, maxBytes);
  hold('batch', total);
  if (codec === 'zstd') await zstd.init();
  const turns = new Turns();
  const unpacked: Buffer[] = [];
  for (const [at, size] of sizes.entries()) {
    if (turns.isOver) await turns.next();
    const packed = buffers[at].subarray(LENGTH_BYTES);
    if (size <= 0) unpacked.push(size === 0 ? packed.subarray(0, 0) : packed);
    else if (codec === 'lz4') {
      unpacked.push(Buffer.allocUnsafeSlow(size));
      await runInTurns(readLz4Frame(packed, unpacked[at]), turns);
    } else {
      const bytes = packed.length <= 2 * MAX_ZSTD_BYTES ? zstd.decode(packed, size) : undefined;
      if (bytes?.length !== size) throw malformed('its ZSTD data is damaged');
      unpacked.push(Buffer.from(bytes.buffer, bytes.byteOffset, size));
    }
  }
  return unpacked;
}

/** The parts of one record batch, handed out in order and checked against its body. */
export class RecordBatch {
  readonly rowCount: number;
  /** The size of its buffers, unpacked. */
  readonly bytes: number;
  expandedBytes = 0;
  private textBytes = 0;
  private readonly nodes: Iterator<number, undefined>;
  private readonly buffers: Iterator<Buffer, undefined>;
  private readonly viewBufferCounts: Iterator<number, undefined>;

  private constructor(
    header: FlatTable,
    buffers: Buffer[],
    columnCount: number,
    private readonly maxBytes: number,
    private readonly hold: HoldMemory,
  ) {
    this.rowCount = header.size(0);
    const nodes = header.sizes(1, 2);
    if (nodes.length !== 2 * columnCount) throw malformed('a batch has other columns than the schema');
    // Null and boolean cells take next to no bytes here, but do once they are columns.
    if (this.rowCount * columnCount > maxBytes)
      throw tooLarge(`An Arrow batch of ${this.rowCount * columnCount} cells`, maxBytes);
    this.bytes = buffers.reduce((sum, { length }) => sum + length, 0);
    this.nodes = nodes.values();
    this.buffers = buffers.values();
    this.viewBufferCounts = header.sizes(4, 1).values();
  }

  static async open(
    header: FlatTable,
    body: Buffer,
    columnCount: number,
    maxBytes: number,
    hold = HOLD_NOTHING,
  ): Promise<RecordBatch> {
    const compression = header.table(3);
    const buffers = cutIntoBuffers(header, body);
    return new RecordBatch(
      header,
      compression ? await unpack(buffers, compression, maxBytes, hold) : buffers,
      columnCount,
      maxBytes,
      hold,
    );
  }

  /** Starts on the next column, and gives the number of nulls that it claims to have. */
  nextNullCount(): number {
    if (take(this.nodes) !== this.rowCount) throw malformed('the columns of a batch differ in length');
    return take(this.nodes);
  }

  nextBuffer(minLength: number): Buffer {
    const buffer = take(this.buffers);
    if (buffer.length < minLength) throw malformed('a column has fewer values than its batch has rows');
    return buffer;
  }

  nextViewBuffers(): Buffer[] {
    const buffers: Buffer[] = [];
    for (let left = take(this.viewBufferCounts); left > 0; left--) buffers.push(this.nextBuffer(0));
    return buffers;
  }

  /** Counts the size of a slice of cells that may share their bytes. A slice is in memory all at once. */
  expand(bytes: number): void {
    if (bytes > this.maxBytes)
      throw tooLarge('The text that a part of an Arrow column expands to, in bytes,', this.maxBytes);
    this.expandedBytes += bytes;
    if (this.expandedBytes > MAX_EXPANSION * this.maxBytes)
      throw tooLarge('The text that an Arrow batch expands to, in bytes,', MAX_EXPANSION * this.maxBytes);
  }

  /** A slice of one column is about to become text. */
  holdText(bytes: number): void {
    this.hold('text', BYTES_PER_CHARACTER * (this.textBytes += bytes));
  }

  finish(): void {
    if (!this.buffers.next().done) throw malformed('a batch has more buffers than its columns need');
  }
}

function take<T>(items: Iterator<T, undefined>): T {
  const { value } = items.next();
  if (value === undefined) throw malformed('a batch has fewer buffers than its columns need');
  return value;
}
