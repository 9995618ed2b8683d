import type { ApolloServerPlugin } from '@apollo/server';
import {
  ApolloServerPluginCacheControlDisabled,
  ApolloServerPluginInlineTraceDisabled,
  ApolloServerPluginSchemaReportingDisabled,
  ApolloServerPluginUsageReportingDisabled,
} from '@apollo/server/plugin/disabled';
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { GraphQLSchema } from 'graphql';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { stringifyJson } from '../../formats/json/stringify.js';
import { createContext, type GraphqlContext } from './context.js';
import { formatErrors } from './errors.js';
import { type Admitted, admittedOf, Gate } from './gate.js';
import { finishSchema } from './schema.js';
import { Operations } from './websocket/operations.js';
import { GraphqlSockets } from './websocket/sockets.js';

type HttpContext = GraphqlContext & { admitted: Admitted };

/** The message of each repeats its variable, which is slow to print when that is large. */
export const MAX_VARIABLE_ERRORS = 10;

class GatedDriver extends ApolloDriver {
  override start(options: ApolloDriverConfig): Promise<void> {
    const { preHandler } = new Gate(options.schema as GraphQLSchema);
    this.httpAdapterHost.httpAdapter.getInstance<FastifyInstance>().addHook('onRoute', (route) => {
      if (route.url === options.path) route.preHandler = preHandler;
    });
    return super.start(options);
  }
}

/** Apollo neither parses nor validates a request that already has its document. */
const runAdmitted: ApolloServerPlugin<HttpContext> = {
  requestDidStart(running) {
    const { document, ...members } = running.contextValue.admitted;
    Object.assign(running.request, members, { extensions: undefined });
    Object.assign(running, { document });
    return Promise.resolve();
  },
};

/** A plugin, because Apollo's own error formatter does not see the request and so not its id. */
function problemErrors(logger: Logger): ApolloServerPlugin<HttpContext> {
  return {
    requestDidStart: () =>
      Promise.resolve({
        willSendResponse({ errors, response: { body }, contextValue }) {
          if (errors && body.kind === 'single')
            body.singleResult.errors = formatErrors(errors, contextValue.ctx.requestId, logger);
          return Promise.resolve();
        },
      }),
  };
}

@Module({
  imports: [
    GraphQLModule.forRootAsync<ApolloDriverConfig>({
      driver: GatedDriver,
      inject: [LOGGER],
      useFactory: (logger: Logger) => ({
        autoSchemaFile: true,
        sortSchema: true,
        transformSchema: finishSchema,
        graphiql: false,
        introspection: true,
        persistedQueries: false,
        documentStore: null,
        // A GET changes nothing, and a POST is guarded like that of every other route.
        csrfPrevention: false,
        includeStacktraceInErrorResponses: false,
        autoTransformHttpErrors: false,
        executionOptions: { maxCoercionErrors: MAX_VARIABLE_ERRORS },
        stringifyResult: stringifyJson,
        context: (request: FastifyRequest): HttpContext => ({
          ...createContext(request.ctx),
          admitted: admittedOf(request),
        }),
        plugins: [
          runAdmitted,
          problemErrors(logger),
          // APOLLO_KEY in the environment would otherwise send operations to Apollo's servers.
          ApolloServerPluginUsageReportingDisabled(),
          ApolloServerPluginSchemaReportingDisabled(),
          ApolloServerPluginInlineTraceDisabled(),
          ApolloServerPluginCacheControlDisabled(),
        ],
      }),
    }),
  ],
  providers: [Operations, GraphqlSockets],
})
export class GraphqlModule {}
