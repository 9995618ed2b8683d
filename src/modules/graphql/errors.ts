import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { RoutePolicy } from '../../common/http/route-policy.js';
import type { Logger } from '../../common/logger.js';
import { asGatewayError, logError, toProblem } from '../../common/problem.js';
import { GatewayError } from '../../iotdb/errors.js';

/** GraphQL's own messages repeat a bad variable whole, which can be megabytes, or SQL with a password. */
function withoutInput(message: string): string {
  return message
    .replace(
      / got invalid value [^]*?(?= at "\w[^"]*"; |; (?:Field|Expected|Value|Enum|\w+ cannot))/,
      ' got an invalid value',
    )
    .slice(0, 1000);
}

function causeOf(error: GraphQLError): GatewayError {
  let cause: Error = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  // An error without a path arose before execution, so it is about the request.
  if (cause instanceof GatewayError || error.path) return asGatewayError(cause);
  return new GatewayError('VALIDATION_FAILED', withoutInput(error.message));
}

/** Gives a GraphQL error the members of the REST problem, under `extensions`. */
export function formatError(error: GraphQLError, requestId: string, logger: Logger): GraphQLFormattedError {
  const cause = causeOf(error);
  logError(logger, cause, requestId, '/graphql');
  return {
    message: cause.message,
    locations: error.locations,
    path: error.path,
    extensions: toProblem(cause, requestId),
  };
}

/** For what fails before GraphQL sees the request: the login, a limit, the JSON. */
export const GRAPHQL_POLICY: RoutePolicy = {
  errorBody: (error, reply) => ({
    errors: [{ message: error.message, extensions: toProblem(error, reply.request.id) }],
  }),
};
