import cors from '@fastify/cors';
import { NestFactory } from '@nestjs/core';
import { FastifyAdapter, type NestFastifyApplication } from '@nestjs/platform-fastify';
import { fastify, type FastifyInstance } from 'fastify';
import { AppModule } from '../app.module.js';
import { Admission } from '../common/http/admission.js';
import { readBody } from '../common/http/body.js';
import { sendError } from '../common/http/send-error.js';
import { compressWhole } from '../common/http/send-stream.js';
import { type Logger, nestLogger } from '../common/logger.js';
import type { Settings } from '../config/settings.js';
import { stringifyJson } from '../formats/json/stringify.js';
import type { Driver } from '../iotdb/driver.js';
import { GatewayError } from '../iotdb/errors.js';
import { Authenticator } from '../modules/auth/authenticator.js';
import { Metrics } from '../modules/metrics/metrics.js';
import { serveLibraryPages } from '../modules/pages/library-pages.js';
import { serveDirectRoutes } from './direct-routes.js';
import { serveOpenApi } from './openapi.js';
import { DEFAULT_POLICY } from './policies.js';
import { RequestHooks, requestIdOf } from './request-hooks.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'DELETE'];
const HEADERS_TIMEOUT_MS = 30_000;

function createServer(settings: Settings, logger: Logger): FastifyInstance {
  const server = fastify({
    genReqId: requestIdOf,
    trustProxy: settings.trustProxy && ((_address, hop) => hop === 0),
    routerOptions: { maxParamLength: 16_384 },
    http: { maxHeaderSize: 64 * 1024, headersTimeout: HEADERS_TIMEOUT_MS, connectionsCheckingInterval: 5000 },
    forceCloseConnections: true,
    frameworkErrors: (error, request, reply) => {
      Object.assign(request, { policy: DEFAULT_POLICY, logger });
      sendError(reply, error);
    },
  });
  server.decorateRequest('logger', { getter: () => logger });
  for (const name of ['policy', 'ticket', 'call', 'abortedWith']) server.decorateRequest(name);
  server.setReplySerializer(stringifyJson);
  server.removeAllContentTypeParsers();
  server.addContentTypeParser('*', (request, _payload, done) => {
    readBody(request, settings, done);
  });
  return server.addHook('onSend', compressWhole);
}

/** Fastify answers 404 to a known address with the wrong method. */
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
      exposedHeaders: ['retry-after', 'x-request-id'],
      strictPreflight: false,
      maxAge: 600,
    });
  const hooks = new RequestHooks(
    settings,
    logger,
    app.get(Admission),
    app.get(Authenticator),
    app.get(Metrics),
  );
  server.addHook('onRequest', hooks.onRequest);
  server.addHook('onRequest', serveLibraryPages);
  refuseWrongMethods(server);
  serveDirectRoutes(server, app);
  serveOpenApi(app);
  return app.init();
}
