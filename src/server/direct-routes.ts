import type { INestApplication } from '@nestjs/common';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { sendError } from '../common/http/send-error.js';

type Handlers = Record<string | symbol, (request: FastifyRequest, reply: FastifyReply) => Promise<unknown>>;

/** Has Fastify call the handlers whose policy is `direct` itself. */
export function serveDirectRoutes(server: FastifyInstance, app: INestApplication): void {
  server.addHook('onRoute', (route) => {
    if (!route.config?.directHandler) return;
    const { controller, method } = route.config.directHandler;
    const handlers = app.get<Handlers>(controller);
    // Fastify hands what is thrown at once to the same error filter.
    route.handler = (request, reply) => {
      handlers[method](request, reply).then(
        (body) => {
          if (body !== undefined) void reply.send(body);
        },
        (error: unknown) => {
          sendError(reply, error);
        },
      );
    };
  });
}
