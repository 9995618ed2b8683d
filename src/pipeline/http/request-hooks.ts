import { randomBytes } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Inject, Injectable } from '@nestjs/common';
import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import { SETTINGS, type Settings } from '../../config/settings.js';
import { Deadline } from '../../iotdb/deadline.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { Metrics } from '../../observability/metrics.js';
import { Admission } from '../admission.js';
import type { Caller } from '../auth/account.js';
import { Authenticator } from '../auth/authenticator.js';
import { RequestContext } from '../request-context.js';
import { refuseForgery } from './forgery.js';
import { Lifecycle } from '../lifecycle.js';

const ID_PREFIX = randomBytes(4).toString('hex');
const HUNG_UP = 499;
let lastId = 0;

/** The caller's own id if it is fit for a log and a header, else a new one. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,64}$/.test(given)
    ? given
    : `${ID_PREFIX}-${(++lastId).toString(36)}`;
}

/** Node never closes a pipelined reply that is still waiting for its turn when the client hangs up. */
function closeWithSocket({ socket }: IncomingMessage, response: ServerResponse): void {
  // Without `closed`, whoever begins to wait for the reply after this event would wait for ever.
  const close = () => Object.defineProperty(response.destroy(), 'closed', { value: true }).emit('close');
  socket.setMaxListeners(0).once('close', close);
  response.once('socket', () => socket.off('close', close));
}

/** Admits and authenticates every request before its body is read, and measures it when it is over. */
@Injectable()
export class RequestHooks {
  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    @Inject(LOGGER) private readonly logger: Logger,
    private readonly admission: Admission,
    private readonly authenticator: Authenticator,
    private readonly metrics: Metrics,
    private readonly lifecycle: Lifecycle,
  ) {}

  onRequest(request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction): void {
    const { policy } = request;
    const deadline = new Deadline(this.settings.requestTimeoutMs);
    let closed = false;
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    // A load balancer that chooses for each connection can move a client only when it connects again.
    if (this.lifecycle.draining) reply.header('connection', 'close');
    if (!reply.raw.socket) closeWithSocket(request.raw, reply.raw);
    reply.raw.on('close', () => {
      if (closed) return;
      closed = true;
      this.finish(request, reply, deadline.timeoutMs - deadline.remainingMs);
    });
    if (policy.open) {
      done();
      return;
    }
    refuseForgery(request, this.settings.corsOrigins);
    const begin = (caller: Caller) => {
      const ticket = this.admission.enter(caller.share);
      const ctx = (request.ctx = new RequestContext(caller, this.settings, request.id, ticket, deadline));
      this.admission.noteCaller(caller.share);
      const turn = ticket.toBegin();
      if (turn)
        void ctx.holdDuring(
          turn.then(() => {
            done();
          }, done),
        );
      else done();
      // By now the handler or its turn holds the request, so a change stays admitted although its client has left.
      if (closed) ctx.end();
    };
    const header = policy.authorization ? policy.authorization(request) : request.headers.authorization;
    const known = this.authenticator.recognize(header);
    if (known) {
      begin(known);
      return;
    }
    const login = this.admission.enter(request.ip);
    this.authenticator
      .authenticate(header, request.ip, deadline)
      .finally(login.leave)
      .then(begin)
      .catch(done);
  }

  private finish(request: FastifyRequest, reply: FastifyReply, durationMs: number): void {
    const { ctx } = request as Partial<FastifyRequest>;
    ctx?.end();
    const route = request.routeOptions.url ?? 'unknown';
    const sent = reply.raw.writableFinished ? reply.statusCode : undefined;
    const status = sent !== undefined && sent >= 400 ? sent : (request.failedWith ?? sent ?? HUNG_UP);
    const method = route === 'unknown' ? 'unknown' : request.method;
    this.metrics.observeRequest(method, route, status, durationMs);
    this.logger.debug(
      { requestId: request.id, method, route, subject: ctx?.caller.subject, status, durationMs },
      'request ended',
    );
  }
}
