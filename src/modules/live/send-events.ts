import { once } from 'node:events';
import type { OutgoingHttpHeaders } from 'node:http';
import type { FastifyReply } from 'fastify';
import { asGatewayError, logError, toProblem } from '../../pipeline/problem.js';
import { stringifyJson } from '../../formats/json/stringify.js';
import type { LivePoint } from './live.dto.js';
import type { Position } from './position.js';
import type { LiveStream } from './stream.js';
import { CLOSING_GRACE_MS, heartbeatMs } from './timing.js';

const RECONNECT_MS = 1000;
/** With more series, a cursor is many times the size of a point, so only the last point of a batch gets one. */
const MOST_SERIES_WITH_EVERY_ID = 100;

function message(data: unknown, id?: string): string {
  return `${id === undefined ? '' : `id: ${id}\n`}data: ${stringifyJson(data)}\n\n`;
}

function messagePerPoint(batch: Iterable<LivePoint>, position: Position): string {
  if (position.size <= MOST_SERIES_WITH_EVERY_ID)
    return Array.from(batch, (point) => message(point, position.cursor)).join('');
  return [...batch]
    .map((point, at, { length }) => message(point, at === length - 1 ? position.cursor : undefined))
    .join('');
}

/** Sends a stream as Server-Sent Events. It ends with an `error` event, unless the client hangs up. */
export async function sendEvents(
  reply: FastifyReply,
  stream: LiveStream,
  batched: boolean,
  closing: AbortSignal,
): Promise<void> {
  const { raw, request } = reply;
  const { position, ended } = stream;
  const { settings } = request.ctx;
  // The last header stops nginx from holding events back.
  reply.type('text/event-stream').header('cache-control', 'no-store').header('x-accel-buffering', 'no');
  reply.hijack().raw.writeHead(200, reply.getHeaders() as OutgoingHttpHeaders);
  if (request.method === 'HEAD') {
    raw.end();
    return;
  }
  // An id without data is no event, but lets a client resume that has not had a point yet.
  raw.write(`retry: ${RECONNECT_MS}\nid: ${position.cursor}\n\n`);
  const heartbeat = setInterval(
    () => raw.writableNeedDrain || raw.write(': alive\n\n'),
    heartbeatMs(settings),
  );
  try {
    for await (const batch of stream.batches()) {
      const text = batched ? message([...batch], position.cursor) : messagePerPoint(batch, position);
      if (!raw.write(text)) await once(raw, 'drain', { signal: ended });
    }
  } catch (thrown) {
    const error = asGatewayError(ended.aborted ? ended.reason : thrown);
    logError(request.logger, error, request.id, request.routeOptions.url);
    if (raw.destroyed) return;
    // The status 200 is already sent. An expired token or a restart is how a healthy stream ends.
    if (error.code !== 'SHUTTING_DOWN' && error.code !== 'UNAUTHENTICATED') request.failedWith = error.status;
    raw.end(`event: error\n${message(toProblem(error, request.id))}`);
    hangUpUnlessRead(reply, closing);
  } finally {
    clearInterval(heartbeat);
  }
}

/** A reader that has stalled may never take its last event. */
function hangUpUnlessRead({ raw, request }: FastifyReply, closing: AbortSignal): void {
  const hangUpIn = (ms: number) => setTimeout(() => raw.destroy(), ms);
  let timer = hangUpIn(request.ctx.settings.requestTimeoutMs);
  const hurry = () => {
    clearTimeout(timer);
    timer = hangUpIn(CLOSING_GRACE_MS);
  };
  if (closing.aborted) hurry();
  closing.addEventListener('abort', hurry);
  raw.on('close', () => {
    clearTimeout(timer);
    closing.removeEventListener('abort', hurry);
  });
}
