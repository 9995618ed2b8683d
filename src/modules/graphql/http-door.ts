import { Injectable, type OnModuleInit } from '@nestjs/common';
import { HttpAdapterHost } from '@nestjs/core';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { OperationTypeNode } from 'graphql';
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import { jsonChunks } from '../../formats/json/chunks.js';
import type { RoutePolicy } from '../../pipeline/http/route-policy.js';
import { sendStream } from '../../pipeline/http/send-stream.js';
import { acceptedTypes } from '../results/accept.js';
import { formatRefusal, gravestStatus, InvalidOperation } from './errors.js';
import { GraphqlExecutor } from './executor.js';
import { readRequest } from './request.js';

const JSON_TYPE = 'application/json';
const GRAPHQL_TYPE = 'application/graphql-response+json';
/** A reply of more cells is printed piece by piece, at the client's pace. */
const FEW_CELLS = 5000;

/** JSON is the fallback, even if it is not accepted: a write that is done has to be reported. */
function contentTypeFor({ headers: { accept = '' } }: FastifyRequest): string {
  const types = /graphql/i.test(accept) ? acceptedTypes(accept) : [];
  const best = types.find((type) => type === JSON_TYPE || type === GRAPHQL_TYPE);
  return `${best ?? JSON_TYPE}; charset=utf-8`;
}

export const GRAPHQL_POLICY: RoutePolicy = {
  errorBody(error, reply) {
    reply.type(contentTypeFor(reply.request));
    return { errors: formatRefusal(error, reply.request.id) };
  },
};

function wrongMethod(reply: FastifyReply, allow: string, detail: string): GatewayError {
  reply.header('allow', allow);
  return new GatewayError('METHOD_NOT_ALLOWED', detail);
}

/** Serves GraphQL over HTTP. The route only needs a login; the guard then judges each root field. */
@Injectable()
export class HttpDoor implements OnModuleInit {
  constructor(
    private readonly http: HttpAdapterHost,
    private readonly executor: GraphqlExecutor,
  ) {}

  onModuleInit(): void {
    this.http.httpAdapter
      .getInstance<FastifyInstance>()
      .route({ method: ['GET', 'POST', 'OPTIONS'], url: '/graphql', handler: this.serve.bind(this) });
  }

  private async serve(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const { method, ctx } = request;
    if (method !== 'GET' && method !== 'POST') throw wrongMethod(reply, 'GET, POST', 'Use GET or POST here');
    reply.header('cache-control', 'no-store');
    const operation = await this.executor.prepare(ctx, readRequest(request));
    if (operation.kind === OperationTypeNode.SUBSCRIPTION)
      throw invalid('/query', 'a subscription needs a WebSocket to /graphql, with the graphql-ws protocol');
    if (operation.kind === OperationTypeNode.MUTATION && method !== 'POST')
      throw wrongMethod(reply, 'POST', 'Send a mutation with POST');
    if (operation.variableErrors) throw new InvalidOperation(operation.variableErrors);
    const body = await this.executor.execute(operation);
    if (body.errors) request.failedWith = gravestStatus(body.errors);
    const type = contentTypeFor(request);
    reply.type(type);
    if (operation.contextValue.budget.spent <= FEW_CELLS) return body;
    await sendStream(reply, type, jsonChunks(body), ctx.settings.requestTimeoutMs);
    return reply;
  }
}
