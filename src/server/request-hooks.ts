import { randomBytes } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify';
import type { Admission } from '../common/http/admission.js';
import type { RoutePolicy } from '../common/http/route-policy.js';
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
let lastId = 0;

/** The caller's own id if it is fit for a log and a header, else a new one. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers['x-request-id'];
  return typeof given === 'string' && /^[\w.:-]{1,64}$/.test(given)
    ? given
    : `${ID_PREFIX}-${(++lastId).toString(36)}`;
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
    reply.raw.on('close', () => {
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
    request.ticket?.leave();
    (request.call as Call | undefined)?.end();
    const status = reply.raw.writableFinished ? reply.statusCode : (request.abortedWith ?? HUNG_UP);
    const method = route === 'unknown' ? 'unknown' : request.method;
    this.metrics.observeRequest(method, route, status, durationMs);
    this.logger.debug({ requestId: request.id, method, route, status, durationMs }, 'request ended');
  }

  /** A browser adds remembered Basic credentials even to a form that another site submits. */
  private refuseForgery({ method, headers }: FastifyRequest): void {
    const site = headers['sec-fetch-site'];
    if (SAFE_METHODS.has(method) || (site !== 'cross-site' && site !== 'same-site')) return;
    const allowed = this.settings.corsOrigins ?? [];
    if (
      allowed.includes(headers.origin ?? '') ||
      (allowed.includes('*') && headers['sec-fetch-mode'] === 'cors')
    )
      return;
    throw new GatewayError('FORBIDDEN', "This page's origin is not in CORS_ORIGINS");
  }
}

function authorizationOf(request: FastifyRequest, policy: RoutePolicy): string | undefined {
  return policy.authorization ? policy.authorization(request) : request.headers.authorization;
}
