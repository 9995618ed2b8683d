import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import {
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  getOperationAST,
  GraphQLError,
  type GraphQLFormattedError,
  OperationTypeNode,
  subscribe,
  validate,
} from 'graphql';
import type { SubscribePayload } from 'graphql-ws';
import { Admission } from '../../../pipeline/admission.js';
import { LOGGER, type Logger } from '../../../observability/logger.js';
import { asGatewayError } from '../../../pipeline/problem.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import type { RequestContext } from '../../../pipeline/request-context.js';
import { createContext } from '../context.js';
import { formatErrors } from '../errors.js';
import { MAX_VARIABLE_ERRORS } from '../graphql.module.js';
import { checkLimits, parseWithinLimits } from '../limits.js';
import { Metrics } from '../../../observability/metrics.js';

/** One query, mutation or subscription on a socket, from its message until `Operations.end`. */
export interface Operation {
  ctx: RequestContext;
  messageBytes: number;
  /** Why the connection will not run it. */
  refusal?: GatewayError;
  outcome?: ExecutionResult | AsyncGenerator<ExecutionResult>;
}

/** Runs the operations of all sockets under the admission, deadline and limits that they have over HTTP. */
@Injectable()
export class Operations {
  constructor(
    private readonly modules: ModuleRef,
    private readonly admission: Admission,
    private readonly metrics: Metrics,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  /**
   * Sets `outcome`, or gives the errors that kept the operation from starting. `opening` holds the socket's
   * subscriptions that are not yet in place: they must see what a mutation sent after them writes.
   */
  async start(
    operation: Operation,
    { query, variables, operationName }: SubscribePayload,
    opening: Set<Promise<unknown>>,
  ): Promise<ExecutionArgs | readonly GraphQLError[]> {
    const { ctx } = operation;
    const { schema } = this.modules.get(GraphQLSchemaHost, { strict: false });
    const started = performance.now();
    try {
      if (operation.refusal) throw operation.refusal;
      ctx.signal.throwIfAborted();
      (ctx.ticket = this.admission.enter(ctx.caller.share)).hold(operation.messageBytes);
      const document = parseWithinLimits(query);
      checkLimits(schema, document);
      const faults = validate(schema, document);
      if (faults.length > 0) return faults;
      const kind = getOperationAST(document, operationName)?.operation;
      if (!kind)
        throw new GatewayError('VALIDATION_FAILED', 'Set operationName to an operation of the document');
      const args = {
        schema,
        document,
        operationName,
        variableValues: variables,
        contextValue: createContext(ctx),
        options: { maxCoercionErrors: MAX_VARIABLE_ERRORS },
      };
      if (kind === OperationTypeNode.SUBSCRIPTION) {
        const subscribing = subscribe(args);
        opening.add(subscribing);
        const outcome = (operation.outcome = await subscribing.finally(() => opening.delete(subscribing)));
        return 'errors' in outcome && outcome.errors ? outcome.errors : args;
      }
      if (kind === OperationTypeNode.MUTATION) await Promise.allSettled(opening);
      operation.outcome = await ctx.holdDuring(Promise.resolve(execute(args)));
      this.metrics.observeRequest('WS', '/graphql', 200, performance.now() - started);
      return args;
    } catch (error) {
      if (error instanceof GraphQLError) return [error];
      const originalError = asGatewayError(error);
      return [new GraphQLError(originalError.message, { originalError })];
    }
  }

  format({ ctx }: Operation, errors: readonly GraphQLError[]): GraphQLFormattedError[] {
    return formatErrors(errors, ctx.requestId, this.logger);
  }

  end({ ctx }: Operation): void {
    ctx.end();
  }
}
