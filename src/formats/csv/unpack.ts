import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { GatewayError } from '../../errors/gateway-error.js';

const HEAD_BYTES = 64;
const GZIP = '\x1f\x8b';
const OTHER_FORMATS = [
  ['PK\x03\x04', 'a zip archive or an .xlsx workbook'],
  ['\xd0\xcf\x11\xe0', 'an .xls workbook'],
  ['\x28\xb5\x2f\xfd', 'zstd data'],
  ['\xfd7zXZ', 'xz data'],
  ['PAR1\x15', 'a Parquet file'],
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

/** A file's bytes, unzipped if they are gzip. Formats that people mistake for CSV are refused by name. */
export async function unpack(upload: AsyncIterable<Buffer>): Promise<[string, AsyncIterable<Buffer>]> {
  let [head, chunks] = await peek(upload);
  if (head.startsWith(GZIP)) [head, chunks] = await peek(gunzip(chunks));
  const other = OTHER_FORMATS.find(([magic]) => head.startsWith(magic));
  if (other)
    throw new GatewayError('UNSUPPORTED_MEDIA_TYPE', `The file is ${other[1]}; send CSV, plain or gzipped`);
  return [head, chunks];
}
