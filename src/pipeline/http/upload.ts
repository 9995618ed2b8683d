import type { FastifyRequest } from 'fastify';
import type { Settings } from '../../config/settings.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { openBody, tooSlow } from './body-stream.js';

/** With a turn for each chunk, an upload would hardly move beside the whole bodies of its caller. */
const BYTES_PER_TURN = 1024 * 1024;

function dripping({ minUploadRate }: Settings): GatewayError {
  return new GatewayError(
    'REQUEST_TIMEOUT',
    `The upload arrived more slowly than ${minUploadRate} bytes a second (MIN_UPLOAD_RATE)`,
  );
}

/** A body that is read at the handler's pace, and so may be larger than the body limit. It can be read once. */
export class Upload implements AsyncIterable<Buffer> {
  constructor(
    private readonly request: FastifyRequest,
    private readonly settings: Settings,
  ) {}

  async *[Symbol.asyncIterator](): AsyncGenerator<Buffer> {
    const { requestTimeoutMs, minUploadRate, maxBodyBytes } = this.settings;
    const { ticket, sharedDeadline } = this.request.ctx;
    const declaredBytes = Number(this.request.headers['content-length'] ?? 0);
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
    // Waiting for the client uses this time up, and each byte that arrives gives some of it back.
    let patienceMs = requestTimeoutMs;
    try {
      for (let size = 0, turnEndsAt = 0; !body.readableEnded;) {
        if (failure) throw failure;
        const chunk = body.read() as Buffer | null;
        if (chunk) {
          patienceMs = Math.min(requestTimeoutMs, patienceMs + (1000 * chunk.length) / minUploadRate);
          // Readers keep about one body's worth of an upload in memory.
          ticket?.hold(Math.min((size += chunk.length), maxBodyBytes));
          if (size > turnEndsAt) {
            const bytes = Math.min(BYTES_PER_TURN, Math.max(size, declaredBytes - turnEndsAt));
            turnEndsAt += bytes;
            // A part of the upload may be stored by now, so it goes on even if its turn does not come.
            await ticket?.takeTurn(bytes, sharedDeadline.renewed())?.catch(() => undefined);
          }
          yield chunk;
          continue;
        }
        const waitingSince = performance.now();
        const timer = setTimeout(() => {
          fail((patienceMs < requestTimeoutMs ? dripping : tooSlow)(this.settings));
        }, patienceMs);
        // A reader that reads ahead may still wait here after its request was answered.
        timer.unref();
        await new Promise<void>((resolve) => (wake = resolve));
        clearTimeout(timer);
        patienceMs = Math.max(0, patienceMs - (performance.now() - waitingSince));
      }
    } finally {
      body.off('readable', onProgress);
      if (body !== this.request.raw) body.destroy();
    }
  }
}
