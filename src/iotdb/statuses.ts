import type { ErrorCode } from '../errors/codes.js';
import { GatewayError } from '../errors/gateway-error.js';
import { gravestOf } from '../errors/outcomes.js';
import { isCatchAll, meaningOf } from './status-meanings.js';
import type { Status } from './thrift/generated/session_types.js';

/** The server statuses that callers of the driver tell apart. */
export const STATUS = {
  multipleErrors: 302,
  databaseMissing: 500,
  seriesExists: 503,
  aliasExists: 505,
  metadataError: 507,
  pathMissing: 508,
  outOfTtl: 607,
  wrongAlignment: 609,
  semanticError: 701,
  queryKilled: 715,
  wrongPassword: 801,
  notLoggedIn: 802,
  userMissing: 804,
  illegalPassword: 820,
  accountLocked: 822,
} as const;

const MAX_MESSAGE_LENGTH = 1000;
const REPEATED_STATEMENT = /^\[\w+\(\d+\)\] Exception occurred: ".*"\. \w+ failed\. /s;

/** A failure that the server reported, after which the session is still usable. */
export class StatusError extends GatewayError {
  constructor(
    code: ErrorCode,
    detail: string,
    override readonly iotdbCode: number,
    /** The single failures of a batch, in no set order; otherwise empty. */
    readonly failures: StatusError[] = [],
  ) {
    super(code, detail, { iotdbCode });
  }
}

// 400 means done, with a hint to use another node next time.
function succeeded(status: Status): boolean {
  return status.code === 200 || status.code === 400;
}

function failuresIn(status: Status): Status[] {
  const nested = (status.subStatus ?? []).flatMap(failuresIn);
  return nested.length > 0 || succeeded(status) ? nested : [status];
}

/** The server repeats the statement before it gives the cause, so a long message loses its middle. */
function shortened(text: string): string {
  const half = MAX_MESSAGE_LENGTH / 2;
  return text.length > MAX_MESSAGE_LENGTH
    ? `${text.slice(0, half)}…${text.slice(1 - half)}`.toWellFormed()
    : text;
}

function singleError({
  code: reported,
  message,
  needRetry,
}: Pick<Status, 'code' | 'message' | 'needRetry'>): StatusError {
  const text = message?.trim() ?? '';
  const cause = text.replace(REPEATED_STATEMENT, '');
  // A failure to start a query, or to create a written series, arrives as the text of another status.
  const wrapped = /(?:^|failed\. error code: )TSStatus\(code:(\d+), message:(.*)\)$/s.exec(text);
  if (wrapped) return singleError({ code: Number(wrapped[1]), message: wrapped[2], needRetry });
  const hidden = isCatchAll(reported) ? /error code: (\d+)/.exec(cause) : null;
  const status = hidden ? Number(hidden[1]) : reported;
  const { code = needRetry ? 'IOTDB_UNAVAILABLE' : 'IOTDB_ERROR', advice } = meaningOf(
    status,
    reported,
    cause,
  );
  const detail = shortened(text) || `IoTDB answered with status ${status}`;
  return new StatusError(code, advice ? `${detail} ${advice}` : detail, status);
}

export function checkStatus(status: Status): void {
  if (status.code === 200) return;
  const failures = failuresIn(status).map(singleError);
  if (failures.length === 0) return;
  if (failures.length === 1) throw failures[0];
  const detail = [...new Set(failures.map((failure) => failure.message))].join('; ');
  throw new StatusError(gravestOf(failures).code, detail.slice(0, MAX_MESSAGE_LENGTH), status.code, failures);
}

/** Whether the server reported `status`, alone or among a batch's failures. */
export function hasStatus(error: unknown, status: number): boolean {
  if (!(error instanceof StatusError)) return false;
  return error.iotdbCode === status || error.failures.some((failure) => failure.iotdbCode === status);
}
