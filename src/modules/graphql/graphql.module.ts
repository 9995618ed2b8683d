import type { ApolloServerPlugin } from '@apollo/server';
import { ApolloDriver, type ApolloDriverConfig } from '@nestjs/apollo';
import { Module } from '@nestjs/common';
import { GraphQLModule } from '@nestjs/graphql';
import type { FastifyRequest } from 'fastify';
import { LOGGER, type Logger } from '../../common/logger.js';
import { stringifyJson } from '../../formats/json/stringify.js';
import { createContext, type GraphqlContext } from './context.js';
import { formatError } from './errors.js';

/** A plugin, because Apollo's own error formatter does not see the request and so not its id. */
function problemErrors(logger: Logger): ApolloServerPlugin<GraphqlContext> {
  return {
    requestDidStart: () =>
      Promise.resolve({
        willSendResponse({ errors, response: { body }, contextValue }) {
          if (errors && body.kind === 'single')
            body.singleResult.errors = errors.map((error) =>
              formatError(error, contextValue.call.requestId, logger),
            );
          return Promise.resolve();
        },
      }),
  };
}

@Module({
  imports: [
    GraphQLModule.forRootAsync<ApolloDriverConfig>({
      driver: ApolloDriver,
      inject: [LOGGER],
      useFactory: (logger: Logger) => ({
        autoSchemaFile: true,
        sortSchema: true,
        graphiql: false,
        introspection: true,
        persistedQueries: false,
        includeStacktraceInErrorResponses: false,
        autoTransformHttpErrors: false,
        stringifyResult: stringifyJson,
        context: (request: FastifyRequest) => createContext(request.call),
        plugins: [problemErrors(logger)],
      }),
    }),
  ],
})
export class GraphqlModule {}
