import { GatewayError } from '../../errors/gateway-error.js';
import { PARQUET, parquetRefusal } from '../import/unpack.js';
import { FlatTable, malformed } from './flatbuffer.js';

export interface Message {
  kind: 'schema' | 'dictionary' | 'records';
  header: FlatTable;
  /** A copy with memory of its own, so it is aligned for any typed array and may be changed. */
  body: Buffer;
}

const KINDS: (Message['kind'] | undefined)[] = [undefined, 'schema', 'dictionary', 'records'];
const PREFIX_BYTES = 8;
const MARKER = Buffer.alloc(4, 0xff);
const FILE_MAGIC = 'ARROW1';
/** A file ends with its footer, the footer's length and the magic word again. */
const TAIL_BYTES = 4 + FILE_MAGIC.length;
const MAX_METADATA_BYTES = 8 * 2 ** 20;
const VERSION_4 = 3;
const NO_BYTES = Buffer.alloc(0);

export function tooLarge(what: string, limit: number): GatewayError {
  return new GatewayError(
    'PAYLOAD_TOO_LARGE',
    `${what} is over the limit of ${limit}; send smaller record batches (max_chunksize in pyarrow)`,
  );
}

class ChunkReader {
  private unread: Buffer = NO_BYTES;

  constructor(private readonly chunks: AsyncIterator<Buffer>) {}

  async hasMore(): Promise<boolean> {
    while (this.unread.length === 0) {
      const next = await this.chunks.next();
      if (next.done) return false;
      this.unread = next.value;
    }
    return true;
  }

  takeUnread(): Buffer {
    const { unread } = this;
    this.unread = NO_BYTES;
    return unread;
  }

  putBack(bytes: Buffer): void {
    this.unread = Buffer.concat([bytes, this.unread]);
  }

  /** Reads to the end, and gives the last bytes and how many there were in all. */
  async drain(maxBytes: number): Promise<{ tail: Buffer; size: number }> {
    let tail: Buffer = NO_BYTES;
    let size = 0;
    for (; size <= maxBytes && (await this.hasMore()); this.unread = NO_BYTES) {
      size += this.unread.length;
      tail = Buffer.concat([tail, this.unread.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES);
    }
    return { tail, size };
  }

  async fill(target: Buffer): Promise<Buffer> {
    for (let filled = 0; filled < target.length;) {
      if (this.unread.length === 0 && !(await this.hasMore()))
        throw malformed('it is cut short in the middle of a message');
      const copied = this.unread.copy(target, filled);
      this.unread = this.unread.subarray(copied);
      filled += copied;
    }
    return target;
  }
}

async function readPrefix(input: ChunkReader): Promise<Buffer> {
  // The format lets a stream simply stop, but then a lost tail would pass for the whole.
  if (!(await input.hasMore()))
    throw malformed('it stops before its end marker; close the writer before sending');
  return input.fill(Buffer.allocUnsafe(PREFIX_BYTES));
}

function startsMessage(prefix: Buffer): boolean {
  return prefix.readInt32LE(0) === -1 && prefix.readInt32LE(4) >= 0;
}

/** Reads as far as the first message, and tells whether the upload is a file, which wraps a stream. */
async function readStart(input: ChunkReader): Promise<boolean> {
  if (!(await input.hasMore())) throw malformed('the body is empty');
  let prefix = await readPrefix(input);
  const magic = prefix.toString('latin1');
  if (magic.startsWith(PARQUET)) throw parquetRefusal();
  const isFile = magic.startsWith(FILE_MAGIC);
  // Writers pad the magic word to 8 bytes, or to 64.
  for (let at = 0; isFile && at < 8 && (at === 0 || !prefix.some(Boolean)); at++)
    prefix = await readPrefix(input);
  if (!isFile && !startsMessage(prefix))
    throw malformed('it starts neither as an Arrow IPC stream nor as a Feather file of version 2');
  input.putBack(startsMessage(prefix) ? prefix : await withPrefix(input, prefix));
  return isFile;
}

/** Polars leaves out the prefix of a file's schema, which then ends where the marker of the next message stands. */
async function withPrefix(input: ChunkReader, start: Buffer): Promise<Buffer> {
  let bytes = start;
  while (bytes.length < MAX_METADATA_BYTES / 8 && (await input.hasMore())) {
    const from = bytes.length - MARKER.length;
    bytes = Buffer.concat([bytes, input.takeUnread()]);
    const end = bytes.indexOf(MARKER, from);
    if (end < 0) continue;
    const prefix = Buffer.alloc(PREFIX_BYTES, MARKER);
    prefix.writeInt32LE(end, MARKER.length);
    return Buffer.concat([prefix, bytes]);
  }
  throw malformed('the file has no record batch after its schema');
}

async function readFooter(input: ChunkReader, maxBytes: number): Promise<void> {
  const { tail, size } = await input.drain(maxBytes);
  const padding = size < TAIL_BYTES ? -1 : size - TAIL_BYTES - tail.readInt32LE(0);
  if (padding < 0 || padding >= 64 || tail.toString('latin1', 4) !== FILE_MAGIC)
    throw malformed('the file does not end with its footer; close the writer before sending');
}

async function readMessage(input: ChunkReader, metadataSize: number, maxBytes: number): Promise<Message> {
  const maxMetadata = Math.min(maxBytes, MAX_METADATA_BYTES);
  if (metadataSize > maxMetadata)
    throw tooLarge(`An Arrow message with ${metadataSize} bytes of metadata`, maxMetadata);
  const message = FlatTable.root(await input.fill(Buffer.allocUnsafe(metadataSize)));
  const kind = KINDS[message.integer(1, 1)];
  const header = message.table(2);
  if (message.integer(0, 2) < VERSION_4 || !kind || !header)
    throw malformed('a message is of an unknown kind');
  const bodySize = message.size(3);
  if (metadataSize + bodySize > maxBytes)
    throw tooLarge(`An Arrow message of ${metadataSize + bodySize} bytes`, maxBytes);
  return { kind, header, body: await input.fill(Buffer.allocUnsafeSlow(bodySize)) };
}

/** Cuts an IPC stream or file into its messages. It ends without an error only if the upload was whole. */
export async function* readMessages(
  chunks: AsyncIterable<Buffer>,
  maxBytes: number,
): AsyncGenerator<Message> {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    const input = new ChunkReader(iterator);
    const isFile = await readStart(input);
    let prefix = await readPrefix(input);
    for (; startsMessage(prefix) && prefix.readInt32LE(4) > 0; prefix = await readPrefix(input))
      yield await readMessage(input, prefix.readInt32LE(4), maxBytes);
    // A file may leave out the end marker of its stream.
    if (!startsMessage(prefix)) input.putBack(prefix);
    if (isFile) await readFooter(input, maxBytes);
    else if (!startsMessage(prefix)) throw malformed('a message is out of place');
    else if (await input.hasMore())
      throw malformed('more bytes follow its end marker; send one stream per request');
  } finally {
    await iterator.return?.();
  }
}
