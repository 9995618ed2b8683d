import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import type { RoutePolicy } from '../../pipeline/http/route-policy.js';
import type { Logger } from '../../observability/logger.js';
import { asGatewayError, logError, toProblem } from '../../pipeline/problem.js';
import type { ErrorCode } from '../../errors/codes.js';
import { GatewayError } from '../../errors/gateway-error.js';

const MAX_REPEATS = 100;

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
  // The request is at fault if the error arose before execution, or points into the document.
  const ofRequest = !error.path || (cause instanceof GraphQLError && cause.nodes);
  if (cause instanceof GatewayError || !ofRequest) return asGatewayError(cause);
  return new GatewayError('VALIDATION_FAILED', withoutInput(error.message));
}

function withProblem(error: GraphQLError, cause: GatewayError, requestId: string): GraphQLFormattedError {
  const { locations, path } = error;
  return { message: cause.message, locations, path, extensions: toProblem(cause, requestId) };
}

/** Gives a GraphQL error the members of the REST problem, under `extensions`. */
export function formatError(error: GraphQLError, requestId: string, logger: Logger): GraphQLFormattedError {
  const cause = causeOf(error);
  logError(logger, cause, requestId, '/graphql');
  return withProblem(error, cause, requestId);
}

/** As `formatError`. One failure can reach thousands of fields, so its repeats are capped and not logged. */
export function formatErrors(errors: readonly GraphQLError[], requestId: string, logger: Logger) {
  const logged = new Set<ErrorCode>();
  const listed = new Map<GatewayError, number>();
  return errors.flatMap((error) => {
    const cause = causeOf(error);
    if (!logged.has(cause.code)) logError(logger, cause, requestId, '/graphql');
    logged.add(cause.code);
    const times = (listed.get(cause) ?? 0) + 1;
    listed.set(cause, times);
    return times > MAX_REPEATS ? [] : withProblem(error, cause, requestId);
  });
}

/** For what fails before GraphQL sees the request: the login, a limit, the JSON. */
export const GRAPHQL_POLICY: RoutePolicy = {
  errorBody: (error, reply) => ({
    errors: [{ message: error.message, extensions: toProblem(error, reply.request.id) }],
  }),
};
