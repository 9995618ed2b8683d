import type { OutgoingHttpHeaders } from 'node:http';
import type { Writable } from 'node:stream';
import { constants, createGzip, gzip } from 'node:zlib';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { GatewayError } from '../../errors/gateway-error.js';

/** A reply up to this size is sent whole, so that a failure within it still gets its own status. */
const WHOLE_REPLY_BYTES = 64 * 1024;
const SMALLEST_GZIPPED_BYTES = 2048;
/** Small enough that a slow reader's progress shows. */
const WRITE_BYTES = 256 * 1024;
const GZIP_OPTIONS = { level: constants.Z_BEST_SPEED, chunkSize: 128 * 1024 };

function acceptsGzip(request: FastifyRequest): boolean {
  return /\bgzip\b(?!\s*;\s*q=0(?:\.0*)?\s*(?:,|$))/i.test(request.headers['accept-encoding'] ?? '');
}

function markGzipped(reply: FastifyReply): void {
  const vary = [reply.getHeader('vary') ?? [], 'Accept-Encoding'].flat().join(', ');
  reply.header('content-encoding', 'gzip').header('vary', vary);
}

/** A reply may wait long for its reader, and other bodies must not wait for that. */
function dropBody(request: FastifyRequest): void {
  request.body = undefined;
  (request as Partial<FastifyRequest>).ctx?.ticket?.freeRoom();
}

/** Fastify's onSend hook for whole replies: compresses those that are worth it, when asked. */
export function beginWholeReply(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: (error: Error | null, payload?: unknown) => void,
): void {
  dropBody(request);
  const whole = typeof payload === 'string' || payload instanceof Buffer;
  // A longer reply may not fit into the socket's buffers, and a client that never reads it must not keep its place.
  if (whole && payload.length > WHOLE_REPLY_BYTES && !request.policy.open)
    reply.raw.setTimeout((request as Partial<FastifyRequest>).ctx?.settings.requestTimeoutMs ?? 0);
  if (!whole || payload.length < SMALLEST_GZIPPED_BYTES || !acceptsGzip(request) || reply.raw.destroyed) {
    done(null, payload);
    return;
  }
  markGzipped(reply);
  gzip(payload, GZIP_OPTIONS, done);
}

/** Waits until the reader has taken what was written. One that stalls must not hold a session for ever. */
function drained(
  output: Writable,
  reply: FastifyReply,
  event: 'drain' | 'finish',
  stallMs: number,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const settle = (error?: Error) => {
      clearTimeout(timer);
      output.off(event, settle);
      reply.raw.off('close', onClose);
      if (error) reject(error);
      else resolve();
    };
    const onClose = () => {
      settle(new GatewayError('CANCELLED', 'The client hung up'));
    };
    const timer = setTimeout(() => {
      settle(new GatewayError('READER_TOO_SLOW', `The client read nothing for ${stallMs} ms`));
    }, stallMs);
    output.on(event, settle);
    reply.raw.on('close', onClose);
    if (reply.raw.destroyed) onClose();
  });
}

function beginStream(reply: FastifyReply): Writable {
  dropBody(reply.request);
  const zipped = acceptsGzip(reply.request);
  if (zipped) markGzipped(reply);
  reply.hijack().raw.writeHead(reply.statusCode, reply.getHeaders() as OutgoingHttpHeaders);
  if (!zipped) return reply.raw;
  const zipper = createGzip(GZIP_OPTIONS);
  zipper.pipe(reply.raw);
  reply.raw.on('close', () => zipper.destroy());
  return zipper;
}

/** Sends chunks at the client's pace. If this throws, the error filter breaks off what has begun. */
export async function sendStream(
  reply: FastifyReply,
  contentType: string,
  chunks: AsyncIterable<Uint8Array>,
  stallMs: number,
): Promise<void> {
  reply.type(contentType);
  const held: Uint8Array[] = [];
  let heldBytes = 0;
  let output: Writable | undefined;
  for await (const chunk of chunks) {
    held.push(chunk);
    heldBytes += chunk.length;
    if (!output && heldBytes <= WHOLE_REPLY_BYTES) continue;
    output ??= beginStream(reply);
    for (const bytes of held.splice(0))
      for (let at = 0; at < bytes.length; at += WRITE_BYTES)
        if (!output.write(bytes.subarray(at, at + WRITE_BYTES)))
          await drained(output, reply, 'drain', stallMs);
  }
  if (!output) {
    void reply.send(Buffer.concat(held));
    return;
  }
  const finished = drained(reply.raw, reply, 'finish', stallMs);
  output.end();
  await finished;
}
