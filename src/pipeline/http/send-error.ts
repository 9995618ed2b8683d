import type { IncomingMessage } from 'node:http';
import type { FastifyReply, FastifyRequest } from 'fastify';
import { stringifyJson } from '../../formats/json/stringify.js';
import { asGatewayError, logError, toProblem } from '../problem.js';
import { challengeFor } from '../auth/challenge.js';
import { resetSocket } from './reset-socket.js';

const RETRY_LATER = new Set([429, 503, 504]);
const DISCARD_BODY_MS = 10_000;

/** Answers with an error, or breaks off a reply that has begun, so that no client takes it for whole. */
export function sendError(reply: FastifyReply, thrown: unknown): void {
  const { request } = reply;
  const error = asGatewayError(thrown);
  const { ctx } = request as Partial<FastifyRequest>;
  logError(request.logger, error, request.id, request.routeOptions.url, ctx?.caller.subject);
  request.failedWith = error.status;
  if (reply.raw.headersSent) {
    // A pipelined reply has no socket until the replies before it are over.
    if (reply.raw.socket) resetSocket(reply.raw.socket);
    else reply.raw.once('socket', resetSocket);
    return;
  }
  discardBody(request.raw);
  reply.code(error.status).removeHeader('connection').removeHeader('content-encoding');
  if (RETRY_LATER.has(error.status)) reply.header('retry-after', '1');
  const challenge = challengeFor(error, request.headers.authorization);
  if (challenge) reply.header('www-authenticate', challenge);
  const { errorBody } = request.policy;
  reply.type(errorBody ? 'application/json' : 'application/problem+json');
  const body = errorBody ? errorBody(error, reply) : toProblem(error, request.id);
  // It goes as a buffer, so that Fastify leaves the content type alone.
  void reply.send(Buffer.from(stringifyJson(body)));
}

// Closing on a client that is still sending would show it a broken pipe in place of the error.
function discardBody(incoming: IncomingMessage): void {
  if (incoming.complete) return;
  incoming.unpipe().removeAllListeners('readable').resume();
  setTimeout(() => {
    if (!incoming.complete) incoming.socket.destroy();
  }, DISCARD_BODY_MS).unref();
}
