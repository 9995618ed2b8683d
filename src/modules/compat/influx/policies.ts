import type { FastifyReply, FastifyRequest } from 'fastify';
import type { RoutePolicy } from '../../../pipeline/http/route-policy.js';
import type { GatewayError } from '../../../errors/gateway-error.js';
import { basicHeader } from '../../../pipeline/auth/authenticator.js';
import { parameter, type Parameters } from './parameters.js';

const V2_CODES: Partial<Record<number, string>> = {
  400: 'invalid',
  401: 'unauthorized',
  403: 'forbidden',
  404: 'not found',
  409: 'conflict',
  413: 'request too large',
  415: 'unsupported media type',
  422: 'unprocessable entity',
  429: 'too many requests',
  503: 'unavailable',
};

// Clients search a message for these words, which could also get there from the data. The first pattern
// makes Telegraf retry for ever or see a success. The second makes it drop a batch, whatever the status.
const NEVER_MEANT = /database not found|hinted handoff queue not empty/g;
const FINAL = /partial write|unable to parse|retention policy/g;

function authorization({ headers, query }: FastifyRequest): string | undefined {
  const password = parameter(query as Parameters, 'p');
  if (password !== '') return basicHeader({ username: parameter(query as Parameters, 'u'), password });
  const match = /^(Token|Bearer|Basic) +(\S.*)$/i.exec(headers.authorization ?? '');
  if (!match) return undefined;
  const secret = Buffer.from(match[2], match[1].toLowerCase() === 'basic' ? 'base64' : 'latin1').toString();
  const colon = secret.indexOf(':');
  return colon < 0
    ? `Bearer ${secret}`
    : basicHeader({ username: secret.slice(0, colon), password: secret.slice(colon + 1) });
}

/** `dropped` are the statuses on which this API's clients would give up a batch that a retry could store. */
function messageOf(error: GatewayError, reply: FastifyReply, dropped: number[]): string {
  if (dropped.includes(error.status)) reply.code(503).header('retry-after', '1');
  const hyphenated = (words: string) => words.replaceAll(' ', '-');
  const message = error.message.replace(NEVER_MEANT, hyphenated);
  return reply.statusCode >= 500 ? message.replace(FINAL, hyphenated) : message;
}

export const V1_POLICY: RoutePolicy = {
  body: () => 'bytes',
  authorization,
  errorBody(error, reply) {
    if (error.status === 422) reply.code(400);
    return { error: messageOf(error, reply, [408, 429]) };
  },
};

export const V2_POLICY: RoutePolicy = {
  ...V1_POLICY,
  errorBody(error, reply) {
    const message = messageOf(error, reply, [408]);
    return { code: V2_CODES[reply.statusCode] ?? 'internal error', message };
  },
};
