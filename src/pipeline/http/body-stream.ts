import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../config/settings.js';
import { show } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';

function isGzipped(request: FastifyRequest): boolean {
  const encoding = request.headers['content-encoding']?.trim().toLowerCase() ?? '';
  if (encoding === 'gzip' || encoding === 'x-gzip') return true;
  if (encoding === '' || encoding === 'identity') return false;
  throw new GatewayError('UNSUPPORTED_MEDIA_TYPE', `Content-Encoding may be gzip, but not ${show(encoding)}`);
}

function hungUp(): GatewayError {
  return new GatewayError('CANCELLED', 'The client hung up before the end of its body');
}

export function tooSlow({ requestTimeoutMs }: Settings): GatewayError {
  return new GatewayError(
    'REQUEST_TIMEOUT',
    `The body did not arrive within ${requestTimeoutMs} ms (REQUEST_TIMEOUT_MS)`,
  );
}

/** The body's bytes, unzipped. `fail` hears of a hang-up or of broken gzip. */
export function openBody(request: FastifyRequest, fail: (error: Error) => void): Readable {
  const { raw } = request;
  // Some clients send the header with an empty body too.
  const body =
    isGzipped(request) && request.headers['content-length'] !== '0'
      ? raw.pipe(createGunzip({ chunkSize: 128 * 1024 }))
      : raw;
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
