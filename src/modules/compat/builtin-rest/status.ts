import type { FastifyReply } from 'fastify';
import type { ErrorCode } from '../../../errors/codes.js';
import { GatewayError } from '../../../errors/gateway-error.js';
import { withoutAdvice } from '../../../iotdb/status-meanings.js';
import { STATUS } from '../../../iotdb/statuses.js';

/** The service's envelope, for success and failure alike. */
export interface Status {
  code: number;
  message: string;
}

export const SUCCESS: Status = { code: 200, message: 'SUCCESS_STATUS' };

export const CODES = {
  ...STATUS,
  unsupported: 300,
  wrongRoute: 301,
  illegalParameter: 303,
  general: 305,
  illegalPath: 509,
  tableMissing: 550,
  wrongCellType: 606,
  wrongCategory: 615,
  syntaxError: 700,
  tooManyRows: 708,
  noLogin: 800,
  wrongLogin: 801,
  noPermission: 803,
} as const;

/** A refusal in the service's own code and words. `detail` says what those words leave out. */
export class ServiceError extends GatewayError {
  constructor(
    iotdbCode: number,
    message: string,
    readonly detail?: string,
  ) {
    super('VALIDATION_FAILED', message, { iotdbCode });
  }
}

/** The gateway's own refusals that the service has a code for. */
const CODE_BY_KIND: Partial<Record<ErrorCode, number>> = {
  VALIDATION_FAILED: CODES.general,
  INVALID_SQL: CODES.syntaxError,
  NOT_A_QUERY: CODES.wrongRoute,
  FORBIDDEN: CODES.noPermission,
  NOT_SUPPORTED: CODES.unsupported,
};

/** What the native calls and routes add to the server's words. */
const NATIVE_ADDITIONS =
  /^Error occurred while parsing SQL to physical plan: | If the times are in another unit.*$/g;

function refuseLogin(reply: FastifyReply): Status {
  const header = reply.request.headers.authorization;
  reply.removeHeader('www-authenticate');
  if (header === undefined) return { code: CODES.noLogin, message: 'INIT_AUTH_ERROR' };
  const credentials = Buffer.from(header.replace(/^Basic +/i, ''), 'base64').toString();
  if (/^Bearer /i.test(header) || /^[^:]*:[^:]+$/.test(credentials))
    return { code: CODES.wrongLogin, message: 'WRONG_LOGIN_PASSWORD' };
  reply.code(400);
  return { code: CODES.illegalParameter, message: 'Illegal format of authorization header.' };
}

function asHeaderText(text: string): string {
  return text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/**
 * The service answers most failures with HTTP 200. Those that it does not know, such as overload or an
 * unreachable IoTDB, keep their HTTP status, so that clients and proxies try again.
 */
export function errorStatus(error: GatewayError, reply: FastifyReply): Status {
  if (error.code === 'UNAUTHENTICATED') return refuseLogin(reply);
  const message = withoutAdvice(error.message).replace(NATIVE_ADDITIONS, '');
  const code = error.iotdbCode ?? CODE_BY_KIND[error.code];
  if (code === undefined) {
    const callersFault = error.status < 500 && error.status !== 429;
    return { code: callersFault ? CODES.illegalParameter : CODES.general, message };
  }
  reply.code(200).removeHeader('retry-after');
  if (error instanceof ServiceError && error.detail)
    reply.header('x-error-detail', asHeaderText(error.detail.slice(0, 500)));
  return { code, message: code === CODES.multipleErrors ? `${message}; ` : message };
}
