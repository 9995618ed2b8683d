import { SetMetadata, type Type } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { GatewayError } from '../../errors/gateway-error.js';
import type { Logger } from '../../observability/logger.js';

/** How a route departs from the rule: credentials are in a header, bodies are JSON, errors are problem+json. */
export interface RoutePolicy {
  /** It needs no login. A controller's route gets this from `@Open()`. */
  open?: boolean;
  /**
   * Fastify calls the handler without Nest's router, which costs as much as a small write. The handler gets
   * Fastify's request and reply, and resolves to the body unless it has answered.
   */
  direct?: boolean;
  /** What the handler gets as the body: parsed JSON, a `Buffer` within the body limit, or an `Upload`. */
  body?: (mediaType: string) => 'json' | 'bytes' | 'upload';
  /** The field of a JSON body in whose list the handler takes `LikeObjects`. */
  recordsKey?: string;
  /** For APIs with their own way of sending credentials: the equivalent Authorization header. */
  authorization?: (request: FastifyRequest) => string | undefined;
  /** For APIs with their own errors. The status and headers are already set, and may be changed. */
  errorBody?: (error: GatewayError, reply: FastifyReply) => unknown;
}

declare module 'fastify' {
  interface FastifyRequest {
    policy: RoutePolicy;
    logger: Logger;
    /** The status of an error that the reply's own status does not show. The metrics count this one. */
    failedWith: number | undefined;
  }
  interface FastifyContextConfig {
    policy?: RoutePolicy;
    source?: { controller: Type; method: string | symbol };
  }
}

const POLICY = Symbol('route policy');

/** Lets Fastify's hooks, which run before Nest sees a request, find what the route's method has declared. */
export const LinkRouteToHandler: MethodDecorator = (prototype, method, descriptor) => {
  RouteConfig({ source: { controller: prototype.constructor, method } })(prototype, method, descriptor);
};

export function Policy(policy: Omit<RoutePolicy, 'open'>): MethodDecorator {
  return SetMetadata(POLICY, policy);
}

export function policyOf(handler: object): RoutePolicy | undefined {
  return Reflect.getMetadata(POLICY, handler) as RoutePolicy | undefined;
}

export function mediaTypeOf(request: FastifyRequest): string {
  const header = request.headers['content-type'] ?? '';
  return header === 'application/json' ? header : header.split(';')[0].trim().toLowerCase();
}
