import type { FastifyRequest } from 'fastify';
import { mapOf, TEXT, VALUE } from '../../dto/kinds.js';
import { isObject } from '../../runtime/is-object.js';
import { Prop } from '../../dto/prop.js';
import { readDto } from '../../dto/validate.js';
import { MAX_JSON_DEPTH } from '../../pipeline/http/body.js';
import { parseJson } from '../../formats/json/parse.js';
import { invalid } from '../../errors/faults.js';
import { GatewayError } from '../../errors/gateway-error.js';
import type { OperationRequest } from './executor.js';

const JSON_OBJECT = {
  ...mapOf(VALUE),
  expected: 'a JSON object',
  accepts: isObject,
  // Not JSON.parse, which rounds 64-bit integers.
  fromText: (text: string) => parseJson(Buffer.from(text), MAX_JSON_DEPTH),
};

class GraphqlRequest {
  @Prop(TEXT, 'The document.', { only: 'rest' })
  query!: string;

  @Prop(TEXT, 'Which of its operations to run.', { optional: true, only: 'rest' })
  operationName?: string;

  @Prop(JSON_OBJECT, 'The values of its variables.', { optional: true, only: 'rest' })
  variables?: Record<string, unknown>;

  @Prop(JSON_OBJECT, 'What clients add of their own; it is ignored.', { optional: true, only: 'rest' })
  extensions?: Record<string, unknown>;
}

/** The fields of a POST's body, or of a GET's query string. */
export function readRequest({ method, body, query }: FastifyRequest): OperationRequest {
  const given = method === 'POST' ? body : query;
  if (isPlainRequest(given)) return given;
  if (Array.isArray(given)) throw invalid('', 'must be one operation; use aliases to ask for several things');
  // With exactly this message, Apollo's clients fall back to sending the document.
  if (isObject(given) && given.query === undefined && asksForPersistedQuery(given.extensions))
    throw new GatewayError('VALIDATION_FAILED', 'PersistedQueryNotSupported');
  return readDto(GraphqlRequest, given, method === 'POST' ? 'body' : 'query');
}

/** The usual request needs no DTO, which would cost a small write a tenth of its time. */
function isPlainRequest(given: unknown): given is OperationRequest {
  if (!isObject(given) || !TEXT.accepts(given.query) || !isObject(given.variables)) return false;
  return Object.keys(given).length === (typeof given.operationName === 'string' ? 3 : 2);
}

function asksForPersistedQuery(extensions: unknown): boolean {
  if (typeof extensions === 'string') return extensions.includes('"persistedQuery"');
  return isObject(extensions) && 'persistedQuery' in extensions;
}
