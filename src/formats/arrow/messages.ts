import { GatewayError } from '../../errors/gateway-error.js';
import { FlatTable, malformed } from './flatbuffer.js';

export interface Message {
  kind: 'schema' | 'dictionary' | 'records';
  header: FlatTable;
  /** A copy with memory of its own, so it is aligned for any typed array and may be changed. */
  body: Buffer;
}

const KINDS: (Message['kind'] | undefined)[] = [undefined, 'schema', 'dictionary', 'records'];
const PREFIX_BYTES = 8;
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

async function readMetadataSize(input: ChunkReader, first: boolean): Promise<number> {
  // The format lets a stream simply stop, but then a lost tail would pass for the whole.
  if (!(await input.hasMore()))
    throw malformed(
      first ? 'the body is empty' : 'it stops before its end marker; close the writer before sending',
    );
  const prefix = await input.fill(Buffer.allocUnsafe(PREFIX_BYTES));
  if (prefix.readInt32LE(0) === -1 && prefix.readInt32LE(4) >= 0) return prefix.readInt32LE(4);
  if (first && prefix.toString('latin1', 0, 6) === 'ARROW1')
    throw new GatewayError(
      'UNSUPPORTED_MEDIA_TYPE',
      'This is an Arrow (Feather) file; send an IPC stream, as from pyarrow.ipc.new_stream or write_ipc_stream in polars',
    );
  throw malformed(first ? 'it does not start as an Arrow IPC stream does' : 'a message is out of place');
}

async function readMessage(input: ChunkReader, metadataSize: number, maxBytes: number): Promise<Message> {
  if (metadataSize > maxBytes) throw tooLarge(`An Arrow message of ${metadataSize} bytes`, maxBytes);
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

/** Cuts an IPC stream into its messages. It ends without an error only if the stream was whole. */
export async function* readMessages(
  chunks: AsyncIterable<Buffer>,
  maxBytes: number,
): AsyncGenerator<Message> {
  const iterator = chunks[Symbol.asyncIterator]();
  try {
    const input = new ChunkReader(iterator);
    for (
      let size = await readMetadataSize(input, true);
      size > 0;
      size = await readMetadataSize(input, false)
    )
      yield await readMessage(input, size, maxBytes);
    if (await input.hasMore())
      throw malformed('more bytes follow its end marker; send one stream per request');
  } finally {
    await iterator.return?.();
  }
}
