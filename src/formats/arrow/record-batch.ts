import { GatewayError } from '../../errors/gateway-error.js';
import { type FlatTable, malformed } from './flatbuffer.js';
import { tooLarge } from './messages.js';

/** How far dictionaries and views, whose cells share their bytes, may blow up a batch. */
const MAX_EXPANSION = 8;

/** The parts of one record batch, handed out in order and checked against its body. */
export class RecordBatch {
  readonly rowCount: number;
  expandedBytes = 0;
  private readonly nodes: Iterator<number, undefined>;
  private readonly regions: Iterator<number, undefined>;
  private readonly viewBufferCounts: Iterator<number, undefined>;
  private usedBytes = 0;

  constructor(
    header: FlatTable,
    private readonly body: Buffer,
    columnCount: number,
    private readonly maxBytes: number,
  ) {
    if (header.table(3))
      throw new GatewayError(
        'UNSUPPORTED_MEDIA_TYPE',
        'Compressed Arrow batches are not supported; send them uncompressed, with Content-Encoding: gzip if need be',
      );
    this.rowCount = header.size(0);
    const nodes = header.sizes(1, 2);
    if (nodes.length !== 2 * columnCount) throw malformed('a batch has other columns than the schema');
    // Null and boolean cells take next to no bytes here, but do once they are columns.
    if (this.rowCount * columnCount > maxBytes)
      throw tooLarge(`An Arrow batch of ${this.rowCount * columnCount} cells`, maxBytes);
    this.nodes = nodes.values();
    this.regions = header.sizes(2, 2).values();
    this.viewBufferCounts = header.sizes(4, 1).values();
  }

  /** Starts on the next column, and gives the number of nulls that it claims to have. */
  nextNullCount(): number {
    if (take(this.nodes) !== this.rowCount) throw malformed('the columns of a batch differ in length');
    return take(this.nodes);
  }

  nextBuffer(minLength: number): Buffer {
    const offset = take(this.regions);
    const length = take(this.regions);
    if (length < minLength) throw malformed('a column has fewer values than its batch has rows');
    if (length === 0) return this.body.subarray(0, 0);
    if (offset < this.usedBytes || offset + length > this.body.length)
      throw malformed('a column overlaps another, or lies outside its batch');
    this.usedBytes = offset + length;
    return this.body.subarray(offset, offset + length);
  }

  nextViewBuffers(): Buffer[] {
    const buffers: Buffer[] = [];
    for (let left = take(this.viewBufferCounts); left > 0; left--) buffers.push(this.nextBuffer(0));
    return buffers;
  }

  /** Counts the size of a cell that may share its bytes with others. */
  expand(bytes: number): void {
    this.expandedBytes += bytes;
    if (this.expandedBytes > MAX_EXPANSION * this.maxBytes)
      throw tooLarge('The text that an Arrow batch expands to, in bytes,', MAX_EXPANSION * this.maxBytes);
  }

  finish(): void {
    if (!this.regions.next().done) throw malformed('a batch has more buffers than its columns need');
  }
}

function take(sizes: Iterator<number, undefined>): number {
  const { value } = sizes.next();
  if (value === undefined) throw malformed('a batch has fewer buffers than its columns need');
  return value;
}
