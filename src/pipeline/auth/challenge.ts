import type { GatewayError } from '../../errors/gateway-error.js';

const REALM = 'realm="iotdb-gateway"';

/** The WWW-Authenticate header of an error, if it has one. A Basic challenge makes browsers ask for a password. */
export function challengeFor({ code }: GatewayError, authorization = ''): string | undefined {
  const sentBearer = /^Bearer /i.test(authorization);
  if (code === 'UNAUTHENTICATED')
    return sentBearer ? `Bearer ${REALM}, error="invalid_token"` : `Basic ${REALM}, charset="UTF-8"`;
  return code === 'FORBIDDEN' && sentBearer ? `Bearer ${REALM}, error="insufficient_scope"` : undefined;
}
