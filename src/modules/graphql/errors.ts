import { GraphQLError, type GraphQLFormattedError } from 'graphql';
import { GatewayError } from '../../errors/gateway-error.js';
import { asGatewayError, type Problem, toProblem } from '../../pipeline/problem.js';

const MAX_REPEATS = 100;
const MAX_MESSAGE_LENGTH = 1000;

/** A GraphQL error whose `extensions` are the fields of the REST error. */
export interface FormattedError extends GraphQLFormattedError {
  extensions: Problem;
}

/** An operation that could not begin, with the errors that GraphQL found in it. */
export class InvalidOperation extends GatewayError {
  constructor(readonly causes: readonly GraphQLError[]) {
    const { code, message } = causeOf(causes[0]);
    super(code, message);
  }
}

export function causeOf(error: GraphQLError): GatewayError {
  let cause: Error = error;
  while (cause instanceof GraphQLError && cause.originalError) cause = cause.originalError;
  // The request is at fault if the error arose before execution, or points into the document.
  const ofRequest = !error.path || (cause instanceof GraphQLError && cause.nodes);
  if (cause instanceof GatewayError || !ofRequest) return asGatewayError(cause);
  return new GatewayError('VALIDATION_FAILED', error.message.slice(0, MAX_MESSAGE_LENGTH));
}

/** One failure can reach thousands of fields, so only its first repeats are listed. */
export function formatErrors(errors: readonly GraphQLError[], requestId: string): FormattedError[] {
  const repeats = new Map<GatewayError, number>();
  return errors.flatMap((error) => {
    const cause = causeOf(error);
    const times = (repeats.get(cause) ?? 0) + 1;
    repeats.set(cause, times);
    if (times > MAX_REPEATS) return [];
    const { locations, path } = error;
    return { message: cause.message, locations, path, extensions: toProblem(cause, requestId) };
  });
}

/** The errors of whatever kept an operation from beginning: the login, a limit, the JSON or the document. */
export function formatRefusal(error: GatewayError, requestId: string): FormattedError[] {
  if (error instanceof InvalidOperation) return formatErrors(error.causes, requestId);
  return [{ message: error.message, extensions: toProblem(error, requestId) }];
}

/** The status under which the metrics count an operation that failed. */
export function gravestStatus(errors: FormattedError[]): number {
  return errors.reduce((gravest, { extensions }) => Math.max(gravest, extensions.status), 0);
}
