import type { INestApplication } from '@nestjs/common';
import type { FastifyReply, FastifyRequest, RouteHandlerMethod, RouteOptions } from 'fastify';
import { authorize } from '../operation.guard.js';
import { type Operation, operationOf } from '../operation.js';
import { policyOf } from './route-policy.js';
import { sendError } from './send-error.js';

type Handler = (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>;

/** Does what Nest's router would do around a handler: the guard, the reply and the error filter. */
function direct(handler: Handler, operation: Operation): RouteHandlerMethod {
  // Fastify hands what is thrown at once to the same error filter.
  return (request, reply) => {
    authorize(request.ctx, operation);
    request.ctx.holdDuring(handler(request, reply)).then(
      (body) => {
        if (body !== undefined) void reply.send(body);
      },
      (error: unknown) => {
        sendError(reply, error);
      },
    );
  };
}

/** Keeps a request admitted until its handler has finished, whatever its client does meanwhile. */
function held(handler: RouteHandlerMethod): RouteHandlerMethod {
  return function (request, reply) {
    const result = handler.call(this, request, reply);
    return result instanceof Promise && !request.policy.open ? request.ctx.holdDuring(result) : result;
  };
}

/** Fastify's onRoute hook. Every route passes here, whether a controller or a library registers it. */
export function connectRoute(app: INestApplication, route: RouteOptions): void {
  route.handler = held(route.handler);
  if (!route.config?.source) return;
  const { controller, method } = route.config.source;
  const instance = app.get<Record<string | symbol, Handler>>(controller);
  const operation = operationOf(instance[method]) as Operation;
  const policy = {
    ...policyOf(instance[method]),
    open: operation.kind === 'open',
  };
  route.config = { ...route.config, policy };
  if (policy.direct) route.handler = direct(instance[method].bind(instance), operation);
}
