import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../config/settings.js';
import { parseJson } from '../../formats/json/parse.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { show } from '../../errors/faults.js';
import { mediaTypeOf } from './route-policy.js';

export const MAX_JSON_DEPTH = 32;

const LARGE_BODY_BYTES = 1024 * 1024;
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json$/;

function isGzipped(request: FastifyRequest): boolean {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() ?? '';
  if (encoding === 'gzip' || encoding === 'x-gzip') return true;
  if (encoding === '' || encoding === 'identity') return false;
  throw new GatewayError('UNSUPPORTED_MEDIA_TYPE', `Content-Encoding may be gzip, but not ${show(encoding)}`);
}

function hungUp(): GatewayError {
  return new GatewayError('CANCELLED', 'The client hung up before the end of its body');
}

function tooSlow({ requestTimeoutMs }: Settings): GatewayError {
  return new GatewayError(
    'REQUEST_TIMEOUT',
    `The body did not arrive within ${requestTimeoutMs} ms (REQUEST_TIMEOUT_MS)`,
  );
}

/** The body's bytes, unzipped. `fail` hears of a hang-up or of broken gzip. */
function openBody(request: FastifyRequest, fail: (error: Error) => void): Readable {
  const { raw } = request;
  const body = isGzipped(request) ? raw.pipe(createGunzip({ chunkSize: 128 * 1024 })) : raw;
  if (raw.destroyed) fail(hungUp());
  raw.on('error', () => {
    fail(hungUp());
  });
  if (body !== raw)
    body.on('error', (error: Error) => {
      fail(new GatewayError('MALFORMED_BODY', `The body is not whole gzip data (${error.message})`));
    });
  return body;
}

/** A body that is read at the handler's pace, and so is exempt from the body cap. It can be read once. */
export class Upload implements AsyncIterable<Buffer> {
  constructor(
    private readonly request: FastifyRequest,
    private readonly settings: Settings,
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    let failure: Error | undefined;
    let wake: () => void = () => undefined;
    const fail = (error: Error) => {
      failure ??= error;
      wake();
    };
    const body = openBody(this.request, fail);
    const onProgress = () => {
      wake();
    };
    body.on('readable', onProgress).on('end', onProgress);
    try {
      for (let size = 0; !body.readableEnded;) {
        if (failure) throw failure;
        const chunk = body.read() as Buffer | null;
        if (chunk) {
          // Readers keep about one body's worth of an upload in memory.
          this.request.ctx.ticket?.hold(Math.min((size += chunk.length), this.settings.maxBodyBytes));
          yield chunk;
          continue;
        }
        const timer = setTimeout(() => {
          fail(tooSlow(this.settings));
        }, this.settings.requestTimeoutMs);
        // A reader that reads ahead may still wait here after its request was answered.
        timer.unref();
        await new Promise<void>((resolve) => (wake = resolve));
        clearTimeout(timer);
      }
    } finally {
      body.off('readable', onProgress);
      if (body !== this.request.raw) body.destroy();
    }
  }
}

type Done = (error: Error | null, body?: unknown) => void;

function collect(
  request: FastifyRequest,
  settings: Settings,
  finish: (bytes: Buffer) => unknown,
  done: Done,
): void {
  const admit = (size: number) => {
    if (size > settings.maxBodyBytes)
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `A body may have ${settings.maxBodyBytes} bytes, also after gzip (MAX_BODY_BYTES); send less at once`,
      );
    request.ctx.ticket?.hold(size);
  };
  admit(Number(request.headers['content-length'] ?? 0));
  let chunks: Buffer[] | undefined = [];
  let size = 0;
  let timer: NodeJS.Timeout | undefined = undefined;
  const settle = (error: Error | null, value?: unknown) => {
    if (!chunks) return;
    chunks = undefined;
    clearTimeout(timer);
    done(error, value);
  };
  const body = openBody(request, settle);
  timer = setTimeout(() => {
    settle(tooSlow(settings));
  }, settings.requestTimeoutMs);
  body.on('data', (chunk: Buffer) => {
    try {
      chunks?.push(chunk);
      if (chunks) admit((size += chunk.length));
    } catch (error) {
      if (body !== request.raw) body.destroy();
      settle(error as Error);
    }
  });
  body.on('end', () => {
    if (!chunks) return;
    let value: unknown;
    try {
      value = finish(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks, size));
    } catch (error) {
      settle(error as Error);
      return;
    }
    // Parsing a large body has kept others waiting long enough.
    if (size > LARGE_BODY_BYTES) setImmediate(settle, null, value);
    else settle(null, value);
  });
}

/** The one body parser. What it hands over follows from the route's policy. */
export function readBody(request: FastifyRequest, settings: Settings, done: Done): void {
  const mediaType = mediaTypeOf(request);
  const form = request.policy.body?.(mediaType) ?? 'json';
  const asJson = (bytes: Buffer) => {
    if (bytes.length === 0) return undefined;
    if (JSON_TYPE.test(mediaType)) return parseJson(bytes, MAX_JSON_DEPTH);
    throw new GatewayError(
      'UNSUPPORTED_MEDIA_TYPE',
      'Send the body with the header Content-Type: application/json',
    );
  };
  try {
    // No open route takes a body, and one that is unknown is about to be refused.
    if (request.policy.open) done(null);
    else if (form === 'upload') done(null, new Upload(request, settings));
    else collect(request, settings, form === 'json' ? asJson : (bytes) => bytes, done);
  } catch (error) {
    done(error as Error);
  }
}
