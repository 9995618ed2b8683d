import { HttpException } from '@nestjs/common';
import { ERROR_KINDS, type ErrorCode } from '../errors/codes.js';
import { GatewayError, type InputFault } from '../errors/gateway-error.js';
import type { Logger } from '../observability/logger.js';

/** An error as RFC 9457 lays it out. GraphQL carries the same fields under `extensions`. */
export interface Problem extends Record<string, unknown> {
  type: string;
  title: string;
  status: number;
  detail: string;
  code: ErrorCode;
  requestId: string;
  iotdbCode?: number;
  errors?: InputFault[];
}

const FRAMEWORK_ERRORS: Partial<Record<number, [ErrorCode, string]>> = {
  400: ['VALIDATION_FAILED', 'The URL or a header is malformed; percent-encode the paths in a URL'],
  404: ['NOT_FOUND', 'There is no such route; /docs lists them all'],
  414: ['VALIDATION_FAILED', 'The path in the URL is too long'],
  415: ['UNSUPPORTED_MEDIA_TYPE', 'The Content-Type header is malformed'],
};

/** The frameworks' own messages repeat the URL, which may hold a password, so they are replaced. */
export function asGatewayError(error: unknown): GatewayError {
  if (error instanceof GatewayError) return error;
  const status =
    error instanceof HttpException
      ? error.getStatus()
      : (error as { statusCode?: number } | undefined)?.statusCode;
  const [code, detail] = FRAMEWORK_ERRORS[status ?? 500] ?? [
    'INTERNAL_ERROR',
    'The gateway failed; its log has the cause under this requestId',
  ];
  return new GatewayError(code, detail, { cause: error });
}

export function toProblem(
  { code, status, message, iotdbCode, errors, extensions }: GatewayError,
  requestId: string,
): Problem {
  const type = `urn:iotdb-gateway:error:${code}`;
  return {
    type,
    title: ERROR_KINDS[code][1],
    status,
    detail: message,
    code,
    iotdbCode,
    errors,
    ...extensions,
    requestId,
  };
}

/** The detail of a caller's mistake repeats their input, so it stays out of the log. */
export function logError(
  logger: Logger,
  error: GatewayError,
  requestId: string,
  route?: string,
  subject?: string,
): void {
  const { code, status, iotdbCode } = error;
  const fields = { requestId, route, subject, status, code, iotdbCode };
  if (code === 'INTERNAL_ERROR') logger.error({ ...fields, err: error.cause }, 'request failed');
  else if (status >= 500) logger.warn({ ...fields, detail: error.message }, 'request failed');
  // Shedding load has to stay cheap, and a client that hangs up is no news.
  else logger[status === 429 || code === 'CANCELLED' ? 'debug' : 'info'](fields, 'request refused');
}
