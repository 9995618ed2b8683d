import type { FastifyReply, FastifyRequest } from 'fastify';
import {
  type DocumentNode,
  getOperationAST,
  GraphQLError,
  type GraphQLSchema,
  OperationTypeNode,
  validate,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { GatewayError } from '../../errors/gateway-error.js';
import { invalid, show } from '../../errors/faults.js';
import { packVariables } from './bulk.js';
import { formatErrors } from './errors.js';
import { checkLimits, parseWithinLimits } from './limits.js';
import { type GraphqlRequest, readRequest } from './request.js';

export interface Admitted extends Pick<GraphqlRequest, 'query' | 'operationName' | 'variables'> {
  document: DocumentNode;
}

const GRAPHQL_RESPONSE = 'application/graphql-response+json';
const REMEMBERED_CHARACTERS = 256 * 1024;
const LONGEST_REMEMBERED = 16 * 1024;

const admitted = new WeakMap<FastifyRequest, Admitted>();

export function admittedOf(request: FastifyRequest): Admitted {
  return admitted.get(request) as Admitted;
}

function wrongMethod(reply: FastifyReply, allow: string, detail: string): GatewayError {
  reply.header('allow', allow);
  return new GatewayError('METHOD_NOT_ALLOWED', detail);
}

function operationOf(reply: FastifyReply, document: DocumentNode, operationName?: string) {
  const node = getOperationAST(document, operationName);
  if (!node)
    throw invalid(
      '/operationName',
      operationName
        ? `there is no operation ${show(operationName)}`
        : 'is missing; name the operation to run',
    );
  if (node.operation === OperationTypeNode.SUBSCRIPTION)
    throw invalid('/query', 'a subscription needs a WebSocket to /graphql, with the graphql-ws protocol');
  if (node.operation === OperationTypeNode.MUTATION && reply.request.method !== 'POST')
    throw wrongMethod(reply, 'POST', 'Send a mutation with POST');
  return node;
}

/**
 * Reads, limits and validates a request before Apollo sees it. Apollo would parse without limits, round the
 * variables of a GET, and refuse bad requests in a shape of its own.
 */
export class Gate {
  private readonly valid = new LRUCache<string, DocumentNode>({
    maxSize: REMEMBERED_CHARACTERS,
    sizeCalculation: (_, query) => query.length,
  });

  constructor(private readonly schema: GraphQLSchema) {}

  readonly preHandler = (request: FastifyRequest, reply: FastifyReply, done: () => void): void => {
    const { method, headers } = request;
    if (method !== 'GET' && method !== 'POST') throw wrongMethod(reply, 'GET, POST', 'Use GET or POST here');
    const { query, operationName, variables } = readRequest(request);
    const document = this.valid.get(query) ?? this.read(query);
    reply.header('cache-control', 'no-store');
    if (!('kind' in document)) {
      void reply.code(400).send({ errors: formatErrors(document, request.id, request.logger) });
      return;
    }
    const node = operationOf(reply, document, operationName);
    if (variables && node.operation === OperationTypeNode.MUTATION)
      packVariables(this.schema, node, variables);
    admitted.set(request, { query, operationName, variables, document });
    // Apollo would run a mutation first, and only then refuse an Accept header that it cannot serve.
    headers.accept = headers.accept?.startsWith(GRAPHQL_RESPONSE) ? GRAPHQL_RESPONSE : 'application/json';
    if (method === 'GET') delete headers['content-type'];
    done();
  };

  private read(given: string): DocumentNode | readonly GraphQLError[] {
    const remember = given.length <= LONGEST_REMEMBERED;
    // A copy, because a slice of a request body would keep the whole body alive.
    const query = remember ? structuredClone(given) : given;
    let document: DocumentNode;
    try {
      document = parseWithinLimits(query);
    } catch (error) {
      if (error instanceof GraphQLError) return [error];
      throw error;
    }
    checkLimits(this.schema, document);
    const errors = validate(this.schema, document);
    if (errors.length > 0) return errors;
    if (remember) this.valid.set(query, document);
    return document;
  }
}
