import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../config/settings.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { parseJson, parseJsonInSteps } from '../../formats/json/parse.js';
import { nextTurn, runInTurns } from '../../runtime/turns.js';
import { openBody, tooSlow } from './body-stream.js';
import { mediaTypeOf } from './route-policy.js';
import { Upload } from './upload.js';

export const MAX_JSON_DEPTH = 32;

/** Many bodies of this size, parsed one after the other, would keep other requests waiting. */
const LARGE_BODY_BYTES = 16 * 1024;
const HUGE_BODY_BYTES = 1024 * 1024;
/** Every chunk takes heap however short it is, so this many are joined into one. */
const MAX_LOOSE_CHUNKS = 1000;

const isJson = (type: string) => type === 'application/json' || /^application\/[\w.-]+\+json$/.test(type);

/** Parses JSON from a client, and lets other requests in before, during and after long work. */
export async function parseJsonBody(bytes: Buffer, maxDepth = MAX_JSON_DEPTH): Promise<unknown> {
  if (bytes.length <= LARGE_BODY_BYTES) return parseJson(bytes, maxDepth);
  await nextTurn();
  const value = await runInTurns(parseJsonInSteps(bytes, maxDepth));
  if (bytes.length > HUGE_BODY_BYTES) await nextTurn();
  return value;
}

/** The chunks of the whole body, within the limits of size and time. */
function collect(request: FastifyRequest, settings: Settings): Promise<Buffer[]> {
  const admit = (size: number) => {
    if (size > settings.maxBodyBytes)
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `A body may have ${settings.maxBodyBytes} bytes, also after gzip (MAX_BODY_BYTES); send less at once`,
      );
    request.ctx.ticket?.hold(size);
  };
  return new Promise((resolve, reject) => {
    admit(Number(request.headers['content-length'] ?? 0));
    let chunks: Buffer[] | undefined = [];
    let joined = 0;
    let size = 0;
    let timer: NodeJS.Timeout | undefined = undefined;
    const fail = (error: Error) => {
      chunks = undefined;
      clearTimeout(timer);
      reject(error);
    };
    const body = openBody(request, fail);
    timer = setTimeout(() => {
      fail(tooSlow(settings));
    }, settings.requestTimeoutMs);
    body.on('data', (chunk: Buffer) => {
      if (!chunks) return;
      try {
        admit((size += chunk.length));
        if (chunks.push(chunk) - joined >= MAX_LOOSE_CHUNKS)
          chunks.push(Buffer.concat(chunks.splice(joined++)));
      } catch (error) {
        if (body !== request.raw) body.destroy();
        fail(error as Error);
      }
    });
    body.on('end', () => {
      clearTimeout(timer);
      if (chunks) resolve(chunks);
      chunks = undefined;
    });
  });
}

async function readAs(form: 'json' | 'bytes', request: FastifyRequest, settings: Settings): Promise<unknown> {
  const { ctx } = request;
  const chunks = await collect(request, settings);
  const size = chunks.reduce((sum, { length }) => sum + length, 0);
  if (form === 'json' && size === 0) return undefined;
  if (form === 'json' && !isJson(mediaTypeOf(request)))
    throw new GatewayError(
      'UNSUPPORTED_MEDIA_TYPE',
      'Send the body with the header Content-Type: application/json',
    );
  const waiting = ctx.ticket?.roomToParse(size, ctx.sharedDeadline);
  if (waiting) await waiting;
  if (size > HUGE_BODY_BYTES) await nextTurn();
  const bytes = chunks.length === 1 ? chunks[0] : Buffer.concat(chunks.splice(0), size);
  if (size <= LARGE_BODY_BYTES) return form === 'json' ? parseJson(bytes, MAX_JSON_DEPTH) : bytes;
  return form === 'json' ? parseJsonBody(bytes) : nextTurn().then(() => bytes);
}

/** The one body parser. What it hands over follows from the route's policy. */
export function readBody(
  request: FastifyRequest,
  settings: Settings,
  done: (error: Error | null, body?: unknown) => void,
): void {
  const form = request.policy.body?.(mediaTypeOf(request)) ?? 'json';
  // No open route takes a body, and an unknown route is about to be refused.
  if (request.policy.open) done(null);
  else if (form === 'upload') done(null, new Upload(request, settings));
  else {
    // `done` starts the handler, so the request stays admitted without a gap even if its client hangs up.
    const handedOver = readAs(form, request, settings).then((body) => {
      done(null, body);
    }, done);
    void request.ctx.holdDuring(handedOver);
  }
}
