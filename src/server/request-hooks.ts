import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { Admission } from '../common/http/admission.js';
import { mediaTypeOf, type RoutePolicy } from '../common/http/route-policy.js';
import type { Logger } from '../common/logger.js';
import type { Settings } from '../config/settings.js';
import { Deadline } from '../iotdb/deadline.js';
import { GatewayError } from '../iotdb/errors.js';
import type { Caller } from '../modules/auth/account.js';
import type { Authenticator } from '../modules/auth/authenticator.js';
import { Call } from '../modules/auth/call.js';
import type { Metrics } from '../modules/metrics/metrics.js';
import { policyOf } from './policies.js';

const ID_PREFIX = randomBytes(4).toString('hex');
const HUNG_UP = 499;
const SAFE_METHODS = new Set(['GET', 'HEAD', 'OPTIONS']);
const FORM_TYPES = new Set(['', 'text/plain', 'application/x-www-form-urlencoded', 'multipart/form-data']);
let lastId = 0;

/** The caller's own id if it is fit for a log and a header, else a new one. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,64}$/.test(given)
    ? given
    : `${ID_PREFIX}-${(++lastId).toString(36)}`;
}

/** Node never closes a pipelined reply that is still waiting for its turn when the client hangs up. */
function onceOver(
  { raw: { socket } }: FastifyRequest,
  { raw: response }: FastifyReply,
  listener: () => void,
): void {
  if (response.socket) {
    response.on('close', listener);
    return;
  }
  const onClose = () => {
    socket.off('close', onClose);
    if (!response.listeners('close').includes(onClose)) return;
    response.off('close', onClose);
    listener();
  };
  socket.setMaxListeners(0).on('close', onClose);
  response.on('close', onClose);
}

/** What happens to every request before its body is read: limits, login, and its measuring. */
export class RequestHooks {
  constructor(
    private readonly settings: Settings,
    private readonly logger: Logger,
    private readonly admission: Admission,
    private readonly authenticator: Authenticator,
    private readonly metrics: Metrics,
  ) {}

  readonly onRequest = (
    request: FastifyRequest,
    reply: FastifyReply,
    done: HookHandlerDoneFunction,
  ): void => {
    const { url: route, config } = request.routeOptions;
    const policy = (request.policy = config.policy ?? policyOf(request, route));
    const deadline = new Deadline(this.settings.requestTimeoutMs);
    let closed = false;
    reply.header('x-request-id', request.id).header('x-content-type-options', 'nosniff');
    onceOver(request, reply, () => {
      closed = true;
      this.finish(request, reply, route ?? 'unknown', deadline.timeoutMs - deadline.remainingMs);
    });
    if (policy.open) {
      done();
      return;
    }
    this.refuseForgery(request);
    request.ticket = this.admission.enter();
    const begin = (caller: Caller) => {
      request.call = new Call(caller, this.settings, request.id, deadline);
      if (closed) request.call.end();
      done();
    };
    const header = authorizationOf(request, policy);
    const known = this.authenticator.recognize(header);
    if (known) begin(known);
    else this.authenticator.authenticate(header, request.ip, deadline).then(begin, done);
  };

  private finish(request: FastifyRequest, reply: FastifyReply, route: string, durationMs: number): void {
    const { call, ticket } = request as Partial<FastifyRequest>;
    // A write goes on after its client has hung up, and holds its body until it is done.
    if (call?.lasting) void call.lasting.then(ticket?.leave, ticket?.leave);
    else ticket?.leave();
    call?.end();
    const status = reply.raw.writableFinished ? reply.statusCode : (request.abortedWith ?? HUNG_UP);
    const method = route === 'unknown' ? 'unknown' : request.method;
    this.metrics.observeRequest(method, route, status, durationMs);
    this.logger.debug({ requestId: request.id, method, route, status, durationMs }, 'request ended');
  }

  /** A browser adds remembered Basic credentials even to a form that another site submits. */
  private refuseForgery(request: FastifyRequest): void {
    const { method, headers } = request;
    const site = headers['sec-fetch-site'];
    if (SAFE_METHODS.has(method) || (site !== 'cross-site' && site !== 'same-site')) return;
    const allowed = this.settings.corsOrigins ?? [];
    if (allowed.includes(headers.origin ?? '') || (allowed.includes('*') && neededPreflight(request))) return;
    throw new GatewayError('FORBIDDEN', "This page's origin is not in CORS_ORIGINS");
  }
}

/** A preflight that is answered with `*` lets no request with a remembered login follow. */
function neededPreflight(request: FastifyRequest): boolean {
  const { method, headers } = request;
  return (
    method !== 'POST' ||
    !FORM_TYPES.has(mediaTypeOf(request)) ||
    !/^Basic /i.test(headers.authorization ?? '')
  );
}

function authorizationOf(request: FastifyRequest, policy: RoutePolicy): string | undefined {
  return policy.authorization ? policy.authorization(request) : request.headers.authorization;
}
