import type { FastifyRequest } from 'fastify';
import { isObject, mapOf, TEXT, VALUE } from '../../dto/kinds.js';
import { Prop } from '../../dto/prop.js';
import { readDto } from '../../dto/validate.js';
import { MAX_JSON_DEPTH } from '../../pipeline/http/body.js';
import { parseJson } from '../../formats/json/parse.js';
import { invalid } from '../../errors/faults.js';

const JSON_OBJECT = {
  ...mapOf(VALUE),
  expected: 'a JSON object',
  accepts: isObject,
  // Not JSON.parse, which rounds 64-bit integers.
  fromText: (text: string) => parseJson(Buffer.from(text), MAX_JSON_DEPTH),
};

export class GraphqlRequest {
  @Prop(TEXT, 'The document.', { only: 'rest' })
  query!: string;

  @Prop(TEXT, 'Which of its operations to run.', { optional: true, only: 'rest' })
  operationName?: string;

  @Prop(JSON_OBJECT, 'The values of its variables.', { optional: true, only: 'rest' })
  variables?: Record<string, unknown>;

  @Prop(JSON_OBJECT, 'What clients add of their own; it is ignored.', { optional: true, only: 'rest' })
  extensions?: Record<string, unknown>;
}

/** The members of a POST's body, or of a GET's query string. */
export function readRequest({ method, body, query }: FastifyRequest): GraphqlRequest {
  if (Array.isArray(body)) throw invalid('', 'must be one operation; use aliases to ask for several things');
  const request =
    method === 'POST' ? readDto(GraphqlRequest, body, 'body') : readDto(GraphqlRequest, query, 'query');
  if (request.operationName === '') request.operationName = undefined;
  return request;
}
