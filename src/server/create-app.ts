import cors from '@fastify/cors';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { fastify, type FastifyInstance } from 'fastify';
import { AppModule } from '../app.module.js';
import { readBody } from '../pipeline/http/body.js';
import { sendError } from '../pipeline/http/send-error.js';
import { beginWholeReply } from '../pipeline/http/send-stream.js';
import { type Logger, nestLogger } from '../observability/logger.js';
import type { Settings } from '../config/settings.js';
import { stringifyJson } from '../formats/json/stringify.js';
import type { Driver } from '../iotdb/driver.js';
import { GatewayError } from '../errors/gateway-error.js';
import { serveLibraryPages } from '../modules/pages/library-pages.js';
import { connectRoute } from '../pipeline/http/routes.js';
import { serveOpenApi } from './openapi.js';
import { DEFAULT_POLICY, libraryPolicyOf } from './policies.js';
import { RequestHooks, requestIdOf } from '../pipeline/http/request-hooks.js';
import { transportOptions } from './https.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'];
const HEADERS_TIMEOUT_MS = 30_000;

function createServer(settings: Settings, logger: Logger): FastifyInstance {
  const server = fastify({
    genReqId: requestIdOf,
    trustProxy: settings.trustProxy && ((_address, hop) => hop === 0),
    routerOptions: { maxParamLength: 16_384 },
    ...transportOptions(settings, {
      maxHeaderSize: 64 * 1024,
      headersTimeout: HEADERS_TIMEOUT_MS,
      connectionsCheckingInterval: 5000,
    }),
    forceCloseConnections: true,
    frameworkErrors: (error, request, reply) => {
      Object.assign(request, { policy: DEFAULT_POLICY, logger });
      sendError(reply, error);
    },
  });
  server.decorateRequest('logger', { getter: () => logger });
  for (const name of ['policy', 'ctx', 'failedWith']) server.decorateRequest(name);
  server.setReplySerializer(stringifyJson);
  server.removeAllContentTypeParsers();
  // Fastify remembers the parser only for a type that is named, and looks anew each time for any other.
  for (const type of ['application/json', '*'])
    server.addContentTypeParser(type, (request, _payload, done) => {
      readBody(request, settings, done);
    });
  return server.addHook('onSend', beginWholeReply);
}

/** Fastify answers 404 to a known URL with the wrong method. */
function refuseWrongMethods(server: FastifyInstance): void {
  server.addHook('onRequest', (request, reply, done) => {
    const url = request.is404 ? request.url.split('?')[0] : undefined;
    const allowed = url ? METHODS.filter((method) => server.findRoute({ method, url }) as unknown) : [];
    if (allowed.length > 0) reply.header('allow', allowed.join(', '));
    done(
      allowed.length > 0
        ? new GatewayError('METHOD_NOT_ALLOWED', `Use ${allowed.join(' or ')} here`)
        : undefined,
    );
  });
}

/** The whole application, not yet listening. It needs no running IoTDB. */
export async function createApp(
  settings: Settings,
  driver: Driver,
  logger: Logger,
): Promise<NestFastifyApplication> {
  const server = createServer(settings, logger);
  const app = await NestFactory.create<NestFastifyApplication>(
    AppModule.for(settings, driver, logger),
    // There is no Express-style middleware, whose support costs every request a hook.
    new FastifyAdapter(Object.assign(server, { skipMiddie: true })),
    { bodyParser: false, abortOnError: false, logger: false },
  );
  app.useLogger(nestLogger(logger));
  const { corsOrigins } = settings;
  if (corsOrigins)
    await server.register(cors, {
      origin: corsOrigins.includes('*') ? '*' : corsOrigins,
      methods: METHODS,
      exposedHeaders: [
        'retry-after',
        'x-request-id',
        'x-next-cursor',
        'x-warning',
        'content-disposition',
        'www-authenticate',
      ],
      strictPreflight: false,
      maxAge: 600,
    });
  const hooks = app.get(RequestHooks);
  server.addHook('onRequest', (request, reply, done) => {
    const { config, url } = request.routeOptions;
    request.policy = config.policy ?? libraryPolicyOf(request, url);
    hooks.onRequest(request, reply, done);
  });
  server.addHook('onRequest', serveLibraryPages);
  refuseWrongMethods(server);
  server.addHook('onRoute', (route) => {
    connectRoute(app, route);
  });
  serveOpenApi(app);
  return app.init();
}
