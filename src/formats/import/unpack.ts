import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { GatewayError } from '../../errors/gateway-error.js';

const HEAD_BYTES = 64;
const GZIP = '\x1f\x8b';
export const PARQUET = 'PAR1\x15';
const OTHER_FORMATS = [
  ['\xd0\xcf\x11\xe0', 'an .xls workbook, or one with a password'],
  ['\x28\xb5\x2f\xfd', 'zstd data'],
  ['\xfd7zXZ', 'xz data'],
  [GZIP, 'gzip data inside gzip data'],
];

/** The first bytes of a stream as Latin-1 text, and the whole stream again. */
async function peek(chunks: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  const source = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await source.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole() {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => source };
    } finally {
      await source.return?.();
    }
  }
  return [head.toString('latin1', 0, HEAD_BYTES), whole()];
}

async function* gunzip(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const source = Readable.from(chunks, { objectMode: false });
  try {
    yield* pipeline(source, createGunzip({ chunkSize: 128 * 1024 }), () => undefined);
  } catch (error) {
    if (error instanceof GatewayError) throw error;
    throw new GatewayError('MALFORMED_BODY', `The file is not whole gzip data (${(error as Error).message})`);
  }
}

export function isArrow(firstBytes: string): boolean {
  return firstBytes.startsWith('ARROW1') || firstBytes.startsWith('\xff\xff\xff\xff');
}

export function parquetRefusal(): GatewayError {
  return new GatewayError(
    'UNSUPPORTED_MEDIA_TYPE',
    'This is a Parquet file. Convert it to Arrow, and send that to /v1/insert/tablet: python -c "import pyarrow.feather as f, ' +
      `pyarrow.parquet as p; f.write_feather(p.read_table('data.parquet'), 'data.arrow')"`,
  );
}

/** A file's first bytes and all its bytes, unzipped if they are gzip. Other formats are refused by name. */
export async function unpack(upload: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  let [head, chunks] = await peek(upload);
  if (head.startsWith(GZIP)) [head, chunks] = await peek(gunzip(chunks));
  if (head.startsWith(PARQUET)) throw parquetRefusal();
  const other = OTHER_FORMATS.find(([magic]) => head.startsWith(magic))?.[1];
  const problem = isArrow(head)
    ? 'The file is Arrow; send it to /v1/insert/tablet or /v1/insert/table, as application/vnd.apache.arrow.stream'
    : other && `The file is ${other}; send CSV, plain or gzipped, or an .xlsx workbook`;
  if (problem) throw new GatewayError('UNSUPPORTED_MEDIA_TYPE', problem);
  return [head, chunks];
}
