import type { Type } from '@nestjs/common';
import { RouteConfig } from '@nestjs/platform-fastify';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { GatewayError } from '../../iotdb/errors.js';
import type { Logger } from '../logger.js';
import type { Ticket } from './admission.js';

/** How a route departs from the rule: a login is needed, bodies are JSON, and errors are problem+json. */
export interface RoutePolicy {
  open?: boolean;
  /**
   * For the busiest routes. The handler gets Fastify's request and reply, and resolves to the body unless it
   * has answered. Nest's router costs as much as a small write, and holds each request until a full collection.
   */
  direct?: boolean;
  /** What the handler gets as the body: parsed JSON, a `Buffer` within the body cap, or an `Upload`. */
  body?: (mediaType: string) => 'json' | 'bytes' | 'upload';
  /** For APIs with their own way of sending credentials: the equivalent Authorization header. */
  authorization?: (request: FastifyRequest) => string | undefined;
  /** For APIs with their own errors. The status and headers are already set, and may be changed. */
  errorBody?: (error: GatewayError, reply: FastifyReply) => unknown;
}

declare module 'fastify' {
  interface FastifyRequest {
    policy: RoutePolicy;
    logger: Logger;
    /** Absent on open routes. */
    ticket: Ticket | undefined;
    /** The status of the error that broke off a reply which had begun as a success. */
    abortedWith: number | undefined;
  }
  interface FastifyContextConfig {
    policy?: RoutePolicy;
    directHandler?: { controller: Type; method: string | symbol };
  }
}

export function Policy(policy: RoutePolicy): MethodDecorator {
  return (prototype, method, descriptor) => {
    const directHandler = policy.direct ? { controller: prototype.constructor, method } : undefined;
    RouteConfig({ policy, directHandler })(prototype, method, descriptor);
  };
}

export function mediaTypeOf(request: FastifyRequest): string {
  const header = request.headers['content-type'] ?? '';
  return header === 'application/json' ? header : header.split(';')[0].trim().toLowerCase();
}
