import { Inject, Injectable, type OnModuleInit } from '@nestjs/common';
import { GraphQLSchemaHost } from '@nestjs/graphql';
import {
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLError,
  type OperationTypeNode,
  subscribe,
} from 'graphql';
import { invalid, show } from '../../errors/faults.js';
import { LOGGER, type Logger } from '../../observability/logger.js';
import { logError } from '../../pipeline/problem.js';
import type { RequestContext } from '../../pipeline/request-context.js';
import { runInTurns } from '../../runtime/turns.js';
import { createContext, type GraphqlContext } from './context.js';
import { Documents, type ValidOperation } from './documents.js';
import { causeOf, type FormattedError, formatErrors, InvalidOperation } from './errors.js';
import { placePrintedFields } from './printed-fields.js';
import type { Variables } from './variables.js';
import { InsertsResolver } from '../inserts/inserts.resolver.js';
import { directRecordWriter } from './direct-record.js';

export interface OperationRequest {
  query: string;
  operationName?: string | null;
  variables?: Variables | null;
}

export interface PreparedOperation extends ExecutionArgs, Pick<ValidOperation, 'directRecord'> {
  variableValues: Variables;
  kind: OperationTypeNode;
  contextValue: GraphqlContext;
  /** If there are any, the operation does not run. */
  variableErrors: readonly GraphQLError[] | undefined;
}

export interface GraphqlReply {
  errors?: FormattedError[];
  data?: unknown;
}

function pick(operations: ValidOperation[], name: OperationRequest['operationName']): ValidOperation {
  if (!name && operations.length === 1) return operations[0];
  if (!name) throw invalid('/operationName', 'is missing; name the operation to run');
  const operation = operations.find((candidate) => candidate.name === name);
  if (!operation) throw invalid('/operationName', `there is no operation ${show(name)}`);
  return operation;
}

/** The one way to prepare and run a GraphQL operation, whether it came over HTTP or over a WebSocket. */
@Injectable()
export class GraphqlExecutor implements OnModuleInit {
  private documents!: Documents;
  private writeRecord!: ReturnType<typeof directRecordWriter>;

  constructor(
    private readonly host: GraphQLSchemaHost,
    private readonly inserts: InsertsResolver,
    @Inject(LOGGER) private readonly logger: Logger,
  ) {}

  onModuleInit(): void {
    this.documents = new Documents(this.host.schema);
    this.writeRecord = directRecordWriter(this.host.schema, this.inserts);
  }

  /** Throws if the document or the operation's name is wrong. Nothing has run by then. */
  async prepare(ctx: RequestContext, request: OperationRequest): Promise<PreparedOperation> {
    const operations = await runInTurns(this.documents.operationsOf(request.query, ctx.ticket));
    const { kind, document, readVariables, directRecord } = pick(operations, request.operationName);
    const { variableValues, variableErrors } = await runInTurns(
      readVariables(request.variables ?? undefined),
    );
    const contextValue = createContext(ctx);
    return {
      kind,
      schema: this.host.schema,
      document,
      variableValues,
      variableErrors,
      contextValue,
      directRecord,
    };
  }

  async execute(operation: PreparedOperation): Promise<GraphqlReply> {
    const { variableErrors: errors, variableValues, directRecord, contextValue } = operation;
    const { ctx } = contextValue;
    if (errors) return this.toReply(ctx, { errors });
    const result = await (directRecord
      ? this.writeRecord(ctx, directRecord, variableValues)
      : execute(operation));
    placePrintedFields(result.data, contextValue);
    return this.toReply(ctx, result);
  }

  /** Throws if the subscription cannot begin. Each of its results still has to go through `toReply`. */
  async subscribe(operation: PreparedOperation): Promise<AsyncGenerator<ExecutionResult>> {
    if (operation.variableErrors) throw new InvalidOperation(operation.variableErrors);
    const outcome = await subscribe(operation);
    if (Symbol.asyncIterator in outcome) return outcome;
    throw new InvalidOperation(outcome.errors ?? []);
  }

  toReply({ requestId, caller }: RequestContext, { data, errors }: ExecutionResult): GraphqlReply {
    if (!errors) return { data };
    // One failure can reach thousands of fields, so each code is logged once.
    const byCode = new Map(errors.map(causeOf).map((cause) => [cause.code, cause]));
    for (const cause of byCode.values()) logError(this.logger, cause, requestId, '/graphql', caller.subject);
    return { errors: formatErrors(errors, requestId), data };
  }
}
