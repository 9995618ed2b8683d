import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../config/settings.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { parseJsonInSteps } from '../../formats/json/parse.js';
import { nextTurn, roomInRound, runInTurns, type Steps } from '../../runtime/turns.js';
import { openBody, tooSlow } from './body-stream.js';
import { mediaTypeOf } from './route-policy.js';
import { Upload } from './upload.js';
import { PADDING } from '../../formats/json/number-scanner.js';
import { LARGE_BODY_BYTES } from '../admission.js';

export const MAX_JSON_DEPTH = 32;

const HUGE_BODY_BYTES = 1024 * 1024;
/** Every chunk takes heap however short it is, so this many are joined into one. */
const MAX_LOOSE_CHUNKS = 1000;

const isJson = (type: string) => type === 'application/json' || /^application\/[\w.-]+\+json$/.test(type);

/** Parses JSON from a client, and lets other requests in before, during and after long work. */
export async function parseJsonBody(
  bytes: Buffer,
  maxDepth = MAX_JSON_DEPTH,
  recordsKey?: string,
): Promise<unknown> {
  if (bytes.length > LARGE_BODY_BYTES) await nextTurn();
  const value = await runInTurns(parseJsonInSteps(bytes, maxDepth, recordsKey));
  if (bytes.length > HUGE_BODY_BYTES) await nextTurn();
  return value;
}

type Done = (error: Error | null, body?: unknown) => void;

/** Gathers the whole body, within the limits of size and time. It calls either `fail` or `finish`, once. */
function collect(
  request: FastifyRequest,
  settings: Settings,
  finish: (chunks: Buffer[], size: number) => void,
  fail: Done,
): void {
  const admit = (size: number) => {
    if (size > settings.maxBodyBytes)
      throw new GatewayError(
        'PAYLOAD_TOO_LARGE',
        `A body may have ${settings.maxBodyBytes} bytes, also after gzip (MAX_BODY_BYTES); send less at once`,
      );
    request.ctx.ticket?.hold(size);
  };
  let chunks: Buffer[] | undefined = [];
  let joined = 0;
  let size = 0;
  const stop = (error?: Error) => {
    const whole = chunks;
    if (!whole) return;
    chunks = undefined;
    clearTimeout(timer);
    if (error) fail(error);
    else finish(whole, size);
  };
  const timer = setTimeout(() => {
    stop(tooSlow(settings));
  }, settings.requestTimeoutMs);
  try {
    admit(Number(request.headers['content-length'] ?? 0));
    const body = openBody(request, stop);
    body.on('end', stop).on('data', (chunk: Buffer) => {
      if (!chunks) return;
      try {
        admit((size += chunk.length));
        if (chunks.push(chunk) - joined >= MAX_LOOSE_CHUNKS)
          chunks.push(Buffer.concat(chunks.splice(joined++)));
      } catch (error) {
        if (body !== request.raw) body.destroy();
        stop(error as Error);
      }
    });
  } catch (error) {
    stop(error as Error);
  }
}

const join = (chunks: Buffer[]) => (chunks.length === 1 ? chunks[0] : Buffer.concat(chunks.splice(0)));

/** The first use of new memory is slow, above all in a virtual machine. The padding spares the parser a copy. */
function* joinInSteps(chunks: Buffer[], size: number): Steps<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(size + PADDING).fill(0, size);
  let at = 0;
  for (const chunk of chunks.splice(0)) {
    at += chunk.copy(bytes, at);
    yield;
  }
  return bytes.subarray(0, size);
}

async function readAs(form: 'json' | 'bytes', request: FastifyRequest, chunks: Buffer[], size: number) {
  if (form === 'json' && size === 0) return undefined;
  if (form === 'json' && !isJson(mediaTypeOf(request)))
    throw new GatewayError(
      'UNSUPPORTED_MEDIA_TYPE',
      'Send the body with the header Content-Type: application/json',
    );
  const { ticket, sharedDeadline } = request.ctx;
  const waiting = ticket?.roomToParse(size, sharedDeadline);
  if (waiting) await waiting;
  const bytes = size > HUGE_BODY_BYTES ? await runInTurns(joinInSteps(chunks, size)) : join(chunks);
  if (form === 'json') return parseJsonBody(bytes, MAX_JSON_DEPTH, request.policy.recordsKey);
  if (size > LARGE_BODY_BYTES) await nextTurn();
  return bytes;
}

function readWhole(form: 'json' | 'bytes', request: FastifyRequest, settings: Settings, done: Done): void {
  const release = request.ctx.hold();
  // `done` starts the handler, so the request stays admitted without a gap even if its client hangs up.
  const handOver: Done = (error, body) => {
    try {
      done(error, body);
    } finally {
      release();
    }
  };
  const finish = (chunks: Buffer[], size: number) => {
    const read = () => readAs(form, request, chunks, size);
    (roomInRound()?.then(read) ?? read()).then(handOver.bind(undefined, null), handOver);
  };
  collect(request, settings, finish, handOver);
}

/** The one body parser. What it hands over follows from the route's policy. */
export function readBody(request: FastifyRequest, settings: Settings, done: Done): void {
  const form = request.policy.body?.(mediaTypeOf(request)) ?? 'json';
  // No open route takes a body, and an unknown route is about to be refused.
  if (request.policy.open) done(null);
  else if (form === 'upload') done(null, new Upload(request, settings));
  else readWhole(form, request, settings, done);
}
