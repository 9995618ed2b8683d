import { toProblem } from '../pipeline/problem.js';
import { ERROR_KINDS, type ErrorCode } from '../errors/codes.js';
import { GatewayError } from '../errors/gateway-error.js';

const text = (description: string) => ({ type: 'string', description });
const integer = (description: string) => ({ type: 'integer', description });

export const PROBLEM_SCHEMA = {
  type: 'object',
  description: 'An error, as RFC 9457 lays it out.',
  required: ['type', 'title', 'status', 'detail', 'code', 'requestId'],
  properties: {
    type: text('The code as a URI.'),
    title: text('The code in words.'),
    status: integer('The HTTP status.'),
    detail: text('What is wrong, and what to do.'),
    code: { ...text('Stable, for programs to act on.'), enum: Object.keys(ERROR_KINDS) },
    requestId: text("Finds the request in the gateway's log."),
    iotdbCode: integer("IoTDB's own status, if it gave one."),
    errors: {
      type: 'array',
      description: 'The first 100 faults in the input.',
      items: {
        type: 'object',
        required: ['pointer', 'detail'],
        properties: {
          pointer: text('A JSON Pointer into the body or the query parameters.'),
          detail: text('The cause.'),
        },
      },
    },
    written: integer('How many points, or series, were stored all the same.'),
    question: { $ref: '#/components/schemas/ImportQuestion' },
    rejected: {
      type: 'array',
      description: 'Everything that was not stored.',
      items: {
        type: 'object',
        required: ['device', 'measurement', 'reason'],
        properties: {
          index: integer('The position of the record, tablet or series in the request.'),
          device: text('The device.'),
          measurement: text('The measurement.'),
          reason: text('Why.'),
          iotdbCode: integer("IoTDB's own status, if it refused them."),
          points: integer('How many points this entry stands for.'),
          rows: {
            type: 'array',
            items: { type: 'integer' },
            description: 'Their rows within the tablet.',
          },
        },
      },
    },
  },
};

const BODY_STATUSES = new Set([408, 413, 415]);
const STATUSES_OF_OPEN_ROUTES: Partial<Record<string, number[]>> = {
  '/health/live': [],
  '/health/ready': [503],
  '/metrics': [404],
};

/** Describes one error reply for each status, and tells which of them an operation can give. */
export function errorResponses() {
  const codesByStatus = new Map<number, ErrorCode[]>();
  for (const [code, [status]] of Object.entries(ERROR_KINDS))
    if (code !== 'CANCELLED')
      codesByStatus.set(status, [...(codesByStatus.get(status) ?? []), code as ErrorCode]);
  codesByStatus.get(504)?.push('OUTCOME_UNKNOWN');
  const responses = Object.fromEntries(
    [...codesByStatus].map(([status, codes]) => {
      const example = toProblem(new GatewayError(codes[0], ERROR_KINDS[codes[0]][1]), '5f3a9c1e-1');
      const content = {
        'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' }, example },
      };
      const retryAfter = { 'Retry-After': { description: 'Seconds to wait.', schema: { type: 'integer' } } };
      const description = codes.map((code) => `\`${code}\`: ${ERROR_KINDS[code][1]}.`).join(' ');
      return [
        `Error${status}`,
        { description, content, headers: [429, 503, 504].includes(status) ? retryAfter : undefined },
      ];
    }),
  );
  const referencesFor = (path: string, method: string) => {
    const statuses =
      STATUSES_OF_OPEN_ROUTES[path] ??
      [...codesByStatus.keys()].filter(
        (status) => status !== 405 && (!BODY_STATUSES.has(status) || !/^(?:get|head)$/.test(method)),
      );
    return Object.fromEntries(
      statuses.map((status) => [status, { $ref: `#/components/responses/Error${status}` }]),
    );
  };
  return { responses, referencesFor };
}
